/* The manual's bounds on memory, by the model's clock, beside each other feature. */
#include "model/companions.h"
#include "support/garbage.h"
#include "support/loops.h"

enum { DOMAIN_LIMIT = 256, MEGABYTES_A_SECOND = 16 };

static _Atomic bool done, entered;
static _Alignas(UNSHARED) uint64_t word, flag;

static void start_afresh(void)
{
    reset_garbage_counts();
    done = entered = false;
    flag = 0;
}

static bool free_until_done(void)
{
    bool good = true;
    while (!done) {
        good &= make_garbage(domain, 1) == PTM_OK;
        model_sleep(MILLISECOND);
    }
    return good;
}

static uint64_t pile_behind_a_pin(uint32_t threads, bool (*make)(void), bool *good)
{
    helper makers[24];
    start_afresh();
    *good &= ptm_pin(domain) == PTM_OK;
    for (uint32_t i = 0; i < threads; i++)
        start_helper(&makers[i], make);
    model_sleep(150 * MILLISECOND);
    const uint64_t pile = largest_pile;
    ptm_unpin(domain);
    done = true;
    for (uint32_t i = 0; i < threads; i++)
        *good &= join_helper(&makers[i]);
    *good &= ptm_quiesce(domain) == PTM_OK;
    return pile;
}

static bool free_a_few(void)
{
    return make_garbage(domain, 8) == PTM_OK;
}

static bool free_on_new_threads(void)
{
    bool good = true;
    for (helper one; !done; good &= join_helper(&one))
        start_helper(&one, free_a_few);
    return good;
}

static bool bound_garbage(void)
{
    bool good = true;
    good &= expect_at_most("one thread's garbage", pile_behind_a_pin(1, free_until_done, &good),
                           GARBAGE_LIMIT + 1);
    good &= expect_at_most("24 threads' garbage", pile_behind_a_pin(24, free_until_done, &good),
                           DOMAIN_LIMIT + 24);
    good &= expect_at_most("the garbage of threads that leave",
                           pile_behind_a_pin(2, free_on_new_threads, &good), DOMAIN_LIMIT + 2);
    return good;
}

TEST(garbage_behind_a_stalled_reader_is_bounded_for_the_thread_and_the_domain)
{
    keep_beside_each_feature(bound_garbage);
}

static void await_word(ptm_tx *tx, void *awaited)
{
    if (!PTM_LOAD(tx, (uint64_t *)awaited))
        ptm_retry(tx);
}

static void sleep_in_the_library(void *arg)
{
    (void)arg;
    entered = true;
    (void)ptm_atomic(domain, await_word, &flag);
}

static void sleep_outside_it(void *arg)
{
    (void)arg;
    entered = true;
    await_flag(&done, 10 * SECOND);
}

static uint64_t churn_time;

static void churn(void *arg)
{
    (void)arg;
    const uint64_t started = now_nanoseconds();
    (void)make_garbage(domain, GARBAGE_LIMIT + 6);
    churn_time = now_nanoseconds() - started;
}

static void retire_and_count(ptm_tx *tx, uint64_t index, void *arg)
{
    measure_pile(index);
    retire_megabyte(tx, arg);
}

static loop_kind churning_loop;

static void churn_in_a_loop(void *arg)
{
    const uint64_t started = now_nanoseconds();
    (void)run_loop(churning_loop, domain, 1, 4 * GARBAGE_LIMIT, retire_and_count, arg);
    churn_time = now_nanoseconds() - started;
}

static ptm_handler_fn *handler;

static void add_handler(ptm_tx *tx, void *arg)
{
    ptm_on_commit(tx, handler, arg);
}

static bool commit_with_handler(void)
{
    return ptm_atomic(domain, add_handler, NULL) == PTM_OK;
}

/* `slack` is what the manual allows beyond the limit and the rate. */
static bool kept_the_rate(uint64_t slack)
{
    return expect_at_most("the garbage that a handler holds", largest_pile,
                          GARBAGE_LIMIT + slack + MEGABYTES_A_SECOND * churn_time / SECOND) &&
           ptm_quiesce(domain) == PTM_OK;
}

static bool pace_garbage(void)
{
    bool good = true;
    for (uint32_t i = 0; i < 2; i++) {
        helper stuck;
        start_afresh();
        handler = i ? sleep_in_the_library : sleep_outside_it;
        start_helper(&stuck, commit_with_handler);
        await_flag(&entered, SECOND);
        churn(NULL);
        done = true;
        good &= ptm_atomic(domain, increment, &flag) == PTM_OK && join_helper(&stuck);
        good &= kept_the_rate(2) && expect_at_most("the time", churn_time, SECOND);
    }
    start_afresh();
    handler = churn;
    return commit_with_handler() && kept_the_rate(2) && good;
}

