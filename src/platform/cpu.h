/* CPU count and features. The public half is <privtm/machine.h>. */
#ifndef PRIVTM_PLATFORM_CPU_H
#define PRIVTM_PLATFORM_CPU_H

#include <privtm/machine.h>

/*
 * The tightest CPU quota, rounded up, of the cgroups that `membership` (a file like
 * /proc/self/cgroup) names under `root`, and of their ancestors. UINT32_MAX if there is none.
 */
uint32_t ptm_cgroup_cpus(const char *membership, const char *root);

/* The CPUs that this thread may run on, whatever its quota. */
uint32_t ptm_affinity_cpus(void);

/* The compiler's builtin only reads, unless a flag says that the CPU is not a very old one. */
static inline void prefetch_for_store(const void *address)
{
#if defined(__x86_64__)
    __asm__ volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

#endif
