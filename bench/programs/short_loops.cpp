// What it costs to start and end a loop: the same short sweep, back to back, beside OpenMP's.
// short_loops [THREADS] [MICROSECONDS]
// One thread needs MICROSECONDS (17) for a sweep. Each round times a batch of sweeps of every kind,
// and the report gives the median of each kind's time, and of its excess over OpenMP's in that
// round.
#include <privtm/privtm.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <omp.h>
#include <thread>
#include <vector>

namespace
{

constexpr int ROUNDS = 31, SWEEPS = 1000, WARMING_SWEEPS = 300, STEPS_AN_ITEM = 32;
// Longer than either runtime's idle threads spin, so that they take no CPU from the other's batch.
constexpr std::chrono::milliseconds PAUSE{12};

std::vector<double> values;

double microseconds()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double, std::micro>(now).count();
}

// Not inlined, so that every kind of loop runs the same instructions for an item.
__attribute__((noinline)) void relax(uint64_t item)
{
    double value = values[item];
    for (int step = 0; step < STEPS_AN_ITEM; step++)
        value = value * 0.999999 + 1;
    values[item] = value;
}

void relax_range(uint64_t begin, uint64_t end)
{
    for (uint64_t item = begin; item < end; item++)
        relax(item);
}

double median(std::vector<double> samples)
{
    std::sort(samples.begin(), samples.end());
    return samples[samples.size() / 2];
}

double time_a_sweep(const std::function<void()> &sweep)
{
    for (int i = 0; i < WARMING_SWEEPS; i++)
        sweep();
    const double started = microseconds();
    for (int i = 0; i < SWEEPS; i++)
        sweep();
    return (microseconds() - started) / SWEEPS;
}

// The nanoseconds in which a cache line goes from one core to another.
double trip_time()
{
    constexpr int TRIPS = 20000;
    alignas(128) std::atomic<int> turn{0};
    double started = 0;
#pragma omp parallel num_threads(2)
    for (int trip = omp_get_thread_num(); trip < 2 * TRIPS; trip += omp_get_num_threads()) {
        while (turn.load(std::memory_order_acquire) != trip) {
        }
        if (trip == TRIPS)
            started = microseconds();
        turn.store(trip + 1, std::memory_order_release);
    }
    return (microseconds() - started) * 1000 / TRIPS;
}

uint64_t items_worth(double wanted)
{
    constexpr uint64_t SAMPLE = 1000;
    values.assign(SAMPLE, 0);
    double least = INFINITY;
    for (int i = 0; i < 3; i++)
        least = std::min(least, time_a_sweep([] { relax_range(0, SAMPLE); }));
    return std::max<uint64_t>(static_cast<uint64_t>(wanted / least * SAMPLE), 2);
}

struct kind {
    const char *name;
    std::function<void()> sweep;
    std::vector<double> times = {}, excesses = {};
};

std::vector<kind> kinds_of_loop(uint64_t items, int threads)
{
    privtm::loop_options stated;
    stated.threads = static_cast<uint32_t>(threads);
    const auto task = [](uint64_t item) { relax(item); };
    const auto atomic_task = [](privtm::task & /*unused*/, uint64_t item) { relax(item); };
    const auto range = [](privtm::section & /*unused*/, uint64_t begin, uint64_t end) {
        relax_range(begin, end);
    };
    const auto openmp = [=] {
#pragma omp parallel for num_threads(threads) schedule(static)
        for (uint64_t item = 0; item < items; item++)
            relax(item);
    };
    return {{"OpenMP", openmp},
            {"plain", [=] { relax_range(0, items); }},
            {"parallel_for", [=] { privtm::parallel_for(0, items, atomic_task, stated); }},
            {"for_ranges", [=] { privtm::for_ranges(0, items, range, stated); }},
            {"for_ranges, default", [=] { privtm::for_ranges(0, items, range); }},
            {"for_each", [=] { privtm::for_each(items, task, stated); }},
            {"for_each, default", [=] { privtm::for_each(items, task); }}};
}

} // namespace

int main(int argc, char **argv)
{
    const long threads = argc > 1 ? std::strtol(argv[1], nullptr, 10) : 2;
    const double work = argc > 2 ? std::strtod(argv[2], nullptr) : 17;
    if (threads < 1 || threads > 1024 || !(work > 0)) {
        std::fputs("usage: short_loops [THREADS] [MICROSECONDS]\n", stderr);
        return 2;
    }
    const uint64_t items = items_worth(work);
    values.assign(items, 0);
    std::vector<kind> kinds = kinds_of_loop(items, static_cast<int>(threads));
    std::vector<double> trips;
    for (int round = 0; round < ROUNDS; round++) {
        trips.push_back(ptm_cpu_count() > 1 ? trip_time() : 0);
        for (kind &one : kinds) {
            one.times.push_back(time_a_sweep(one.sweep));
            one.excesses.push_back(one.times.back() - kinds[0].times.back());
            std::this_thread::sleep_for(PAUSE);
        }
    }
    std::printf("%zu items, %ld threads; a cache line's trip takes %.0f ns (%.0f to %.0f)\n",
                values.size(), threads, median(trips),
                *std::min_element(trips.begin(), trips.end()),
                *std::max_element(trips.begin(), trips.end()));
    for (const kind &one : kinds)
        std::printf("%-20s %6.2f us, %+6.2f over OpenMP\n", one.name, median(one.times),
                    median(one.excesses));
    // An item that was skipped or run twice differs from the others.
    const bool ok = std::equal(values.begin() + 1, values.end(), values.begin());
    std::puts(ok ? "ok" : "WRONG");
    return ok ? 0 : 1;
}
