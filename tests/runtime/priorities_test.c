/* ptm_push_at and ptm_upcoming, for tasks and for ranges, and in lanes. */
#include "support/priorities.h"
#include "support/turns.h"

#include <math.h>
#include <sched.h>

enum { TASKS = 1200 };

typedef struct run {
    ptm_task_fn *task;
    distribution kind;
    _Atomic uint64_t count;
    uint64_t order[TASKS];
    uint64_t runs[TASKS];
    uint64_t reported[2];
    ptm_stop stop;
} run;

static run all;

static void keep_progress(uint64_t done, uint64_t total, void *arg)
{
    (void)arg;
    all.reported[0] = done;
    all.reported[1] = total;
}

static ptm_status note_and_run(ptm_worker *worker, uint64_t task, void *section)
{
    const uint64_t place = all.count++;
    if (task >= TASKS || place >= TASKS)
        return PTM_INVALID;
    all.order[place] = task;
    all.runs[task]++;
    return all.task(worker, task, section);
}

static ptm_status run_as_range(ptm_worker *worker, ptm_section *section, uint64_t begin,
                               uint64_t end, void *arg)
{
    (void)arg;
    return end == begin + 1 ? note_and_run(worker, begin, section) : PTM_INVALID;
}

/* From task 0. A task's argument is its section, if it has one. */
static ptm_status start(bool ranges, ptm_task_fn *task, ptm_for_each_options options)
{
    all = (run){.task = task, .kind = all.kind};
    options.size = sizeof options;
    options.stop = &all.stop;
    options.progress = keep_progress;
    return ranges ? ptm_for_ranges(domain, 0, 1, run_as_range, NULL, &options)
                  : ptm_for_each(domain, &(ptm_tasks){note_and_run, NULL, 1, NULL}, &options);
}

static void assert_each_ran_once(void)
{
    for (size_t task = 0; task < TASKS; task++)
        assert_int_equal(all.runs[task], 1);
    assert_true(all.reported[0] == TASKS && all.reported[1] == TASKS);
}

static void push_children(ptm_worker *worker, uint64_t task, bool some_plainly)
{
    for (uint64_t child = 3 * task + 1; child <= 3 * task + 3 && child < TASKS; child++) {
        if (some_plainly && child % 7 == 0)
            ptm_push(worker, child);
        else
            ptm_push_at(worker, child, priority_in(all.kind, child));
    }
}

static ptm_status grow_tree(ptm_worker *worker, uint64_t task, void *section)
{
    (void)section;
    push_children(worker, task, false);
    return PTM_OK;
}

static ptm_status grow_mixed_tree(ptm_worker *worker, uint64_t task, void *section)
{
    static uint64_t word;
    push_children(worker, task, true);
    return section ? increment_by_commit(section, &word) : ptm_atomic(domain, increment, &word);
}

TEST(every_task_runs_once_whatever_the_priorities)
{
    const uint32_t threads[] = {1, 2, 3, 8};
    for (uint32_t i = 0; i < 4 * DISTRIBUTIONS; i++) {
        all.kind = (distribution)(i / 4);
        assert_ok(start(i % 2, grow_mixed_tree,
                        (ptm_for_each_options){.threads = threads[(i + i / 4) % 4],
                                               .push_order = i / 2 % 2,
                                               .lanes = i % 5 == 0 ? 3 : 0}));
        assert_each_ran_once();
    }
}

TEST(one_at_a_time_the_lowest_is_always_next)
{
    for (uint32_t i = 0; i < DISTRIBUTIONS; i++) {
        all.kind = (distribution)i;
        assert_ok(start(i % 2, grow_tree,
                        (ptm_for_each_options){.threads = 1, .grain = 1, .lanes = i % 3}));
        assert_each_ran_once();
        /* In order of their pushes. */
        uint64_t waiting[TASKS] = {0}, count = 1;
        for (size_t place = 0; place < TASKS; place++) {
            size_t best = 0;
            for (size_t j = 1; j < count; j++)
                if (priority_in(all.kind, waiting[j]) < priority_in(all.kind, waiting[best]))
                    best = j;
            const uint64_t task = waiting[best];
            assert_int_equal(all.order[place], task);
            memmove(&waiting[best], &waiting[best + 1], (--count - best) * sizeof *waiting);
            for (uint64_t child = 3 * task + 1; child <= 3 * task + 3 && child < TASKS; child++)
                waiting[count++] = child;
        }
    }
}

