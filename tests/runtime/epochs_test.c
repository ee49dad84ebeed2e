/* Rule 2: nothing is destroyed while a call may hold it, and nothing is left after a quiesce. */
#include "support/garbage.h"
#include "support/turns.h"

/* An object is its count of destructions. */
typedef _Atomic uint32_t object;

static object first, second, *shared;
static _Atomic uint32_t holds, faults;
static bool removes_elsewhere;

static void start_afresh(void)
{
    first = second = holds = faults = step = 0;
    shared = &first;
}

static void unlink_first(ptm_tx *tx, void *arg)
{
    (void)arg;
    if (PTM_LOAD(tx, &shared) != &first)
        return;
    ptm_retire_sized(tx, count_call, &first, MEGABYTE);
    PTM_STORE(tx, &shared, &second);
}

/* Enough garbage to start several collections, and too little to wait for readers. */
static bool remove_and_collect(void)
{
    return ptm_atomic(domain, unlink_first, NULL) == PTM_OK && make_garbage(domain, 4) == PTM_OK;
}

static void hold(void *held)
{
    faults += !(removes_elsewhere ? run_elsewhere(remove_and_collect) : remove_and_collect());
    faults += held != &first || first != 0;
    holds++;
}

static void hold_after_commit(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_on_commit(tx, hold, PTM_LOAD(tx, &shared));
}

static ptm_status in_handler(void)
{
    return ptm_atomic(domain, hold_after_commit, NULL);
}

static ptm_status in_read_only_handler(void)
{
    return ptm_read_only(domain, hold_after_commit, NULL);
}

static void unlink_and_hold(ptm_tx *tx, void *arg)
{
    hold_after_commit(tx, arg);
    unlink_first(tx, arg);
}

static ptm_status in_handler_of_the_remover(void)
{
    return ptm_atomic(domain, unlink_and_hold, NULL);
}

static void peek_shared(ptm_prep *prep, void *seen)
{
    *(object **)seen = PTM_PEEK(prep, &shared);
}

static void hold_peeked(ptm_tx *tx, void *seen)
{
    ptm_on_commit(tx, hold, *(object **)seen);
}

static const ptm_steps peek_then_hold = {peek_shared, NULL, hold_peeked};

static ptm_status in_privatizing_handler(void)
{
    object *seen;
    return ptm_privatize(domain, &peek_then_hold, &seen);
}

static ptm_status in_handler_of_the_macros(void)
{
    ptm_status status;
    PTM_BEGIN_PRIV(domain, prep);
    object *const seen = PTM_PEEK(prep, &shared);
    PTM_VALIDATE_PRIV(tx);
    PTM_UPDATE_PRIV(true);
    ptm_on_commit(tx, hold, seen);
    PTM_END_PRIV(status);
    return status;
}

static void hold_after_iteration(ptm_tx *tx, uint64_t index, void *arg)
{
    if (index == 1)
        hold_after_commit(tx, arg);
    if (index == 2)
        unlink_first(tx, arg);
}

static ptm_status in_ordered_handler_with(ptm_speculation speculation)
{
    const ptm_ordered_options options = {
        .size = sizeof options, .threads = 2, .chunk = 1, .speculation = speculation};
    return ptm_for_ordered(domain, 0, 4, hold_after_iteration, NULL, &options);
}

static ptm_status in_direct_handler(void)
{
    return in_ordered_handler_with(PTM_SPECULATE_NEVER);
}

static ptm_status in_speculative_handler(void)
{
    return in_ordered_handler_with(PTM_SPECULATE_ALWAYS);
}

static ptm_status hold_in_range(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                uint64_t end, void *arg)
{
    (void)worker, (void)begin, (void)end, (void)arg;
    hold(PTM_PEEK(section, &shared));
    return PTM_OK;
}

static ptm_status in_range(void)
{
    return ptm_for_ranges(domain, 0, 1, hold_in_range, NULL, NULL);
}

static ptm_status in_section(void)
{
    ptm_section *section;
    assert_ok(ptm_section_begin(domain, &section));
    hold(PTM_PEEK(section, &shared));
    return ptm_section_end(section);
}

static void assert_held_and_then_destroyed(ptm_status (*holder)(void))
{
    start_afresh();
    assert_ok(holder());
    assert_int_equal(holds, 1);
    assert_int_equal(faults, 0);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(first, 1);
}

TEST(what_a_call_reached_outlives_its_handlers_and_sections)
{
    ptm_status (*const holders[])(void) = {in_handler,
                                           in_read_only_handler,
                                           in_handler_of_the_remover,
                                           in_privatizing_handler,
                                           in_handler_of_the_macros,
                                           in_direct_handler,
                                           in_speculative_handler,
                                           in_range,
                                           in_section};
    for (size_t i = 0; i < 2 * COUNT_OF(holders); i++) {
        removes_elsewhere = i % 2;
        assert_held_and_then_destroyed(holders[i / 2]);
    }
}

