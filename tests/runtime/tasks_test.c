/* ptm_for_each. */
#include "support/harness.h"

enum { TASKS = 3000 };

static _Atomic uint32_t runs[TASKS];
static _Atomic uint32_t finished;
static uint64_t sequence[TASKS];

static void start_afresh(void)
{
    for (size_t i = 0; i < TASKS; i++)
        runs[i] = 0;
    finished = 0;
}

static void assert_each_ran_once(void)
{
    for (size_t i = 0; i < TASKS; i++)
        assert_int_equal(runs[i], 1);
}

static ptm_status mark(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker;
    (void)arg;
    runs[task]++;
    sequence[finished++] = task;
    return PTM_OK;
}

TEST(every_task_runs_once_in_every_order)
{
    const uint32_t threads[] = {1, 2, 3, 16};
    for (uint32_t i = 0; i < 3 * COUNT_OF(threads); i++) {
        const ptm_for_each_options options = {.size = sizeof options,
                                              .threads = threads[i / 3],
                                              .order =
                                                  i % 3 ? PTM_ORDER_ASCENDING : PTM_ORDER_BLOCKS,
                                              .grain = i % 3 * 7};
        start_afresh();
        assert_ok(ptm_for_each(domain, &(ptm_tasks){mark, NULL, TASKS, NULL}, &options));
        assert_each_ran_once();
    }
    assert_ok(ptm_for_each(domain, &(ptm_tasks){mark, NULL, 0, NULL}, NULL));
}

typedef struct parent {
    ptm_worker *worker;
    uint64_t task;
    uint64_t *counter;
    bool cancels;
} parent;

static void push_children(ptm_tx *tx, void *arg)
{
    const parent *from = arg;
    for (uint64_t child = 2 * from->task + 1; child <= 2 * from->task + 2 && child < TASKS; child++)
        ptm_push(from->worker, child);
    increment(tx, from->counter);
    if (from->cancels)
        ptm_cancel(tx);
}

static ptm_status grow_tree(ptm_worker *worker, uint64_t task, void *counter)
{
    mark(worker, task, NULL);
    ptm_atomic(domain, push_children, &(parent){worker, task, counter, true});
    return ptm_atomic(domain, push_children, &(parent){worker, task, counter, false});
}

static void keep_progress(uint64_t done, uint64_t total, void *arg)
{
    uint64_t *last = arg;
    last[0] = done;
    last[1] = total;
}

TEST(only_committed_pushes_run)
{
    for (uint32_t threads = 1; threads <= 8; threads *= 2) {
        uint64_t counter = 0, last[2] = {0};
        const ptm_for_each_options options = {.size = sizeof options,
                                              .threads = threads,
                                              .progress = keep_progress,
                                              .progress_arg = last};
        start_afresh();
        assert_ok(ptm_for_each(domain, &(ptm_tasks){grow_tree, &counter, 1, NULL}, &options));
        assert_each_ran_once();
        assert_true(counter == TASKS && last[0] == TASKS && last[1] == TASKS);
    }
}

TEST(one_worker_follows_the_push_order)
{
    uint64_t counter = 0;
    const ptm_tasks tasks = {grow_tree, &counter, 2, (const uint64_t[]){1, 2}};
    ptm_for_each_options options = {.size = sizeof options, .threads = 1};
    start_afresh();
    assert_ok(ptm_for_each(domain, &tasks, &options));
    assert_memory_equal(sequence, ((uint64_t[]){1, 4, 10}), 3 * sizeof(uint64_t));
    options.push_order = PTM_PUSHED_LAST;
    start_afresh();
    assert_ok(ptm_for_each(domain, &tasks, &options));
    assert_memory_equal(sequence, ((uint64_t[]){1, 2, 3, 4, 5}), 5 * sizeof(uint64_t));
}

static ptm_status wait_for_the_rest(ptm_worker *worker, uint64_t task, void *arg)
{
    if (task == 0)
        await_step(&finished, TASKS - 1);
    return mark(worker, task, arg);
}

TEST(the_tasks_behind_a_slow_one_are_stolen)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    start_afresh();
    assert_ok(ptm_for_each(domain, &(ptm_tasks){wait_for_the_rest, NULL, TASKS, NULL}, &options));
    assert_int_equal(sequence[TASKS - 1], 0);
}

/* Endless, unless the loop is stopped. */
static ptm_status stop_at_hundred(ptm_worker *worker, uint64_t task, void *stop)
{
    ptm_push(worker, task);
    if (++finished != 100)
        return PTM_OK;
    if (!stop)
        return ptm_fail(PTM_INVALID, "the hundredth");
    ptm_stop_request(stop);
    return PTM_OK;
}

TEST(a_stop_or_a_failure_ends_the_loop)
{
    ptm_stop stop = {0};
    ptm_for_each_options options = {.size = sizeof options, .threads = 4};
    start_afresh();
    assert_int_equal(ptm_for_each(domain, &(ptm_tasks){stop_at_hundred, NULL, 8, NULL}, &options),
                     PTM_INVALID);
    assert_string_equal(ptm_last_error(), "the hundredth");
    options.stop = &stop;
    start_afresh();
    assert_int_equal(ptm_for_each(domain, &(ptm_tasks){stop_at_hundred, &stop, 8, NULL}, &options),
                     PTM_STOPPED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(every_task_runs_once_in_every_order),
        DOMAIN_TEST(only_committed_pushes_run),
        DOMAIN_TEST(one_worker_follows_the_push_order),
        DOMAIN_TEST(the_tasks_behind_a_slow_one_are_stolen),
        DOMAIN_TEST(a_stop_or_a_failure_ends_the_loop),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
