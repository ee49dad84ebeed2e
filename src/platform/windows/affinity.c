#include "platform/affinity.h"

#include "platform/recent_count.h"

#include <windows.h>

/* A mask covers one group of up to 64. It is empty if the process already spans several. */
static uint32_t count_cpus(void)
{
    DWORD_PTR allowed, present;
    return GetProcessAffinityMask(GetCurrentProcess(), &allowed, &present) && allowed != 0
               ? (uint32_t)__builtin_popcountll(allowed)
               : GetActiveProcessorCount(ALL_PROCESSOR_GROUPS);
}

bool ptm_affinity_read(cpu_mask *own)
{
    static _Atomic uint64_t known;
    own->count = recent_count(&known, count_cpus);
    return own->count != 0;
}
