/* Rule 1: a thread never waits for something that may be waiting for it. A failure is a hang. */
#include "support/garbage.h"
#include "support/loops.h"
#include "support/turns.h"

static ptm_domain *other;
static uint64_t word, other_word;
static _Atomic uint32_t faults, refusals;
static loop_kind kind;

static int set_up(void **state)
{
    word = other_word = 0;
    faults = refusals = step = 0;
    if (open_clean_domain(state))
        return 1;
    const ptm_domain_options options = {.size = sizeof options,
                                        .policy = ptm_domain_policy(domain)};
    return ptm_domain_create(&options, &other) != PTM_OK;
}

static int tear_down(void **state)
{
    ptm_domain_destroy(other);
    return close_domain(state);
}

static void assert_all_is_destroyed(uint64_t megabytes)
{
    assert_ok(ptm_quiesce(domain));
    assert_ok(ptm_quiesce(other));
    assert_int_equal(megabytes_destroyed, megabytes);
    assert_int_equal(faults, 0);
}

static bool count_once(void)
{
    return ptm_atomic(domain, increment, &word) == PTM_OK;
}

static void wait_for_a_transaction(void *index)
{
    faults += !run_elsewhere(count_once) || word != (uintptr_t)index + 1;
}

static void wait_after_commit(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)arg;
    ptm_on_commit(tx, wait_for_a_transaction, (void *)(uintptr_t)index);
}

TEST(an_ordered_loops_handler_may_wait_for_another_threads_transaction)
{
    for (kind = DIRECT; kind <= SPECULATIVE; kind++) {
        word = 0;
        assert_ok(run_loop(kind, domain, 2, 5, wait_after_commit, NULL));
        assert_true(word == 5 && faults == 0);
    }
}

static void retire_each_time(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)index;
    retire_megabyte(tx, arg);
}

static bool loop_makes_garbage(ptm_domain *where)
{
    return run_loop(kind, where, 2, MUCH_GARBAGE, retire_each_time, NULL) == PTM_OK;
}

TEST(a_loop_does_not_wait_for_its_callers_pin_or_section)
{
    for (kind = 0; kind < LOOP_KINDS; kind++) {
        reset_garbage_counts();
        assert_ok(ptm_pin(domain));
        assert_true(loop_makes_garbage(domain) && megabytes_destroyed == 0);
        ptm_unpin(domain);
        assert_all_is_destroyed(MUCH_GARBAGE);
        ptm_section *section;
        assert_ok(ptm_section_begin(domain, &section));
        assert_true(loop_makes_garbage(domain) && megabytes_destroyed == MUCH_GARBAGE);
        assert_ok(ptm_section_end(section));
        assert_all_is_destroyed(2 * MUCH_GARBAGE);
    }
}

/* Each of the two tasks waits for the other to start, so one of them is on the pool. */
static ptm_status start_inner_loop(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)task, (void)arg;
    meet_at(2);
    return ptm_worker_index(worker) == 0 || loop_makes_garbage(domain) ? PTM_OK : PTM_INVALID;
}

static void run_outer_loop(void *where)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    step = 0;
    faults +=
        ptm_for_each(where, &(ptm_tasks){start_inner_loop, NULL, 2, NULL}, &options) != PTM_OK;
}

TEST(nor_for_a_pin_two_loops_up_and_across_a_domain)
{
    for (kind = 0; kind < LOOP_KINDS; kind++) {
        assert_ok(ptm_pin(domain));
        run_outer_loop(other);
        ptm_unpin(domain);
    }
    assert_all_is_destroyed(LOOP_KINDS * MUCH_GARBAGE);
}

static void loop_after_commit(ptm_tx *tx, void *arg)
{
    ptm_on_commit(tx, run_outer_loop, arg);
}

static void loop_at_entry(ptm_entry entry, void *arg)
{
    (void)entry;
    run_outer_loop(arg);
}

TEST(nor_for_the_handler_or_the_visitor_that_started_it)
{
    const ptm_map_options options = {.size = sizeof options, .domain = domain};
    ptm_map *map;
    kind = TASKS;
    assert_ok(ptm_atomic(domain, loop_after_commit, domain));
    assert_ok(ptm_map_create(&options, &map));
    assert_ok(ptm_map_put(map, 1, 1));
    assert_ok(ptm_map_scan(map, 0, 9, 9, loop_at_entry, domain));
    ptm_map_destroy(map);
    assert_all_is_destroyed(2 * MUCH_GARBAGE);
}

