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

#endif
