/* A count that takes the system longer to give than a short loop takes to run. */
#ifndef PRIVTM_PLATFORM_RECENT_COUNT_H
#define PRIVTM_PLATFORM_RECENT_COUNT_H

#include "support/basics.h"

#include <stdatomic.h>

/* An answer of `ask` serves for up to a second. `known` holds that second, above the answer. */
static inline uint32_t recent_count(_Atomic uint64_t *known, uint32_t (*ask)(void))
{
    const uint64_t second = now_nanoseconds() / 1000000000 + 1;
    uint64_t answer = atomic_load_explicit(known, memory_order_relaxed);
    if (answer >> 32 != second) {
        answer = second << 32 | ask();
        atomic_store_explicit(known, answer, memory_order_relaxed);
    }
    return (uint32_t)answer;
}

#endif
