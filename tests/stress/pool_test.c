/* The pool of threads that all loops share, as the system sees it. */
#include "loops/pool.h"
#include "support/loops.h"
#include "support/turns.h"

#include <fenv.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

enum { MOST_THREADS = 64 };

static _Atomic pid_t threads_seen[MOST_THREADS];
static _Atomic uint32_t faults;
static uint64_t word;

static void note_thread(void)
{
    for (size_t i = 0; i < MOST_THREADS; i++) {
        pid_t there = 0;
        if (atomic_compare_exchange_strong(&threads_seen[i], &there, gettid()) || there == gettid())
            return;
    }
}

static uint32_t count_and_forget_threads(void)
{
    uint32_t count = 0;
    for (size_t i = 0; i < MOST_THREADS; i++)
        count += atomic_exchange(&threads_seen[i], 0) != 0;
    return count;
}

static void note_and_count(ptm_tx *tx, uint64_t index, void *arg)
{
    note_thread();
    increment_each_time(tx, index, arg);
}

static ptm_status nest_a_loop(ptm_worker *worker, uint64_t task, void *depth)
{
    (void)worker;
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3};
    note_thread();
    if (depth)
        return run_loop(task % 2 ? TASKS : RANGES, domain, 3, 20, note_and_count, &word);
    return ptm_for_each(domain, &(ptm_tasks){nest_a_loop, &word, 10, NULL}, &options);
}

TEST(nested_loops_share_the_threads_of_the_outermost)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3};
    /* Also while the outermost is still starting them. */
    for (uint32_t round = 0; round < 50; round++) {
        ptm_pool_stop();
        word = 0;
        assert_ok(ptm_for_each(domain, &(ptm_tasks){nest_a_loop, NULL, 10, NULL}, &options));
        assert_int_equal(word, 10 * 10 * 20);
        assert_in_range(count_and_forget_threads(), 1, 3);
    }
}

static ptm_status meet(ptm_worker *worker, uint64_t task, void *count)
{
    (void)worker, (void)task;
    meet_at((uint32_t)(uintptr_t)count);
    return PTM_OK;
}

static ptm_status meet_in_an_inner_loop(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker, (void)arg;
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    return task ? PTM_OK : ptm_for_each(domain, &(ptm_tasks){meet, (void *)2, 2, NULL}, &options);
}

TEST(an_inner_loop_gets_the_help_of_an_idle_worker)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    step = 0;
    assert_ok(ptm_for_each(domain, &(ptm_tasks){meet_in_an_inner_loop, NULL, 2, NULL}, &options));
    assert_int_equal(step, 2);
}

static bool meet_all_the_others(uint32_t index, void *arg)
{
    (void)index, (void)arg;
    const ptm_for_each_options options = {.size = sizeof options, .threads = 3};
    return ptm_for_each(domain, &(ptm_tasks){meet, (void *)12, 3, NULL}, &options) == PTM_OK;
}

TEST(loops_on_unrelated_threads_each_get_what_they_ask_for)
{
    step = 0;
    run_threads(4, meet_all_the_others, NULL);
    assert_int_equal(step, 12);
}

typedef struct manner {
    int rounding;
    bool blocks_signal;
    cpu_set_t cpus;
} manner;

static manner own_manner(void)
{
    manner own = {.rounding = fegetround()};
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    own.blocks_signal = sigismember(&blocked, SIGUSR1);
    sched_getaffinity(0, sizeof own.cpus, &own.cpus);
    return own;
}

static ptm_status compare_manners(ptm_worker *worker, uint64_t task, void *arg)
{
    const manner *callers = arg, own = own_manner();
    faults += own.rounding != callers->rounding || own.blocks_signal != callers->blocks_signal;
#ifdef BACK_END_LINUX
    faults += !CPU_EQUAL(&own.cpus, &callers->cpus);
#endif
    return meet(worker, task, (void *)2);
}

static bool loop_as_usual(void)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    manner own = own_manner();
    step = 0;
    return ptm_for_each(domain, &(ptm_tasks){compare_manners, &own, 2, NULL}, &options) == PTM_OK;
}

static bool loop_before_and_after_a_change(void)
{
    const bool before = loop_as_usual();
    sigset_t one_signal;
    sigemptyset(&one_signal);
    sigaddset(&one_signal, SIGUSR1);
    cpu_set_t one_cpu;
    CPU_ZERO(&one_cpu);
    CPU_SET(sched_getcpu(), &one_cpu);
    return before && fesetround(FE_UPWARD) == 0 && loop_as_usual() &&
           pthread_sigmask(SIG_BLOCK, &one_signal, NULL) == 0 && loop_as_usual() &&
           sched_setaffinity(0, sizeof one_cpu, &one_cpu) == 0 && loop_as_usual();
}

