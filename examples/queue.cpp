// From C++: lambdas as bodies, and a map that takes part in the caller's transaction.
#include <privtm/privtm.h>

#include <cstdio>
#include <thread>
#include <vector>

namespace
{

constexpr uint64_t JOBS = 5000;

// The body may be left by longjmp, so it holds no object with a destructor.
template <typename Body> ptm_status atomically(Body body)
{
    return ptm_atomic(
        nullptr, [](ptm_tx *tx, void *arg) { (*static_cast<Body *>(arg))(tx); }, &body);
}

// Takes the most urgent job and counts it, in one step.
void work(ptm_map *waiting, uint64_t *done)
{
    const auto take_first = [&](ptm_tx *tx) {
        ptm_entry first;
        if (ptm_map_ceiling(waiting, 0, &first) != PTM_OK ||
            ptm_map_remove(waiting, first.key, nullptr) != PTM_OK)
            ptm_cancel(tx);
        PTM_REDUCE(tx, done, PTM_ADD, first.value);
    };
    while (atomically(take_first) == PTM_OK)
        ;
}

} // namespace

int main()
{
    ptm_map *waiting = nullptr;
    ptm_status status = ptm_map_create(nullptr, &waiting);
    for (uint64_t job = 0; status == PTM_OK && job < JOBS; job++)
        status = ptm_map_insert(waiting, job, 1);
    uint64_t done = 0;
    std::vector<std::thread> threads;
    while (status == PTM_OK && threads.size() < 4)
        threads.emplace_back(work, waiting, &done);
    for (std::thread &thread : threads)
        thread.join();
    ptm_map_destroy(waiting);
    std::printf("%d of %d jobs done\n", static_cast<int>(done), static_cast<int>(JOBS));
    return done != JOBS;
}
