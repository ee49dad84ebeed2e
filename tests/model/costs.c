/* What things cost and how long threads wait, by the model's clock, which repeats exactly. */
#include "model/model.h"
#include "platform/wait.h"
#include "support/garbage.h"
#include "support/loops.h"
#include "support/priorities.h"
#include "support/turns.h"

enum { MICROSECOND = 1000, MILLISECOND = 1000000, TICKS_A_SPIN = 4 };

static uint64_t word;

static void free_a_page(ptm_tx *tx, void *arg)
{
    increment(tx, arg);
    ptm_free(tx, ptm_malloc(tx, 4096));
}

/* The first half lets the domain settle. */
static uint64_t cost_of_calls(void)
{
    uint64_t started = 0;
    for (uint32_t i = 0; i < 20000; i++) {
        started = i == 10000 ? now_nanoseconds() : started;
        assert_ok(ptm_atomic(domain, free_a_page, &word));
    }
    return now_nanoseconds() - started;
}

static ptm_status do_nothing(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker, (void)task, (void)arg;
    return PTM_OK;
}

static uint64_t cost_of_lanes(uint64_t lanes)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = lanes};
    const uint64_t started = now_nanoseconds();
    assert_ok(ptm_for_each(domain, &(ptm_tasks){do_nothing, NULL, 1, NULL}, &options));
    return now_nanoseconds() - started;
}

TEST(a_loop_with_many_lanes_costs_in_proportion_and_leaves_no_cost_behind)
{
    const uint64_t before = cost_of_calls(), few = cost_of_lanes(256);
    assert_in_range(cost_of_lanes(16 * 256), 0, 20 * few);
    assert_in_range(cost_of_calls(), 0, before * 5 / 4);
}

enum { CROWD = 300 };

static bool call_and_stay(uint32_t index, void *arg)
{
    (void)index;
    const bool good = ptm_atomic(domain, increment, arg) == PTM_OK;
    meet_at(CROWD);
    return good;
}

TEST(threads_that_have_exited_leave_no_cost_behind)
{
    const uint64_t before = cost_of_calls();
    step = 0;
    run_threads(CROWD, call_and_stay, &word);
    assert_in_range(cost_of_calls(), 0, before * 5 / 4);
}

enum { ROWS = 12, ROW_WORDS = 20000 };

static void update_row(ptm_tx *tx, uint64_t row, void *table)
{
    for (size_t i = 0; i < ROW_WORDS; i++)
        increment(tx, (uint64_t *)table + row * ROW_WORDS + i);
}

static uint64_t cost_of_rows(uint32_t threads, ptm_speculation speculation)
{
    static uint64_t table[ROWS * ROW_WORDS];
    const ptm_ordered_options options = {
        .size = sizeof options, .threads = threads, .speculation = speculation};
    const uint64_t started = now_nanoseconds();
    assert_ok(ptm_for_ordered(domain, 0, ROWS, update_row, table, &options));
    return now_nanoseconds() - started;
}

/* A buffered access costs several direct ones, but no more of them in a larger iteration. */
TEST(large_iterations_cost_in_proportion)
{
    const uint64_t alone = cost_of_rows(1, PTM_SPECULATE_IF_FASTER);
    assert_in_range(cost_of_rows(2, PTM_SPECULATE_IF_FASTER), 0, 3 * alone);
    assert_in_range(cost_of_rows(2, PTM_SPECULATE_ALWAYS), 0, 8 * alone);
}

enum { SWEEPS = 100, SWEEP_LENGTH = 100 };

static void spin_a_while(ptm_tx *tx, uint64_t index, void *microseconds)
{
    (void)tx, (void)index;
    ptm_spin((uint32_t)(uintptr_t)microseconds * MICROSECOND / TICKS_A_SPIN);
}

static uint64_t cost_of_sweeps(uint32_t sweeps, uint64_t length, uintptr_t microseconds)
{
    const ptm_ordered_options options = {.size = sizeof options, .threads = 2};
    const uint64_t started = now_nanoseconds();
    for (uint32_t sweep = 0; sweep < sweeps; sweep++)
        assert_ok(ptm_for_ordered(domain, 0, length, spin_a_while, (void *)microseconds, &options));
    return now_nanoseconds() - started;
}

/* No one of them is long enough to pay for a trial. */
TEST(short_ordered_loops_learn_together_that_speculation_pays)
{
    const uint64_t plain = (uint64_t)SWEEPS * SWEEP_LENGTH * 10 * MICROSECOND;
    assert_in_range(cost_of_sweeps(SWEEPS, SWEEP_LENGTH, 10), 0, plain * 3 / 4);
}

TEST(an_ordered_loop_forgets_what_it_learned_of_other_work)
{
    (void)cost_of_sweeps(SWEEPS, 100 * SWEEP_LENGTH, 0);
    const uint64_t plain = (uint64_t)SWEEPS * SWEEP_LENGTH * 10 * MICROSECOND;
    assert_in_range(cost_of_sweeps(SWEEPS, SWEEP_LENGTH, 10), 0, plain * 3 / 4);
}

enum { CHEAP = 100000, DEAR = 1500 };

static ptm_ordered_options loop_options;
static uint64_t longest_wait;

static void turn_dear(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)tx, (void)arg;
    if (index >= CHEAP)
        ptm_spin(MILLISECOND / TICKS_A_SPIN);
}

static bool run_dear_loop(void)
{
    const ptm_status status =
        ptm_for_ordered(domain, 0, CHEAP + DEAR, turn_dear, NULL, &loop_options);
    step = 1;
    return status == PTM_OK;
}