static ptm_status push_both_ways(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)arg;
    if (task < 10) {
        ptm_push_at(worker, 29 - task, 0);
        ptm_push(worker, 10 + task);
    }
    return PTM_OK;
}

TEST(tasks_without_a_priority_go_first)
{
    for (uint32_t i = 0; i < 4; i++) {
        all = (run){.task = push_both_ways};
        const ptm_for_each_options options = {
            .size = sizeof options, .threads = 1, .push_order = i % 2, .lanes = i / 2 * 3};
        assert_ok(ptm_for_each(domain, &(ptm_tasks){note_and_run, NULL, 10, NULL}, &options));
        assert_int_equal(all.count, 30);
        for (size_t place = 0; place < 30; place++)
            assert_int_equal(all.order[place] < 20, place < 20);
    }
}

/* With a `grain` of 1 it is Dijkstra's algorithm, which visits each vertex once. */
TEST(a_search_for_shortest_paths_seldom_visits_a_vertex_twice)
{
    static grid_search exact, search;
    assert_ok(search_grid(&exact, (ptm_for_each_options){.threads = 1, .grain = 1}));
    assert_int_equal(exact.visits, VERTICES);
    for (uint32_t i = 0; i < 6; i++) {
        const ptm_for_each_options options = {.threads = 1 + i % 3 * (i % 3), .lanes = i / 3 * 4};
        assert_ok(search_grid(&search, options));
        assert_memory_equal(search.distances, exact.distances, sizeof exact.distances);
        /* Otherwise the count depends on the system's scheduler. model/costs.c has it. */
        if (options.threads == 1 || options.lanes)
            assert_in_range(search.visits, VERTICES, VERTICES * 21 / 20);
    }
}

typedef struct parent {
    ptm_worker *worker;
    uint64_t task;
    uint32_t restarts;
} parent;

static uint64_t total;

static void push_and_cancel(ptm_tx *tx, void *arg)
{
    const parent *const own = arg;
    ptm_push_at(own->worker, TASKS, 0);
    PTM_ACCUMULATE(own->worker, &total, PTM_ADD, TASKS);
    ptm_cancel(tx);
}

static void push_in_prepare(ptm_prep *prep, void *arg)
{
    parent *const own = arg;
    push_children(own->worker, own->task, false);
    if (own->restarts++ < own->task % 3)
        ptm_prep_restart(prep);
}

static void cancel_a_part(ptm_tx *tx, void *arg)
{
    static uint64_t word;
    increment(tx, &word);
    ptm_atomic(domain, push_and_cancel, arg);
}

static ptm_domain *other_domain;

static ptm_status push_in_transactions(ptm_worker *worker, uint64_t task, void *section)
{
    static const ptm_steps steps = {push_in_prepare, NULL, cancel_a_part};
    static parent parents[3];
    parent *const own = &parents[ptm_worker_index(worker)];
    *own = (parent){worker, task, 0};
    PTM_ACCUMULATE(worker, &total, PTM_ADD, 1);
    for (size_t i = 0; i < 2; i++) {
        /* After a peek, the inline paths are open again. */
        if (section)
            (void)PTM_PEEK((ptm_section *)section, &own->task);
        if (ptm_atomic(i ? other_domain : domain, push_and_cancel, own) != PTM_CANCELLED)
            return PTM_INVALID;
    }
    if (task % 2)
        return ptm_privatize(domain, &steps, own);
    ptm_submit(worker, &steps, own, NULL);
    return PTM_OK;
}

