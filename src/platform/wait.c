#include "platform/wait.h"

#include <sched.h>

enum { SPIN_ROUNDS = 8, YIELD_ROUNDS = 16, LONGEST_NAP_SHIFT = 5, SHORTEST_NAP_MICROSECONDS = 30 };

void ptm_spin(uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
#if defined(__x86_64__)
        __builtin_ia32_pause();
#elif defined(__aarch64__)
        __asm__ volatile("isb" ::: "memory");
#elif defined(__powerpc64__)
        __asm__ volatile("or 1,1,1\n\tor 2,2,2" ::: "memory");
#else
        __asm__ volatile("" ::: "memory");
#endif
    }
}

bool ptm_backoff_is_long(const backoff *wait)
{
    return wait->rounds >= SPIN_ROUNDS;
}

void ptm_back_off(backoff *wait)
{
    const uint32_t round = wait->rounds;
    if (round < SPIN_ROUNDS + YIELD_ROUNDS + LONGEST_NAP_SHIFT)
        wait->rounds++;
    if (round < SPIN_ROUNDS) {
        ptm_spin(UINT32_C(1) << round);
    } else if (round < SPIN_ROUNDS + YIELD_ROUNDS) {
        sched_yield();
    } else {
        ptm_nap((uint32_t)SHORTEST_NAP_MICROSECONDS << (round - SPIN_ROUNDS - YIELD_ROUNDS));
    }
}
