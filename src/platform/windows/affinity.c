#include "platform/affinity.h"

#include <stdatomic.h>
#include <windows.h>

/* A mask covers one group of up to 64. It is empty if the process already spans several. */
static uint32_t count_cpus(void)
{
    DWORD_PTR allowed, present;
    return GetProcessAffinityMask(GetCurrentProcess(), &allowed, &present) && allowed != 0
               ? (uint32_t)__builtin_popcountll(allowed)
               : GetActiveProcessorCount(ALL_PROCESSOR_GROUPS);
}

/* Every loop asks, so an answer serves for up to a second. */
bool ptm_affinity_read(cpu_mask *own)
{
    static _Atomic uint64_t known; /* The second, above the count. */
    const uint64_t second = GetTickCount64() / 1000 + 1;
    uint64_t answer = atomic_load_explicit(&known, memory_order_relaxed);
    if (answer >> 32 != second) {
        answer = second << 32 | count_cpus();
        atomic_store_explicit(&known, answer, memory_order_relaxed);
    }
    own->count = (uint32_t)answer;
    return own->count != 0;
}