/* The caller's task uses its section, and then the other worker's needs the domain to itself. */
static ptm_status peek_or_take_the_domain(ptm_worker *worker, uint64_t task, void *section)
{
    (void)task;
    if (ptm_worker_index(worker) == 0) {
        await_step(&step, 1);
        faults += PTM_PEEK((ptm_section *)section, &other_word) != 0;
        step++;
        return PTM_OK;
    }
    meet_at(2);
    return run_loop(DIRECT, domain, 1, 1, increment_each_time, &word);
}

TEST(a_caller_that_waits_for_its_workers_lets_them_past_its_section)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    ptm_section *section;
    assert_ok(ptm_section_begin(domain, &section));
    assert_ok(
        ptm_for_each(domain, &(ptm_tasks){peek_or_take_the_domain, section, 2, NULL}, &options));
    assert_ok(ptm_section_end(section));
    assert_true(word == 1 && faults == 0);
}

static bool act_under_a_pin(ptm_domain *pinned, ptm_domain *used, bool (*act)(ptm_domain *))
{
    const bool good = ptm_pin(pinned) == PTM_OK;
    meet_at(2);
    const bool acted = act(used);
    ptm_unpin(pinned);
    return good && acted;
}

static bool (*crossing_act)(ptm_domain *);

static bool pin_here_and_act_there(void)
{
    return act_under_a_pin(domain, other, crossing_act);
}

static bool pin_there_and_act_here(void)
{
    return act_under_a_pin(other, domain, crossing_act);
}

TEST(two_threads_make_garbage_that_each_others_pins_keep)
{
    crossing_act = loop_makes_garbage;
    for (kind = 0; kind < LOOP_KINDS; kind++)
        RUN_ROLES(pin_here_and_act_there, pin_there_and_act_here);
    assert_all_is_destroyed(2 * LOOP_KINDS * MUCH_GARBAGE);
}

static bool works_or_is_refused(ptm_status status)
{
    refusals += status == PTM_MISUSE;
    return status == PTM_OK || status == PTM_MISUSE;
}

static bool quiesces(ptm_domain *where)
{
    return works_or_is_refused(ptm_quiesce(where));
}

TEST(a_quiesce_that_would_close_a_cycle_is_refused)
{
    crossing_act = quiesces;
    RUN_ROLES(pin_here_and_act_there, pin_there_and_act_here);
    assert_in_range(refusals, 1, 2);
}

static ptm_status use_the_other_domain(ptm_worker *worker, uint64_t task, void *used)
{
    (void)worker, (void)task;
    meet_at(2);
    return ptm_atomic(used, increment, used == domain ? &word : &other_word);
}

static bool lanes_cross(uint32_t index, void *arg)
{
    (void)arg;
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = 2};
    const ptm_tasks tasks = {use_the_other_domain, index ? domain : other, 1, NULL};
    return works_or_is_refused(ptm_for_each(index ? other : domain, &tasks, &options));
}

TEST(a_wait_for_a_loops_domain_that_would_close_a_cycle_is_refused)
{
    run_threads(2, lanes_cross, NULL);
    assert_in_range(refusals, 1, 2);
    assert_int_equal(word + other_word + refusals, 2);
}

enum { HAS_THE_OTHER = 1, DESTRUCTOR_RUNS };

static ptm_status use_the_other_on_the_pool(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)task, (void)arg;
    meet_at(HAS_THE_OTHER + 2);
    return ptm_worker_index(worker) ? ptm_atomic(other, increment, &other_word) : PTM_OK;
}

static void destroy_by_a_loop(void *arg)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    faults += !works_or_is_refused(
        ptm_for_each(domain, &(ptm_tasks){use_the_other_on_the_pool, arg, 2, NULL}, &options));
}

static void retire_a_looper(ptm_tx *tx, void *arg)
{
    ptm_retire(tx, destroy_by_a_loop, arg);
}

static bool run_the_destructor(void)
{
    await_step(&step, HAS_THE_OTHER);
    return ptm_atomic(domain, retire_a_looper, &word) == PTM_OK && quiesces(domain);
}

static ptm_status quiesce_in_a_lane(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker, (void)task, (void)arg;
    meet_at(DESTRUCTOR_RUNS);
    return ptm_quiesce(domain);
}

static bool hold_the_other_and_quiesce(void)
{
    const ptm_for_each_options options = {.size = sizeof options, .lanes = 1};
    return works_or_is_refused(
        ptm_for_each(other, &(ptm_tasks){quiesce_in_a_lane, NULL, 1, NULL}, &options));
}

TEST(so_is_one_whose_cycle_goes_through_a_destructors_loop)
{
    RUN_ROLES(run_the_destructor, hold_the_other_and_quiesce);
    assert_true(refusals == 1 && faults == 0);
}