static bool time_transactions(void)
{
    bool good = true;
    while (step == 0) {
        const uint64_t started = now_nanoseconds();
        good &= ptm_atomic(domain, increment, &word) == PTM_OK;
        const uint64_t waited = now_nanoseconds() - started;
        longest_wait = GREATER(longest_wait, waited);
        ptm_spin(100 * MICROSECOND / TICKS_A_SPIN);
    }
    return good;
}

TEST(an_ordered_loop_lets_a_waiter_in_when_iterations_turn_dear)
{
    for (uint32_t speculation = 0; speculation <= PTM_SPECULATE_NEVER; speculation++) {
        loop_options = (ptm_ordered_options){
            .size = sizeof loop_options, .threads = 2, .speculation = speculation};
        longest_wait = 0;
        RUN_ROLES(run_dear_loop, time_transactions);
        assert_in_range(longest_wait, 0, 150 * MILLISECOND);
    }
}

enum { HANDLERS_EACH = 1000, HANDLER_BYTES = 16 };

static _Atomic uint32_t handled;
static uint64_t most_unhandled;

static void register_handlers(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)arg;
    most_unhandled = GREATER(most_unhandled, index * HANDLERS_EACH - handled);
    for (uint32_t i = 0; i < HANDLERS_EACH; i++)
        ptm_on_commit(tx, count_call, &handled);
}

TEST(an_ordered_loop_runs_its_handlers_before_they_pile_up)
{
    enum { ITERATIONS = 1500 };
    handled = 0;
    most_unhandled = 0;
    assert_ok(run_loop(DIRECT, domain, 1, ITERATIONS, register_handlers, NULL));
    assert_int_equal(handled, ITERATIONS * HANDLERS_EACH);
    assert_in_range(most_unhandled * HANDLER_BYTES, 0, 16 * MEGABYTE);
}

TEST(an_empty_loop_starts_no_thread_once_the_pool_runs)
{
    assert_ok(run_loop(TASKS, domain, 2, 100, increment_each_time, &word));
    const uint64_t before = model_threads_started();
    for (loop_kind kind = 0; kind < LOOP_KINDS; kind++)
        assert_ok(run_loop(kind, domain, 2, 100, increment_each_time, &word));
    assert_int_equal(model_threads_started(), before);
}

TEST(the_pools_threads_end_after_a_second_without_work)
{
    assert_ok(run_loop(TASKS, domain, 3, 100, increment_each_time, &word));
    model_sleep(500 * MILLISECOND);
    assert_in_range(model_threads_alive(), 2, 3);
    model_sleep(1000 * MILLISECOND);
    assert_int_equal(model_threads_alive(), 1);
    word = 0;
    assert_ok(run_loop(TASKS, domain, 3, 100, increment_each_time, &word));
    assert_int_equal(word, 100);
}

TEST(workers_keep_in_step_by_priority)
{
    static grid_search search;
    for (uint32_t threads = 2; threads <= 8; threads *= 2) {
        assert_ok(search_grid(&search, (ptm_for_each_options){.threads = threads}));
        assert_in_range(search.visits, VERTICES, VERTICES * 5 / 4);
    }
}

typedef struct tree {
    distribution kind;
    uint64_t tasks;
} tree;

static ptm_status push_two(ptm_worker *worker, uint64_t task, void *arg)
{
    tree *const all = arg;
    for (uint64_t i = 0; i < 2 && all->tasks != 0; i++)
        ptm_push_at(worker, task, priority_in(all->kind, UINT32_MAX - --all->tasks));
    return PTM_OK;
}

static uint64_t cost_of_priorities(distribution kind, uint32_t grain, uint64_t tasks)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 1, .grain = grain};
    const uint64_t started = now_nanoseconds();
    assert_ok(
        ptm_for_each(domain, &(ptm_tasks){push_two, &(tree){kind, tasks}, 1, NULL}, &options));
    return now_nanoseconds() - started;
}

TEST(no_distribution_of_priorities_makes_a_long_queue_slow)
{
    for (uint32_t i = 0; i < 2 * DISTRIBUTIONS; i++) {
        const uint64_t few = cost_of_priorities((distribution)(i / 2), i % 2, 4000);
        const uint64_t many = cost_of_priorities((distribution)(i / 2), i % 2, 32 * 4000);
        assert_in_range(many, 0, 2 * 32 * few);
    }
}

int main(void)
{
    const struct CMUnitTest calls[] = {
        DOMAIN_TEST(a_loop_with_many_lanes_costs_in_proportion_and_leaves_no_cost_behind),
        DOMAIN_TEST(threads_that_have_exited_leave_no_cost_behind),
    };
    const struct CMUnitTest loops[] = {
        DOMAIN_TEST(large_iterations_cost_in_proportion),
        DOMAIN_TEST(short_ordered_loops_learn_together_that_speculation_pays),
        DOMAIN_TEST(an_ordered_loop_forgets_what_it_learned_of_other_work),
        DOMAIN_TEST(an_ordered_loop_lets_a_waiter_in_when_iterations_turn_dear),
        DOMAIN_TEST(an_ordered_loop_runs_its_handlers_before_they_pile_up),
        DOMAIN_TEST(an_empty_loop_starts_no_thread_once_the_pool_runs),
        DOMAIN_TEST(the_pools_threads_end_after_a_second_without_work),
        DOMAIN_TEST(no_distribution_of_priorities_makes_a_long_queue_slow),
    };
    const struct CMUnitTest searches[] = {DOMAIN_TEST(workers_keep_in_step_by_priority)};
    return run_under_every_policy(searches, COUNT_OF(searches)) +
           run_under(PTM_POLICY_STM, calls, COUNT_OF(calls)) +
           run_under(PTM_POLICY_LOCK, calls, COUNT_OF(calls)) +
           run_under(PTM_POLICY_STM, loops, COUNT_OF(loops));
}