TEST(workers_take_on_each_callers_rounding_signal_mask_and_affinity)
{
    assert_true(run_elsewhere(loop_before_and_after_a_change) && loop_as_usual());
    assert_int_equal(faults, 0);
}

enum { TEAM = 6 };

static ptm_status note_thread_of_index(ptm_worker *worker, uint64_t task, void *threads)
{
    ((pid_t *)threads)[ptm_worker_index(worker)] = gettid();
    return meet(worker, task, (void *)TEAM);
}

/* Each task waits for all the others, so the threads that have no CPU of their own must come too.
 */
static bool keep_indices_on_one_cpu(void)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = TEAM};
    cpu_set_t one_cpu;
    CPU_ZERO(&one_cpu);
    CPU_SET(sched_getcpu(), &one_cpu);
    bool good = sched_setaffinity(0, sizeof one_cpu, &one_cpu) == 0;
    pid_t threads[10][TEAM] = {{0}};
    for (size_t round = 0; good && round < COUNT_OF(threads); round++) {
        step = 0;
        good = ptm_for_each(domain, &(ptm_tasks){note_thread_of_index, threads[round], TEAM, NULL},
                            &options) == PTM_OK &&
               memcmp(threads[round], threads[0], sizeof threads[0]) == 0;
    }
    return good;
}

TEST(every_thread_comes_and_has_the_same_index_in_each_loop)
{
    ptm_pool_stop();
    assert_true(run_elsewhere(keep_indices_on_one_cpu));
}

TEST(a_signal_that_is_blocked_after_a_loop_reaches_no_thread_of_the_pool)
{
    sigset_t one_signal;
    sigemptyset(&one_signal);
    sigaddset(&one_signal, SIGUSR1);
    for (uint32_t round = 0; round < 100; round++) {
        assert_true(loop_as_usual());
        pthread_sigmask(SIG_BLOCK, &one_signal, NULL);
        assert_int_equal(kill(getpid(), SIGUSR1), 0);
        assert_int_equal(sigwaitinfo(&one_signal, NULL), SIGUSR1);
        pthread_sigmask(SIG_UNBLOCK, &one_signal, NULL);
    }
}

static ptm_status meet_and_count(ptm_worker *worker, uint64_t task, void *ends_thread)
{
    (void)meet(worker, task, (void *)2);
    const ptm_status status = ptm_atomic(domain, increment, &word);
    if (ends_thread && ptm_worker_index(worker) != 0)
        pthread_exit(NULL);
    return status;
}

static ptm_status count_on_both(bool ends_thread)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    step = 0;
    return ptm_for_each(domain, &(ptm_tasks){meet_and_count, ends_thread ? &word : NULL, 2, NULL},
                        &options);
}

TEST(a_domain_may_be_destroyed_while_the_pool_is_still_awake)
{
    word = 0;
    for (uint32_t round = 0; round < 200; round++) {
        assert_ok(count_on_both(false));
        reopen_domain((ptm_domain_options){0});
    }
    assert_int_equal(word, 2 * 200);
}

TEST(a_thread_that_ends_in_a_task_is_replaced)
{
    word = 0;
    assert_int_equal(count_on_both(true), PTM_STOPPED);
    assert_ok(count_on_both(false));
    assert_int_equal(word, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(an_inner_loop_gets_the_help_of_an_idle_worker),
        DOMAIN_TEST(nested_loops_share_the_threads_of_the_outermost),
        DOMAIN_TEST(loops_on_unrelated_threads_each_get_what_they_ask_for),
        DOMAIN_TEST(workers_take_on_each_callers_rounding_signal_mask_and_affinity),
        DOMAIN_TEST(every_thread_comes_and_has_the_same_index_in_each_loop),
        DOMAIN_TEST(a_signal_that_is_blocked_after_a_loop_reaches_no_thread_of_the_pool),
        DOMAIN_TEST(a_domain_may_be_destroyed_while_the_pool_is_still_awake),
        DOMAIN_TEST(a_thread_that_ends_in_a_task_is_replaced),
    };
    return run_under(PTM_POLICY_AUTO, tests, COUNT_OF(tests));
}
