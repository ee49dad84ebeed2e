/* Two pthreads for the hand-written versions. The second spins between loops. */
#ifndef PRIVTM_BENCH_TEAM_H
#define PRIVTM_BENCH_TEAM_H

#include <stdint.h>

void team_start(void);
void team_stop(void);

typedef uint64_t team_range_fn(uint64_t begin, uint64_t end);

/* Each thread works through its own half, and then helps the other. Returns the results' sum. */
uint64_t team_for(uint64_t count, team_range_fn *run);

/* Seconds for a cache line to pass one way between two threads. The team must be stopped. */
double cache_line_trip(void);

static inline void spin_once(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#else
    __asm__ volatile("" ::: "memory");
#endif
}

#endif
