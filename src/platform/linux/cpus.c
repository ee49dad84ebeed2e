/* How many CPUs the affinity and the cgroup allow. */
#include "platform/cpu.h"
#include "platform/linux/cgroup.h"
#include "platform/recent_count.h"

#include <unistd.h>

uint32_t ptm_cpus_in(const cpu_mask *mask)
{
    const long allowed = mask->size != 0 ? cpu_mask_count(mask) : sysconf(_SC_NPROCESSORS_ONLN);
    return allowed < 1 ? 1 : (uint32_t)allowed;
}

static uint32_t read_quota(void)
{
    return ptm_cgroup_cpus("/proc/self/cgroup", "/proc/self/mountinfo");
}

uint32_t ptm_usable_cpus(const cpu_mask *mask)
{
    static _Atomic uint64_t known;
    const uint32_t allowed = ptm_cpus_in(mask);
    const uint32_t quota = recent_count(&known, read_quota);
    return LESSER(allowed, quota);
}
