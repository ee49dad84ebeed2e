/* How many CPUs the affinity and the cgroup allow. */
#include "platform/cpu.h"
#include "platform/linux/cgroup.h"
#include "support/basics.h"

#include <stdatomic.h>
#include <unistd.h>

uint32_t ptm_cpus_in(const cpu_mask *mask)
{
    const long allowed = mask->size != 0 ? cpu_mask_count(mask) : sysconf(_SC_NPROCESSORS_ONLN);
    return allowed < 1 ? 1 : (uint32_t)allowed;
}

/* Reading the files takes longer than a short loop, so an answer serves for up to a second. */
static uint32_t recent_quota(void)
{
    static _Atomic uint64_t known; /* The second, above the quota. */
    const uint64_t second = now_nanoseconds() / 1000000000 + 1;
    uint64_t answer = atomic_load_explicit(&known, memory_order_relaxed);
    if (answer >> 32 != second) {
        answer = second << 32 | ptm_cgroup_cpus("/proc/self/cgroup", "/proc/self/mountinfo");
        atomic_store_explicit(&known, answer, memory_order_relaxed);
    }
    return (uint32_t)answer;
}

uint32_t ptm_usable_cpus(const cpu_mask *mask)
{
    const uint32_t allowed = ptm_cpus_in(mask);
    const uint32_t quota = recent_quota();
    return LESSER(allowed, quota);
}
