#include "platform/cpu.h"

#include "support/basics.h"

#include <limits.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

/* Reads up to two numbers from a control file. One that is missing, or "max", stays 0. */
static void read_numbers(const char *folder, const char *name, int64_t numbers[2])
{
    char path[PATH_MAX + 32];
    char line[64];
    numbers[0] = numbers[1] = 0;
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *const file = fopen(path, "re");
    if (!file)
        return;
    if (fgets(line, sizeof line, file)) {
        char *rest;
        numbers[0] = strtoll(line, &rest, 10);
        numbers[1] = strtoll(rest, NULL, 10);
    }
    fclose(file);
}

static uint32_t quota_in(const char *folder, bool unified)
{
    int64_t quota[2];
    read_numbers(folder, unified ? "cpu.max" : "cpu.cfs_quota_us", quota);
    if (!unified && quota[0] > 0) {
        int64_t period[2];
        read_numbers(folder, "cpu.cfs_period_us", period);
        quota[1] = period[0];
    }
    if (quota[0] <= 0 || quota[1] <= 0)
        return UINT32_MAX;
    return (uint32_t)LESSER((quota[0] - 1) / quota[1] + 1, UINT32_MAX);
}

static uint32_t quota_along(const char *root, const char *group, bool unified)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s%s%s", root, unified ? "" : "/cpu", group);
    uint32_t cpus = UINT32_MAX;
    for (;;) {
        const uint32_t here = quota_in(folder, unified);
        cpus = LESSER(cpus, here);
        char *const slash = strrchr(folder, '/');
        if (!slash || slash < folder + strlen(root))
            return cpus;
        *slash = '\0';
    }
}

static bool lists_cpu(char *controllers)
{
    for (const char *name; (name = strsep(&controllers, ","));)
        if (strcmp(name, "cpu") == 0)
            return true;
    return false;
}

uint32_t ptm_cgroup_cpus(const char *membership, const char *root)
{
    uint32_t cpus = UINT32_MAX;
    FILE *const file = fopen(membership, "re");
    if (!file)
        return cpus;
    char line[PATH_MAX / 2];
    while (fgets(line, sizeof line, file)) {
        char *group = line;
        line[strcspn(line, "\n")] = '\0';
        strsep(&group, ":");
        char *const controllers = strsep(&group, ":");
        if (!group)
            continue;
        const bool unified = controllers[0] == '\0';
        if (unified || lists_cpu(controllers)) {
            const uint32_t quota = quota_along(root, group, unified);
            cpus = LESSER(cpus, quota);
        }
    }
    fclose(file);
    return cpus;
}

uint32_t ptm_affinity_cpus(void)
{
    cpu_set_t sets[8];
    const long allowed = sched_getaffinity(0, sizeof sets, sets) == 0
                             ? CPU_COUNT_S(sizeof sets, sets)
                             : sysconf(_SC_NPROCESSORS_ONLN);
    return allowed < 1 ? 1 : (uint32_t)allowed;
}

/* Reading the files takes longer than a short loop, so an answer serves for up to a second. */
static uint32_t recent_quota(void)
{
    static _Atomic uint64_t known; /* The second, above the quota. */
    const uint64_t second = now_nanoseconds() / 1000000000 + 1;
    uint64_t answer = atomic_load_explicit(&known, memory_order_relaxed);
    if (answer >> 32 != second) {
        answer = second << 32 | ptm_cgroup_cpus("/proc/self/cgroup", "/sys/fs/cgroup");
        atomic_store_explicit(&known, answer, memory_order_relaxed);
    }
    return (uint32_t)answer;
}

uint32_t ptm_cpu_count(void)
{
    const uint32_t allowed = ptm_affinity_cpus();
    const uint32_t quota = recent_quota();
    return LESSER(allowed, quota);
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
