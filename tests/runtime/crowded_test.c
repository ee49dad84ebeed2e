/* A loop gets all the threads that it asks for, so its tasks may wait for each other. */
#include "support/turns.h"

enum { PUSHER = 1000 };

static uint32_t threads;

static ptm_status meet(ptm_worker *worker, uint64_t task, void *unused)
{
    (void)unused;
    for (uint32_t i = 0; task == PUSHER && i < threads; i++)
        ptm_push(worker, i);
    if (task != PUSHER)
        meet_at(threads);
    return PTM_OK;
}

static ptm_for_each_options crowded_options(void)
{
    threads = LESSER(ptm_cpu_count(), 16U) + 3;
    step = 0;
    return (ptm_for_each_options){.size = sizeof(ptm_for_each_options), .threads = threads};
}

TEST(given_tasks_all_run_at_once_in_either_order)
{
    /* The later calls find the pool's threads there, and what the earlier ones have learned. */
    for (uint32_t call = 0; call < 6; call++) {
        ptm_for_each_options options = crowded_options();
        options.order = call % 2 ? PTM_ORDER_BLOCKS : PTM_ORDER_ASCENDING;
        assert_ok(ptm_for_each(domain, &(ptm_tasks){meet, NULL, threads, NULL}, &options));
        assert_int_equal(step, threads);
    }
}

TEST(pushed_tasks_all_run_at_once_in_either_order)
{
    const uint64_t pusher = PUSHER;
    for (uint32_t call = 0; call < 6; call++) {
        ptm_for_each_options options = crowded_options();
        options.push_order = call % 2 ? PTM_PUSHED_FIRST : PTM_PUSHED_LAST;
        options.order = call / 2 % 2 ? PTM_ORDER_BLOCKS : PTM_ORDER_ASCENDING;
        assert_ok(ptm_for_each(domain, &(ptm_tasks){meet, NULL, 1, &pusher}, &options));
        assert_int_equal(step, threads);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(given_tasks_all_run_at_once_in_either_order),
        DOMAIN_TEST(pushed_tasks_all_run_at_once_in_either_order),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