TEST(a_push_is_undone_with_its_transaction_in_any_domain)
{
    assert_ok(ptm_domain_create(NULL, &other_domain));
    all.kind = SPARSE;
    for (uint32_t i = 0; i < 4; i++) {
        total = 0;
        assert_ok(start(i % 2, push_in_transactions,
                        (ptm_for_each_options){.threads = 2, .lanes = i / 2 * 3}));
        assert_each_ran_once();
        assert_int_equal(total, TASKS);
    }
    ptm_domain_destroy(other_domain);
}

static ptm_status fail_halfway(ptm_worker *worker, uint64_t task, void *section)
{
    return all.count >= TASKS / 2 ? PTM_ABSENT : grow_tree(worker, task, section);
}

static ptm_status stop_halfway(ptm_worker *worker, uint64_t task, void *section)
{
    if (all.count >= TASKS / 2)
        ptm_stop_request(&all.stop);
    return grow_tree(worker, task, section);
}

TEST(the_rest_of_a_batch_does_not_start_after_a_stop_or_a_failure)
{
    all.kind = RISING;
    for (uint32_t i = 0; i < 12; i++) {
        const bool stops = i / 2 % 2;
        const ptm_for_each_options options = {.threads = i < 4 ? 1 : 3, .lanes = i / 8 * 2};
        assert_int_equal(start(i % 2, stops ? stop_halfway : fail_halfway, options),
                         stops ? PTM_STOPPED : PTM_ABSENT);
        const bool in_turn = options.threads == 1 || options.lanes;
        assert_in_range(all.count, TASKS / 2, TASKS / 2 + (in_turn ? 0 : 2));
    }
}

static uint64_t mixed;

static void read_the_mix(ptm_prep *prep, void *arg)
{
    const parent *const own = arg;
    const uint64_t seen = PTM_PEEK(prep, &mixed);
    for (uint64_t child = 3 * own->task + 1; child <= 3 * own->task + 3 && child < TASKS; child++)
        ptm_push_at(own->worker, child, (seen + child) % 500);
}

static void stir(ptm_tx *tx, void *arg)
{
    PTM_STORE(tx, &mixed, random_mix(PTM_LOAD(tx, &mixed) + ((const parent *)arg)->task));
}

/* The priorities depend on the order, so any difference spreads. Some tasks take their time. */
static ptm_status stir_and_push(ptm_worker *worker, uint64_t task, void *section)
{
    static const ptm_steps steps = {read_the_mix, NULL, stir};
    static parent parents[5];
    parent *const own = &parents[ptm_worker_index(worker)];
    *own = (parent){worker, task, 0};
    for (const uint64_t started = now_nanoseconds();
         task % 100 == step && now_nanoseconds() - started < 200000;)
        sched_yield();
    if (task % 11 != 0)
        return section ? grow_mixed_tree(worker, task, section)
                       : ptm_privatize(domain, &steps, own);
    ptm_submit(worker, &steps, own, NULL);
    return PTM_OK;
}

TEST(lanes_run_tasks_in_the_same_order_on_any_threads)
{
    static uint64_t first[TASKS];
    all.kind = FEW_VALUES;
    for (uint32_t i = 0; i < 8; i++) {
        mixed = 0;
        step = i;
        assert_ok(
            start(i / 4, stir_and_push, (ptm_for_each_options){.threads = 1 + i % 4, .lanes = 5}));
        assert_each_ran_once();
        if (i % 4 == 0)
            memcpy(first, all.order, sizeof first);
        assert_memory_equal(all.order, first, sizeof first);
    }
}

static ptm_status wait_for_each_other(ptm_worker *worker, uint64_t task, void *section)
{
    (void)section;
    for (uint64_t child = 1; task == 0 && child <= 6; child++)
        ptm_push_at(worker, child, UINT64_MAX - child % 2);
    if (task != 0)
        meet_at(6);
    return PTM_OK;
}