TEST(behind_or_inside_a_handler_garbage_grows_at_the_stated_rate)
{
    keep_beside_each_feature(pace_garbage);
}

static bool pace_loops(void)
{
    bool good = true;
    for (churning_loop = 0; churning_loop < LOOP_KINDS; churning_loop++) {
        /* A range, or a round of tasks, is one section, and frees what it likes. */
        if (churning_loop == RANGES || churning_loop == CLAIMS || churning_loop == RESERVATIONS)
            continue;
        start_afresh();
        handler = churn_in_a_loop;
        good &= commit_with_handler() && kept_the_rate(churning_loop == LANES ? 2 * 32 : 12);
    }
    return good;
}

TEST(so_it_does_in_a_loop_that_the_handler_starts)
{
    keep_alone(pace_loops);
}

static void churn_for_long(void *arg)
{
    (void)arg;
    (void)make_garbage(domain, MUCH_GARBAGE);
}

static void retire_a_churner(ptm_tx *tx, void *arg)
{
    ptm_retire(tx, churn_for_long, arg);
}

static bool bound_in_a_destructor(void)
{
    start_afresh();
    return ptm_atomic(domain, retire_a_churner, &word) == PTM_OK && ptm_quiesce(domain) == PTM_OK &&
           megabytes_retired == MUCH_GARBAGE &&
           expect_at_most("a destructor's garbage", largest_pile, GARBAGE_LIMIT + 1);
}

TEST(a_destructor_that_frees_keeps_the_bound)
{
    keep_beside_each_feature(bound_in_a_destructor);
}

static void note_done(void *arg)
{
    (void)arg;
    done = true;
}

static void retire_one(ptm_tx *tx, void *arg)
{
    ptm_retire(tx, note_done, arg);
}

static bool retire_and_leave(void)
{
    const bool good = ptm_atomic(domain, retire_one, &word) == PTM_OK;
    entered = true;
    return good;
}

static bool retire_and_idle(void)
{
    return retire_and_leave() && await_flag(&done, 3 * SECOND) != 0;
}

static ptm_status transact(void)
{
    return ptm_atomic(domain, increment, &word);
}

static ptm_status look_up(void)
{
    return ptm_map_get(shared_map, 1, NULL) == PTM_ABSENT ? PTM_OK : PTM_INVALID;
}

static bool collect_for_others(void)
{
    bool good = true;
    for (uint32_t i = 0; i < 4; i++) {
        helper owner;
        start_afresh();
        start_helper(&owner, i % 2 ? retire_and_idle : retire_and_leave);
        await_flag(&entered, SECOND);
        const uint64_t started = now_nanoseconds();
        for (; !done && now_nanoseconds() - started < SECOND; model_sleep(10 * MICROSECOND))
            good &= (i / 2 ? look_up() : transact()) == PTM_OK;
        good &=
            expect_at_most("the time until another thread destroys it", now_nanoseconds() - started,
                           50 * MILLISECOND + 3 * company->holds_garbage);
        good &= join_helper(&owner);
    }
    return good;
}

TEST(any_thread_that_makes_calls_destroys_the_garbage_of_an_idle_one)
{
    keep_beside_each_feature(collect_for_others);
}

static void raise_flag(void *arg)
{
    done = ptm_atomic(domain, increment, arg) == PTM_OK;
}

static void retire_the_waker(ptm_tx *tx, void *arg)
{
    ptm_retire(tx, raise_flag, arg);
}

static uint64_t retired_at;

static bool retire_later_and_idle(void)
{
    model_sleep(300 * MILLISECOND);
    const bool good = ptm_atomic(domain, retire_the_waker, &flag) == PTM_OK;
    retired_at = now_nanoseconds();
    await_flag(&done, 5 * SECOND);
    return good;
}

static bool collect_while_asleep(void)
{
    start_afresh();
    bool good = ptm_atomic(domain, retire_the_waker, &flag) == PTM_OK;
    const uint64_t started = now_nanoseconds();
    good &= ptm_atomic(domain, await_word, &flag) == PTM_OK;
    good &= expect_at_most("the sleep until its own destructor runs", now_nanoseconds() - started,
                           200 * MILLISECOND);
    helper owner;
    start_afresh();
    start_helper(&owner, retire_later_and_idle);
    good &= ptm_atomic(domain, await_word, &flag) == PTM_OK;
    const uint64_t woken_at = now_nanoseconds();
    good &= join_helper(&owner);
    return expect_at_most("the sleep until another's destructor runs",
                          woken_at - LESSER(retired_at, woken_at), 2 * SECOND) &&
           good;
}

