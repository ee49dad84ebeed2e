/* Machines of more than 1,024 CPUs. The linker sends the system's calls to a mock of the kernel. */
#include "platform/cpu.h"
#include "platform/thread.h"
#include "support/harness.h"

#include <errno.h>
#include <limits.h>

enum { MOST_CPUS = 8192 };
static size_t possible_cpus;
static bool is_allowed[MOST_CPUS];
static int current_cpu;
static uint32_t changes;

int __wrap_sched_getaffinity(pid_t thread, size_t size, cpu_set_t *set)
{
    (void)thread;
    if (size * CHAR_BIT < possible_cpus) {
        errno = EINVAL;
        return -1;
    }
    CPU_ZERO_S(size, set);
    for (size_t cpu = 0; cpu < possible_cpus; cpu++)
        if (is_allowed[cpu])
            CPU_SET_S(cpu, size, set);
    return 0;
}

int __wrap_sched_setaffinity(pid_t thread, size_t size, const cpu_set_t *set)
{
    (void)thread;
    changes++;
    for (size_t cpu = 0; cpu < possible_cpus; cpu++)
        is_allowed[cpu] = CPU_ISSET_S(cpu, size, set);
    for (int cpu = 0; cpu < MOST_CPUS && !is_allowed[current_cpu]; cpu++)
        current_cpu = cpu;
    return 0;
}

int __wrap_sched_getcpu(void)
{
    return current_cpu;
}

static void allow(size_t first, size_t end)
{
    for (size_t cpu = 0; cpu < MOST_CPUS; cpu++)
        is_allowed[cpu] = first <= cpu && cpu < end;
}

static const size_t machines[] = {1024, 1025, 1920, 4096, MOST_CPUS};

TEST(every_allowed_cpu_is_counted)
{
    for (size_t i = 0; i < COUNT_OF(machines); i++) {
        possible_cpus = machines[i];
        allow(3, possible_cpus);
        assert_int_equal(ptm_affinity_cpus(), possible_cpus - 3);
    }
}

TEST(a_worker_takes_on_the_callers_cpus_and_leaves_the_one_that_it_shares)
{
    for (size_t i = 0; i < COUNT_OF(machines); i++) {
        possible_cpus = machines[i];
        allow(possible_cpus - 4, possible_cpus);
        current_cpu = (int)possible_cpus - 2;
        thread_settings caller;
        assert_true(ptm_affinity_read(&caller.allowed));
        ptm_thread_read_settings(&caller);

        allow(0, possible_cpus);
        cpu_mask allowed = {0};
        ptm_thread_adopt(&caller, 3, &allowed);
        assert_int_equal(current_cpu, possible_cpus - 3);
        assert_int_equal(ptm_affinity_cpus(), 4);
        assert_true(is_allowed[possible_cpus - 1]);

        changes = 0;
        ptm_thread_adopt(&caller, 3, &allowed);
        assert_int_equal(changes, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_allowed_cpu_is_counted),
        cmocka_unit_test(a_worker_takes_on_the_callers_cpus_and_leaves_the_one_that_it_shares),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
