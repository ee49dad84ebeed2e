/* The CPUs that a thread may run on. Only on Linux does the library choose among them. */
#ifndef PRIVTM_PLATFORM_AFFINITY_H
#define PRIVTM_PLATFORM_AFFINITY_H

#include "platform/libc/system.h"

#include <stdbool.h>
#include <stdint.h>

#ifdef BACK_END_LINUX
#include <sched.h>

/* A cpu_set_t holds 1,024, and Linux may have 8,192. */
typedef struct cpu_mask {
    size_t size; /* The bytes of `sets` that are in use. 0 if the mask is empty. */
    cpu_set_t sets[8];
} cpu_mask;

enum { MASK_SET_BYTES = 8 * sizeof(cpu_set_t) };

/* Gives this thread the `wanted` mask, unless that is empty or `current`, and updates `current`. */
void ptm_affinity_change(cpu_mask *current, const cpu_mask *wanted);

/* The one allowed CPU that is `distance` after `cpu`. False if that is `cpu` again, or unknown. */
bool ptm_affinity_choose(const cpu_mask *allowed, int cpu, uint32_t distance, cpu_mask *chosen);

static inline uint32_t cpu_mask_count(const cpu_mask *mask)
{
    return (uint32_t)CPU_COUNT_S(mask->size, mask->sets);
}
#else
typedef struct cpu_mask {
    uint32_t count;
} cpu_mask;

enum { MASK_SET_BYTES = 0 };
#endif

/* This thread's mask. False, and an empty one, if the system does not tell. */
bool ptm_affinity_read(cpu_mask *own);

#endif