TEST(a_sleeper_runs_the_destructor_that_is_to_wake_it)
{
    keep_beside_each_feature(collect_while_asleep);
}

static bool sleep_on_the_flag(void)
{
    return ptm_atomic(domain, await_word, &flag) == PTM_OK;
}

static bool free_beside_a_sleeper(void)
{
    helper sleeper;
    start_afresh();
    start_helper(&sleeper, sleep_on_the_flag);
    model_sleep(MILLISECOND);
    const uint64_t started = now_nanoseconds();
    bool good = make_garbage(domain, 2 * GARBAGE_LIMIT) == PTM_OK;
    good &= expect_at_most("the time to free beside a sleeper", now_nanoseconds() - started,
                           10 * MILLISECOND + 3 * company->holds_garbage);
    return ptm_atomic(domain, increment, &flag) == PTM_OK && join_helper(&sleeper) && good;
}

TEST(a_sleeper_holds_up_no_garbage)
{
    keep_beside_each_feature(free_beside_a_sleeper);
}

enum { ROUNDS = 150 };
static _Atomic uint32_t destroyed;

static void answer(ptm_tx *tx, void *round)
{
    if (PTM_LOAD(tx, &word) != *(uint64_t *)round)
        ptm_retry(tx);
    ptm_retire(tx, count_call, &destroyed);
    increment(tx, &flag);
}

static bool answer_each_round(void)
{
    bool good = true;
    for (uint64_t round = 1; round <= ROUNDS; round++)
        good &= ptm_atomic(domain, answer, &round) == PTM_OK;
    return good;
}

static void await_answer(ptm_tx *tx, void *round)
{
    if (PTM_LOAD(tx, &flag) != *(uint64_t *)round)
        ptm_retry(tx);
}

/* The commit wakes this thread before the other has published its garbage. */
static bool quiesce_after_a_wake(void)
{
    helper worker;
    bool good = true;
    word = flag = 0;
    destroyed = 0;
    start_helper(&worker, answer_each_round);
    for (uint64_t round = 1; round <= ROUNDS; round++)
        good &= transact() == PTM_OK && ptm_atomic(domain, await_answer, &round) == PTM_OK &&
                ptm_quiesce(domain) == PTM_OK &&
                expect_at_most("the number of destructors left", round - destroyed, 0);
    return join_helper(&worker) && good;
}

TEST(quiesce_runs_the_destructors_of_every_commit_that_has_been_seen)
{
    model_configure((model_settings){.seed = 1, .quantum = 10, .stalls = 8, .spurious = 100000});
    keep_alone(quiesce_after_a_wake);
    model_configure(
        (model_settings){.seed = 1, .quantum = 200, .stalls = 1000, .spurious = 100000});
}

static bool quiesce_beside_a_handler(void)
{
    helper stuck;
    start_afresh();
    handler = sleep_outside_it;
    start_helper(&stuck, commit_with_handler);
    await_flag(&entered, SECOND);
    bool good = make_garbage(domain, 1) == PTM_OK;
    const uint64_t started = now_nanoseconds();
    good &= ptm_quiesce(domain) == PTM_OK;
    good &= expect_at_most("the wait for a handler", now_nanoseconds() - started,
                           SECOND + 10 * MILLISECOND + 2 * company->holds_garbage);
    done = true;
    return join_helper(&stuck) && good;
}

TEST(quiesce_waits_for_a_handler_for_at_most_a_second)
{
    keep_beside_each_feature(quiesce_beside_a_handler);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(garbage_behind_a_stalled_reader_is_bounded_for_the_thread_and_the_domain),
        cmocka_unit_test(behind_or_inside_a_handler_garbage_grows_at_the_stated_rate),
        cmocka_unit_test(so_it_does_in_a_loop_that_the_handler_starts),
        cmocka_unit_test(a_destructor_that_frees_keeps_the_bound),
        cmocka_unit_test(any_thread_that_makes_calls_destroys_the_garbage_of_an_idle_one),
        cmocka_unit_test(a_sleeper_runs_the_destructor_that_is_to_wake_it),
        cmocka_unit_test(a_sleeper_holds_up_no_garbage),
        cmocka_unit_test(quiesce_runs_the_destructors_of_every_commit_that_has_been_seen),
        cmocka_unit_test(quiesce_waits_for_a_handler_for_at_most_a_second),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