static void admit_the_reader_and_retire(ptm_tx *tx, uint64_t index, void *arg)
{
    step = 2;
    retire_each_time(tx, index, arg);
}

static bool hold_the_domain_and_make_garbage(void)
{
    await_step(&step, 1);
    return run_loop(kind, domain, 2, MUCH_GARBAGE, admit_the_reader_and_retire, NULL) == PTM_OK;
}

static bool queue_with_a_pin(void)
{
    bool good = ptm_pin(domain) == PTM_OK;
    meet_at(2);
    good &= count_once();
    ptm_unpin(domain);
    return good;
}

TEST(a_loop_does_not_wait_for_a_pinned_thread_that_queues_behind_it)
{
    for (kind = LANES; kind <= RESERVATIONS; kind++)
        RUN_ROLES(hold_the_domain_and_make_garbage, queue_with_a_pin);
    assert_int_equal(word, 4);
    assert_all_is_destroyed(4 * MUCH_GARBAGE);
}

static bool make_much_garbage(void)
{
    return make_garbage(domain, GARBAGE_LIMIT + 4) == PTM_OK;
}

static void wait_for_the_garbage(void *arg)
{
    (void)arg;
    faults += !run_elsewhere(make_much_garbage);
}

static void wait_for_garbage_after_commit(ptm_tx *tx, void *arg)
{
    ptm_on_commit(tx, wait_for_the_garbage, arg);
}

TEST(a_thread_does_not_wait_for_ever_for_a_commit_handler)
{
    assert_ok(ptm_atomic(domain, wait_for_garbage_after_commit, NULL));
    assert_all_is_destroyed(GARBAGE_LIMIT + 4);
}

static _Thread_local bool is_the_starter;

static void count_on_the_starter(ptm_tx *tx, uint64_t index, void *counter)
{
    faults += !is_the_starter;
    increment_each_time(tx, index, counter);
}

static void start_each_loop(uint64_t begin, uint64_t end, void *arg)
{
    (void)arg;
    is_the_starter = true;
    for (uint64_t inner = begin; inner < end; inner++)
        faults += run_loop((loop_kind)inner, domain, 3, 50, count_on_the_starter, &word) != PTM_OK;
    is_the_starter = false;
}

static ptm_status start_one_loop(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker;
    start_each_loop(task, task + 1, arg);
    return PTM_OK;
}

TEST(a_loop_inside_a_lanes_task_or_a_plain_loop_runs_on_that_thread)
{
    const ptm_for_each_options lanes = {.size = sizeof lanes, .threads = 2, .lanes = 2};
    assert_ok(ptm_for_each(domain, &(ptm_tasks){start_one_loop, NULL, LOOP_KINDS, NULL}, &lanes));
    const ptm_ordered_options plain = {
        .size = sizeof plain, .speculation = PTM_SPECULATE_NEVER, .plain = start_each_loop};
    assert_ok(ptm_for_ordered(domain, 0, LOOP_KINDS, increment_each_time, &other_word, &plain));
    assert_true(word == 2 * LOOP_KINDS * 50 && faults == 0);
}

#define WAIT_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WAIT_TEST(an_ordered_loops_handler_may_wait_for_another_threads_transaction),
        WAIT_TEST(a_loop_does_not_wait_for_its_callers_pin_or_section),
        WAIT_TEST(nor_for_a_pin_two_loops_up_and_across_a_domain),
        WAIT_TEST(nor_for_the_handler_or_the_visitor_that_started_it),
        WAIT_TEST(a_caller_that_waits_for_its_workers_lets_them_past_its_section),
        WAIT_TEST(two_threads_make_garbage_that_each_others_pins_keep),
        WAIT_TEST(a_quiesce_that_would_close_a_cycle_is_refused),
        WAIT_TEST(a_wait_for_a_loops_domain_that_would_close_a_cycle_is_refused),
        WAIT_TEST(so_is_one_whose_cycle_goes_through_a_destructors_loop),
        WAIT_TEST(a_loop_does_not_wait_for_a_pinned_thread_that_queues_behind_it),
        WAIT_TEST(a_loop_inside_a_lanes_task_or_a_plain_loop_runs_on_that_thread),
    };
    /* This one lasts as long as the library's time limit, which no policy changes. */
    const struct CMUnitTest slow[] = {
        WAIT_TEST(a_thread_does_not_wait_for_ever_for_a_commit_handler)};
    return run_under_every_policy(tests, COUNT_OF(tests)) +
           run_under(PTM_POLICY_AUTO, slow, COUNT_OF(slow));
}
