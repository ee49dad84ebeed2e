// Wall and processor time, for the programs of this folder.
#ifndef PRIVTM_BENCH_STOPWATCH_HPP
#define PRIVTM_BENCH_STOPWATCH_HPP

#include <ctime>

inline double seconds(clockid_t clock)
{
    timespec t;
    clock_gettime(clock, &t);
    return double(t.tv_sec) + double(t.tv_nsec) * 1e-9;
}

struct stopwatch {
    double wall = seconds(CLOCK_MONOTONIC), cpu = seconds(CLOCK_PROCESS_CPUTIME_ID);
    void stop()
    {
        wall = seconds(CLOCK_MONOTONIC) - wall, cpu = seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu;
    }
};

#endif
