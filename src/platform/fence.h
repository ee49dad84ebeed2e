/*
 * An asymmetric fence. Two threads that each store and then load what the other stores both need a
 * full fence. If one does so often and the other seldom, the first can get by with a light one,
 * which only restrains the compiler, because the heavy one interrupts every running thread.
 */
#ifndef PRIVTM_PLATFORM_FENCE_H
#define PRIVTM_PLATFORM_FENCE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Without it, both sides must use sequentially consistent accesses. It turns false for good once
 * the system has refused a heavy fence, as a sandbox may. */
bool ptm_heavy_fence_works(void);

/* It takes a microsecond on bare metal, and some tens in a virtual machine. */
void ptm_heavy_fence(void);

static inline bool heavy_fence_is_wanted(void)
{
    const char *const wanted = getenv("PRIVTM_MEMBARRIER");
    return !(wanted && strcmp(wanted, "none") == 0);
}

static inline void light_fence(void)
{
    atomic_signal_fence(memory_order_seq_cst);
}

#endif