static ptm_status submit_holder(ptm_worker *worker, uint64_t task, void *seen)
{
    (void)task;
    ptm_submit(worker, &peek_then_hold, seen, NULL);
    return PTM_OK;
}

static ptm_status in_lanes_handler(void)
{
    object *seen;
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = 2};
    return ptm_for_each(domain, &(ptm_tasks){submit_holder, &seen, 1, NULL}, &options);
}

TEST(what_a_lane_prepared_outlives_its_handlers)
{
    removes_elsewhere = false;
    assert_held_and_then_destroyed(in_lanes_handler);
}

static void hold_after_abort(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_on_abort(tx, hold, PTM_LOAD(tx, &shared));
    ptm_cancel(tx);
}

static ptm_status in_abort_handler(void)
{
    return ptm_atomic(domain, hold_after_abort, NULL) == PTM_CANCELLED ? PTM_OK : PTM_INVALID;
}

TEST(what_an_attempt_reached_outlives_its_abort_handlers)
{
    removes_elsewhere = true;
    assert_held_and_then_destroyed(in_abort_handler);
}

enum { OUTSIDER_WAITS = 1, HOLDING, UNLINKED, COLLECTED };

static void wait_for_the_unlink(void *arg)
{
    (void)arg;
    step = OUTSIDER_WAITS;
    await_step(&step, UNLINKED);
}

static void collect_when_the_call_ends(ptm_tx *tx, void *arg)
{
    retire_megabyte(tx, arg);
    ptm_on_commit(tx, wait_for_the_unlink, NULL);
}

static bool collect_from_outside(void)
{
    const bool committed = ptm_atomic(domain, collect_when_the_call_ends, NULL) == PTM_OK;
    faults += ptm_grace_is_over(domain, ptm_grace_begin(domain));
    step = COLLECTED;
    return committed;
}

static void unlink_under_the_next(ptm_tx *tx, uint64_t index, void *arg)
{
    if (index == 0) {
        await_step(&step, HOLDING);
        unlink_first(tx, arg);
    }
    if (index == 1 && PTM_LOAD(tx, &shared) == &first && step < HOLDING) {
        step = HOLDING;
        while (__atomic_load_n(&shared, __ATOMIC_RELAXED) == &first)
            let_others_run();
        let_others_run();
        step = UNLINKED;
        await_step(&step, COLLECTED);
        faults += first;
    }
}

static bool run_ordered_loop(void)
{
    const ptm_ordered_options options = {
        .size = sizeof options, .threads = 2, .chunk = 1, .speculation = PTM_SPECULATE_ALWAYS};
    await_step(&step, OUTSIDER_WAITS);
    return ptm_for_ordered(domain, 0, 2, unlink_under_the_next, NULL, &options) == PTM_OK;
}

TEST(what_a_chunk_loaded_outlives_an_earlier_chunks_free)
{
    start_afresh();
    RUN_ROLES(collect_from_outside, run_ordered_loop);
    assert_int_equal(faults, 0);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(first, 1);
}

static void quiesce_and_look(void *held)
{
    meet_at(2);
    faults += ptm_atomic(domain, unlink_first, NULL) != PTM_OK;
    faults += ptm_quiesce(domain) != PTM_OK;
    faults += *(object *)held;
    holds++;
}

static void quiesce_after_commit(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_on_commit(tx, quiesce_and_look, PTM_LOAD(tx, &shared));
}

static bool quiesce_in_handler(void)
{
    return ptm_atomic(domain, quiesce_after_commit, NULL) == PTM_OK;
}

TEST(two_handlers_that_quiesce_keep_what_their_calls_hold)
{
    start_afresh();
    RUN_ROLES(quiesce_in_handler, quiesce_in_handler);
    assert_true(holds == 2 && faults == 0);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(first, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(what_a_call_reached_outlives_its_handlers_and_sections),
        DOMAIN_TEST(what_a_lane_prepared_outlives_its_handlers),
        DOMAIN_TEST(what_a_chunk_loaded_outlives_an_earlier_chunks_free),
        DOMAIN_TEST(two_handlers_that_quiesce_keep_what_their_calls_hold),
    };
    /* Under the others, an abort handler may run before the lock is released. */
    const struct CMUnitTest software[] = {
        DOMAIN_TEST(what_an_attempt_reached_outlives_its_abort_handlers)};
    return run_under_every_policy(tests, COUNT_OF(tests)) +
           run_under(PTM_POLICY_STM, software, COUNT_OF(software));
}
