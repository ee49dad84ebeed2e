/* The CPU count, sleeping, the end of a thread, and the order in which the fair lock serves its
 * waiters. */
#include "platform/cpu.h"
#include "runtime/state/fair_lock.h"
#include "runtime/state/recent.h"
#include "support/harness.h"

#include <errno.h>
#include <sched.h>

#ifdef BACK_END_LINUX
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
#endif

static _Atomic uint32_t word, turn;

/* No sleep here ends by its limit within the test's time, so a lost wake-up is a hang. */
static bool take_turns(uint32_t index, void *arg)
{
    enum { TURNS = 3000 };
    const uint32_t threads = *(const uint32_t *)arg;
    for (uint32_t own = index; own < TURNS; own += threads) {
        for (uint32_t seen; (seen = atomic_load(&word)) != own;)
            ptm_sleep_while(&word, seen, UINT32_MAX);
        atomic_store(&word, own + 1);
        ptm_wake_all(&word);
        for (uint32_t seen; (seen = atomic_load(&turn)) != own;)
            ptm_sleep_for_turn(&turn, seen, own);
        atomic_store(&turn, own + 1);
        ptm_wake_turn(&turn, own + 1);
    }
    return true;
}

TEST(no_wake_up_is_lost)
{
    for (uint32_t threads = 2; threads <= 5; threads += 3) {
        word = turn = 0;
        run_threads(threads, take_turns, &threads);
        assert_int_equal(word, 3000);
    }
}

TEST(a_sleep_ends_at_its_limit_and_keeps_errno)
{
    word = 0;
    errno = EDOM;
    ptm_sleep_while(&word, 0, 1000);
    ptm_sleep_while(&word, 1, UINT32_MAX);
    ptm_nap(30);
    assert_int_equal(errno, EDOM);
}

static bool lose_variables(uint32_t index, void *counter)
{
    (void)index;
    const bool committed = ptm_atomic(domain, increment, counter) == PTM_OK;
    ptm_thread_records = ptm_recent_record = NULL;
    return committed;
}

/* macOS sets a thread's variables back before the library hears that the thread is ending. */
TEST(a_thread_leaves_its_domains_though_its_variables_are_gone)
{
    uint64_t counter = 0;
    run_threads(4, lose_variables, &counter);
    assert_int_equal(counter, 4);
    assert_int_equal(domain->roster.threads, 0);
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
#ifdef BACK_END_LINUX
        cmocka_unit_test(affinity_limits_the_cpu_count),
#endif
        cmocka_unit_test(no_wake_up_is_lost),
        cmocka_unit_test(a_sleep_ends_at_its_limit_and_keeps_errno),
        DOMAIN_TEST(a_thread_leaves_its_domains_though_its_variables_are_gone),
        cmocka_unit_test(the_lock_serves_waiters_in_order),
    };
    return run_under(PTM_POLICY_AUTO, tests, COUNT_OF(tests));
}
