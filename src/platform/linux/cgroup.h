/* The CPU quota that cgroups of version 1 or 2 put on a process. */
#ifndef PRIVTM_PLATFORM_LINUX_CGROUP_H
#define PRIVTM_PLATFORM_LINUX_CGROUP_H

#include <stdint.h>

/*
 * The tightest quota, rounded up, of the cgroups that `membership` names and of those ancestors
 * that `mounts` shows. The two files are like /proc/self/cgroup and /proc/self/mountinfo.
 * UINT32_MAX if there is none.
 */
uint32_t ptm_cgroup_cpus(const char *membership, const char *mounts);

#endif
