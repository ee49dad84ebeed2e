#include "support/harness.h"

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

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(a_child_uses_a_domain_whose_threads_were_between_calls),
        DOMAIN_TEST(a_child_makes_a_new_domain_while_another_is_locked)};
    return run_under_every_policy(tests, COUNT_OF(tests));
}
