// map_peers NAME THREADS SIZE RANGE INSERT LOOK_UP SECONDS: the load of `privtm bench map` on a
// peer.
#include "cli/bench/map_workload.h"

#include <absl/container/btree_map.h>
#include <cds/init.h>
#include <cds/urcu/general_buffered.h>

#include <cds/container/bronson_avltree_map_rcu.h>
#include <cds/container/skip_list_map_hp.h>

#include <atomic>
#include <chrono>
#include <iostream>
#include <map>
#include <mutex>
#include <thread>

using Rcu = cds::urcu::gc<cds::urcu::general_buffered<>>;

struct NoMutex {
    void lock() {}
    void unlock() {}
};

template <typename Map, typename Mutex> class Locked
{
    Map map;
    Mutex mutex;

  public:
    bool insert(uint64_t key, uint64_t value)
    {
        const std::lock_guard guard(mutex);
        return map.emplace(key, value).second;
    }
    bool contains(uint64_t key)
    {
        const std::lock_guard guard(mutex);
        return map.find(key) != map.end();
    }
    bool erase(uint64_t key)
    {
        const std::lock_guard guard(mutex);
        return map.erase(key) != 0;
    }
};

template <typename Map> static void measure(const map_workload &load, uint32_t threads)
{
    using Clock = std::chrono::steady_clock;
    Map map;
    for (uint64_t random = 0, keys = 0, key; keys < load.size; keys += map.insert(key, key))
        draw_operation(&load, &random, &key);
    std::atomic<uint64_t> operations{0}, successes{0};
    std::vector<std::thread> workers(threads);
    const Clock::time_point started = Clock::now();
    const auto elapsed = [&] {
        return std::chrono::duration<double>(Clock::now() - started).count();
    };
    for (uint32_t index = 0; index < threads; index++) {
        workers[index] = std::thread([&, index] {
            cds::threading::Manager::attachThread();
            uint64_t random = random_mix(index + 1), key, done = 0, good = 0;
            for (; done % OPERATIONS_BETWEEN_LOOKS != 0 || elapsed() < load.seconds; done++) {
                const map_operation kind = draw_operation(&load, &random, &key);
                good += kind == MAP_LOOK_UP  ? map.contains(key)
                        : kind == MAP_INSERT ? map.insert(key, key)
                                             : map.erase(key);
            }
            operations += done;
            successes += good;
            cds::threading::Manager::detachThread();
        });
    }
    for (std::thread &worker : workers)
        worker.join();
    std::cout << R"({"successes": )" << successes << R"(, "ops_per_second": )"
              << static_cast<double>(operations) / elapsed() << "}\n";
}

int main(int count, char **arguments)
{
    using Less = cds::opt::less<std::less<uint64_t>>;
    using Btree = absl::btree_map<uint64_t, uint64_t>;
    const std::map<std::string, void (*)(const map_workload &, uint32_t)> peers = {
        {"bronson",
         measure<cds::container::BronsonAVLTreeMap<
             Rcu, uint64_t, uint64_t, cds::container::bronson_avltree::make_traits<Less>::type>>},
        {"skip-list",
         measure<cds::container::SkipListMap<cds::gc::HP, uint64_t, uint64_t,
                                             cds::container::skip_list::make_traits<Less>::type>>},
        {"std-map", measure<Locked<std::map<uint64_t, uint64_t>, std::mutex>>},
        {"abseil", measure<Locked<Btree, std::mutex>>},
        {"abseil-unlocked", measure<Locked<Btree, NoMutex>>},
    };
    if (count != 8 || peers.count(arguments[1]) == 0) {
        std::cerr << "usage: map_peers bronson|skip-list|std-map|abseil|abseil-unlocked THREADS "
                     "SIZE RANGE INSERT LOOK_UP SECONDS\n";
        return 2;
    }
    const auto number = [&](int index) {
        return static_cast<uint64_t>(std::stoull(arguments[index]));
    };
    const map_workload load = {number(3),
                               number(4),
                               {number(5), number(6), 100 - number(5) - number(6)},
                               std::stod(arguments[7])};
    cds::Initialize();
    const cds::gc::HP hazards(80);
    const Rcu grace;
    cds::threading::Manager::attachThread();
    peers.at(arguments[1])(load, arguments[1] == std::string("abseil-unlocked")
                                     ? 1
                                     : static_cast<uint32_t>(number(2)));
}