TEST(tasks_that_wait_get_every_thread_even_beyond_the_cpus)
{
    step = 0;
    assert_ok(start(false, wait_for_each_other, (ptm_for_each_options){.threads = 6, .grain = 1}));
    assert_int_equal(step, 6);
}

static ptm_status search_inside(ptm_worker *worker, uint64_t task, void *section)
{
    (void)section;
    static grid_search searches[3];
    grid_search *const own = &searches[ptm_worker_index(worker)];
    push_children(worker, task, false);
    if (task % 400 != 399)
        return PTM_OK;
    const ptm_status status = search_grid(own, (ptm_for_each_options){.threads = 3});
    PTM_ACCUMULATE(worker, &total, PTM_ADD, own->distances[VERTICES - 1]);
    return status;
}

TEST(a_nested_loop_has_priorities_of_its_own)
{
    static grid_search alone;
    assert_ok(search_grid(&alone, (ptm_for_each_options){.threads = 1}));
    all.kind = FALLING;
    for (uint32_t i = 0; i < 3; i++) {
        total = 0;
        assert_ok(
            start(i != 0, search_inside, (ptm_for_each_options){.threads = 3, .lanes = i / 2}));
        assert_each_ran_once();
        assert_int_equal(total, 3 * alone.distances[VERTICES - 1]);
    }
}

static uint64_t foreseen[TASKS];

static ptm_status look_ahead(ptm_worker *worker, uint64_t task, void *section)
{
    uint64_t later;
    if (ptm_upcoming(worker, SIZE_MAX, &later))
        return PTM_INVALID;
    if (ptm_upcoming(worker, 2, &later))
        foreseen[all.count + 2] = later;
    return grow_tree(worker, task, section);
}

TEST(upcoming_tasks_are_those_that_follow)
{
    all.kind = SPARSE;
    for (uint32_t ranges = 0; ranges < 2; ranges++) {
        memset(foreseen, 0, sizeof foreseen);
        assert_ok(start(ranges, look_ahead, (ptm_for_each_options){.lanes = 2}));
        size_t known = 0;
        for (size_t place = 0; place < TASKS; place++) {
            known += foreseen[place] != 0;
            assert_true(foreseen[place] == 0 || foreseen[place] == all.order[place]);
        }
        assert_in_range(known, TASKS / 2, TASKS);
    }
}

TEST(doubles_keep_their_order)
{
    const double values[] = {-INFINITY, -1e300, -1,    -5e-324,  0,  5e-324,
                             1,         1.5,    1e300, INFINITY, NAN};
    for (size_t i = 1; i < COUNT_OF(values); i++)
        assert_true(ptm_priority_of_double(values[i - 1]) < ptm_priority_of_double(values[i]));
    assert_true(ptm_priority_of_double(-0.0) == ptm_priority_of_double(0));
    assert_true(ptm_priority_of_double(-NAN) == ptm_priority_of_double(NAN));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(every_task_runs_once_whatever_the_priorities),
        DOMAIN_TEST(a_search_for_shortest_paths_seldom_visits_a_vertex_twice),
        DOMAIN_TEST(a_push_is_undone_with_its_transaction_in_any_domain),
        DOMAIN_TEST(the_rest_of_a_batch_does_not_start_after_a_stop_or_a_failure),
        DOMAIN_TEST(lanes_run_tasks_in_the_same_order_on_any_threads),
        DOMAIN_TEST(tasks_that_wait_get_every_thread_even_beyond_the_cpus),
        DOMAIN_TEST(a_nested_loop_has_priorities_of_its_own),
    };
    const struct CMUnitTest without_transactions[] = {
        DOMAIN_TEST(one_at_a_time_the_lowest_is_always_next),
        DOMAIN_TEST(tasks_without_a_priority_go_first),
        DOMAIN_TEST(upcoming_tasks_are_those_that_follow),
        DOMAIN_TEST(doubles_keep_their_order),
    };
    return run_under_every_policy(tests, COUNT_OF(tests)) +
           run_under(PTM_POLICY_AUTO, without_transactions, COUNT_OF(without_transactions));
}
