/* The CPU count, and the order in which the fair lock serves its waiters. */
#include "platform/cpu.h"
#include "runtime/state/fair_lock.h"
#include "support/harness.h"

#include <ftw.h>
#include <sched.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static void put(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *walk)
{
    (void)info;
    (void)kind;
    (void)walk;
    return remove(path);
}

TEST(the_tightest_cgroup_quota_counts)
{
    char folder[] = "/tmp/privtm-test-XXXXXX";
    assert_true(mkdtemp(folder) && chdir(folder) == 0);
    assert_true(mkdir("a", 0700) == 0 && mkdir("a/b", 0700) == 0 && mkdir("cpu", 0700) == 0);
    put("self", "0::/a/b\n");
    put("a/b/cpu.max", "max 100000\n");
    assert_int_equal(ptm_cgroup_cpus("self", folder), UINT32_MAX);
    put("a/cpu.max", "250000 100000\n");
    assert_int_equal(ptm_cgroup_cpus("self", folder), 3);
    put("self", "5:cpuset:/a\n4:cpu,cpuacct:/gone\n");
    put("cpu/cpu.cfs_quota_us", "50000\n");
    put("cpu/cpu.cfs_period_us", "100000\n");
    assert_int_equal(ptm_cgroup_cpus("self", folder), 1);
    assert_true(chdir("/") == 0 && nftw(folder, remove_entry, 4, FTW_DEPTH) == 0);
}

static bool count_when_pinned(uint32_t index, void *arg)
{
    (void)index;
    (void)arg;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    return sched_setaffinity(0, sizeof one, &one) == 0 && ptm_cpu_count() == 1;
}

TEST(affinity_limits_the_cpu_count)
{
    run_threads(1, count_when_pinned, NULL);
}

enum { WAITERS = 40 };
static fair_lock lock;
static uint32_t served;

static bool queue_in_order(uint32_t index, void *arg)
{
    (void)arg;
    await_step(&lock.next_ticket, index);
    bool in_turn = true;
    if (index < WAITERS) {
        ptm_lock_wait(&lock, index % 2);
        in_turn = served++ == index;
    }
    lock_release(&lock);
    return in_turn;
}

TEST(the_lock_serves_waiters_in_order)
{
    assert_true(lock_take_if_free(&lock));
    run_threads(WAITERS + 1, queue_in_order, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tightest_cgroup_quota_counts),
        cmocka_unit_test(affinity_limits_the_cpu_count),
        cmocka_unit_test(the_lock_serves_waiters_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
