#include "platform/affinity.h"

#include <limits.h>
#include <string.h>

/* The kernel refuses a mask that is too short for any CPU that it could have, allowed or not. */
bool ptm_affinity_read(cpu_mask *own)
{
    for (own->size = sizeof own->sets[0]; own->size <= sizeof own->sets; own->size *= 2)
        if (sched_getaffinity(0, own->size, own->sets) == 0)
            return true;
    own->size = 0;
    return false;
}

void ptm_affinity_change(cpu_mask *current, const cpu_mask *wanted)
{
    const size_t size = wanted->size;
    if (size == 0 || (current->size == size && CPU_EQUAL_S(size, current->sets, wanted->sets)) ||
        sched_setaffinity(0, size, wanted->sets) != 0)
        return;
    current->size = size;
    memcpy(current->sets, wanted->sets, size);
}

bool ptm_affinity_choose(const cpu_mask *allowed, int cpu, uint32_t distance, cpu_mask *chosen)
{
    const size_t size = allowed->size;
    const uint32_t count = cpu_mask_count(allowed);
    if (cpu < 0 || count == 0 || distance % count == 0)
        return false;
    size_t next = (size_t)cpu;
    for (uint32_t left = distance % count; left > 0;) {
        next = next + 1 < size * CHAR_BIT ? next + 1 : 0;
        left -= CPU_ISSET_S(next, size, allowed->sets) != 0;
    }
    chosen->size = size;
    CPU_ZERO_S(size, chosen->sets);
    CPU_SET_S(next, size, chosen->sets);
    return true;
}
