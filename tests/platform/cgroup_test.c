/* CPU quotas, from mock files in a temporary folder. Mount points are relative to that. */
#include "platform/linux/cgroup.h"
#include "support/harness.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static char folder[32];

static int enter_folder(void **state)
{
    (void)state;
    snprintf(folder, sizeof folder, "/tmp/privtm-test-XXXXXX");
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *walk)
{
    (void)info;
    (void)kind;
    (void)walk;
    return remove(path);
}

static int remove_folder(void **state)
{
    (void)state;
    return chdir("/") == 0 ? nftw(folder, remove_entry, 4, FTW_DEPTH) : -1;
}

static void put(const char *path, const char *text)
{
    for (const char *slash = path; (slash = strchr(slash, '/')); slash++) {
        char parent[PATH_MAX];
        snprintf(parent, sizeof parent, "%.*s", (int)(slash - path), path);
        mkdir(parent, 0700);
    }
    FILE *const file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
}

static uint32_t cpus_in(const char *membership)
{
    put("self", membership);
    return ptm_cgroup_cpus("self", "mounts");
}

TEST(the_tightest_of_nested_quotas_counts)
{
    put("mounts", "30 20 0:26 / fs rw shared:4 master:1 - cgroup2 cgroup2 rw,nsdelegate\n");
    put("cpu.max", "1000 100000\n"); /* Above the mount point. */
    put("fs/a/b/c/cpu.max", "max 100000\n");
    assert_int_equal(cpus_in("0::/a/b/c\n"), UINT32_MAX);
    put("fs/a/b/c/cpu.max", "800000 100000\n");
    assert_int_equal(cpus_in("0::/a/b/c\n"), 8);
    put("fs/a/cpu.max", "125000 50000\n");
    assert_int_equal(cpus_in("0::/a/b/c\n"), 3);
    put("fs/a/b/c/cpu.max", "200000 100000\n");
    assert_int_equal(cpus_in("0::/a/b/c\n"), 2);
    assert_int_equal(cpus_in("0::/a/b\n"), 3);
    assert_int_equal(cpus_in("0::/\n"), UINT32_MAX);
}

TEST(version_1_is_found_wherever_it_is_mounted)
{
    put("mounts", "31 20 0:27 / fs/cpuset rw - cgroup cgroup rw,cpuset\n"
                  "32 20 0:28 / fs/cpuacct,cpu rw - cgroup cgroup rw,cpuacct,cpu\n"
                  "33 20 0:29 / fs/unified rw - cgroup2 cgroup2 rw\n");
    put("fs/cpuset/a/cpu.cfs_quota_us", "1000\n");
    put("fs/cpuset/a/cpu.cfs_period_us", "100000\n");
    put("fs/cpuacct,cpu/a/b/cpu.cfs_quota_us", "-1\n");
    put("fs/cpuacct,cpu/a/b/cpu.cfs_period_us", "100000\n");
    put("fs/cpuacct,cpu/a/cpu.cfs_quota_us", "150000\n");
    put("fs/cpuacct,cpu/a/cpu.cfs_period_us", "50000\n");
    put("fs/unified/u/cpu.max", "500000 100000\n");
    assert_int_equal(cpus_in("5:cpuset:/a\n4:cpuacct,cpu:/a/b\n0::/\n"), 3);
    assert_int_equal(cpus_in("5:cpuset:/a\n4:cpuacct,cpu:/\n0::/\n"), UINT32_MAX);
    assert_int_equal(cpus_in("5:cpuset:/a\n0::/u\n"), 5);
}

TEST(a_container_sees_only_its_own_subtree)
{
    put("mounts", "32 20 0:28 /docker/id fs/cpu ro - cgroup cgroup rw,cpu\n");
    put("fs/cpu/cpu.cfs_quota_us", "400000\n");
    put("fs/cpu/cpu.cfs_period_us", "100000\n");
    put("fs/cpu/job/cpu.cfs_quota_us", "50000\n");
    put("fs/cpu/job/cpu.cfs_period_us", "100000\n");
    assert_int_equal(cpus_in("4:cpu:/docker/id\n"), 4);
    assert_int_equal(cpus_in("4:cpu:/docker/id/job\n"), 1);
    assert_int_equal(cpus_in("4:cpu:/docker/id2\n"), UINT32_MAX);
}

TEST(a_namespace_binds_only_what_is_inside_it)
{
    put("mounts", "30 20 0:26 / fs rw - cgroup2 none rw\n");
    put("fs/cpu.max", "200000 100000\n");
    assert_int_equal(cpus_in("0::/\n"), 2);
    assert_int_equal(cpus_in("0::/..inside\n"), 2);
    assert_int_equal(cpus_in("0::/../other\n"), UINT32_MAX);
}

TEST(odd_names_and_long_lines_are_read)
{
    char mounts[3 * PATH_MAX];
    snprintf(mounts, sizeof mounts,
             "1 0 0:1 / / rw - overlay overlay rw,lowerdir=%0*d\n"
             "30 20 0:26 /a\\134x2db my\\040fs rw - cgroup2 none rw\n",
             2 * PATH_MAX, 0);
    put("mounts", mounts);
    put("my fs/c:d e/cpu.max", "600000 100000\n");
    assert_int_equal(cpus_in("0::/a\\x2db/c:d e\n"), 6);
}

TEST(missing_or_broken_files_set_no_limit)
{
    assert_int_equal(ptm_cgroup_cpus("self", "mounts"), UINT32_MAX);
    assert_int_equal(cpus_in("0::/\n"), UINT32_MAX);
    put("mounts", "\n1 2 - cgroup2\n - cgroup\n30 20 0:26 / fs rw - cgroup2 none rw\n");
    put("fs/cpu.max", "100000 0\n");
    assert_int_equal(cpus_in("\n0\n0:\n4:cpu:/\n0::/\n"), UINT32_MAX);
}

#define FOLDER_TEST(name) cmocka_unit_test_setup_teardown(name, enter_folder, remove_folder)

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOLDER_TEST(the_tightest_of_nested_quotas_counts),
        FOLDER_TEST(version_1_is_found_wherever_it_is_mounted),
        FOLDER_TEST(a_container_sees_only_its_own_subtree),
        FOLDER_TEST(a_namespace_binds_only_what_is_inside_it),
        FOLDER_TEST(odd_names_and_long_lines_are_read),
        FOLDER_TEST(missing_or_broken_files_set_no_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
