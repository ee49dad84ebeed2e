#include "support/loops.h"

#include <sys/wait.h>
#include <unistd.h>

static uint64_t word;

static bool count_once(uint32_t index, void *arg)
{
    (void)index;
    return ptm_atomic(arg, increment, &word) == PTM_OK;
}

static bool child_can_use(ptm_domain *inherited)
{
    int status;
    const pid_t child = fork();
    if (child == 0) {
        const uint64_t before = word;
        _exit(!((inherited || ptm_domain_create(NULL, &inherited) == PTM_OK) &&
                count_once(0, inherited) && ptm_quiesce(inherited) == PTM_OK &&
                word == before + 1));
    }
    return waitpid(child, &status, 0) == child && status == 0;
}

static _Atomic uint32_t step;

static bool idle_or_fork(uint32_t index, void *arg)
{
    (void)arg;
    if (index == 0) {
        const bool counted = count_once(0, domain);
        step = 1;
        await_step(&step, 2);
        return counted;
    }
    await_step(&step, 1);
    const bool worked = child_can_use(domain);
    step = 2;
    return worked;
}

TEST(a_child_uses_a_domain_whose_threads_were_between_calls)
{
    step = 0;
    run_threads(2, idle_or_fork, NULL);
}

static void stop_halfway(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_become_irrevocable(tx);
    step = 1;
    await_step(&step, 2);
}

static bool hold_or_fork(uint32_t index, void *arg)
{
    (void)arg;
    if (index == 0)
        return ptm_atomic(domain, stop_halfway, NULL) == PTM_OK;
    await_step(&step, 1);
    const bool worked = child_can_use(NULL);
    step = 2;
    return worked;
}

TEST(a_child_makes_a_new_domain_while_another_is_locked)
{
    step = 0;
    run_threads(2, hold_or_fork, NULL);
}

static ptm_status meet_the_other(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker, (void)task, (void)arg;
    step++;
    await_step(&step, 2);
    return PTM_OK;
}

static bool every_loop_works(ptm_domain *where, uint32_t threads)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = threads};
    bool good = true;
    word = 0;
    step = 2 - threads;
    for (loop_kind kind = 0; kind < LOOP_KINDS; kind++)
        good &= run_loop(kind, where, threads, 100, increment_each_time, &word) == PTM_OK;
    return good && word == 100 * LOOP_KINDS && ptm_quiesce(where) == PTM_OK &&
           ptm_for_each(where, &(ptm_tasks){meet_the_other, NULL, 2, NULL}, &options) == PTM_OK;
}

/* TSan does not let the child of a threaded process start threads. */
#ifdef PRIVTM_THREAD_SANITIZED
enum { CHILD_THREADS = 1 };
#else
enum { CHILD_THREADS = 2 };
#endif

TEST(a_child_runs_loops_though_the_pools_threads_are_not_there)
{
    for (uint32_t round = 0; round < 4; round++) {
        assert_true(every_loop_works(domain, 2));
        int status;
        const pid_t child = fork();
        if (child == 0)
            _exit(!((round % 2 || ptm_domain_create(NULL, &domain) == PTM_OK) &&
                    every_loop_works(domain, CHILD_THREADS)));
        assert_true(waitpid(child, &status, 0) == child && status == 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(a_child_uses_a_domain_whose_threads_were_between_calls),
        DOMAIN_TEST(a_child_makes_a_new_domain_while_another_is_locked),
        DOMAIN_TEST(a_child_runs_loops_though_the_pools_threads_are_not_there)};
    return run_under_every_policy(tests, COUNT_OF(tests));
}
