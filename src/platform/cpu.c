#include "platform/cpu.h"

#include <stdlib.h>
#include <string.h>

#ifndef BACK_END_LINUX
uint32_t ptm_cpus_in(const cpu_mask *mask)
{
    return mask->count < 1 ? 1 : mask->count;
}

uint32_t ptm_usable_cpus(const cpu_mask *mask)
{
    return ptm_cpus_in(mask);
}
#endif

uint32_t ptm_affinity_cpus(void)
{
    cpu_mask mask;
    (void)ptm_affinity_read(&mask);
    return ptm_cpus_in(&mask);
}

uint32_t ptm_cpu_count(void)
{
    cpu_mask mask;
    (void)ptm_affinity_read(&mask);
    return ptm_usable_cpus(&mask);
}

bool ptm_has_avx2(void)
{
#if defined(__x86_64__)
    const char *const wanted = getenv("PRIVTM_SIMD");
    return !(wanted && strcmp(wanted, "none") == 0) && __builtin_cpu_supports("avx2");
#else
    return false;
#endif
}
