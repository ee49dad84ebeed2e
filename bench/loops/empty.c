/* What a loop costs when it has nothing to do: one trivial task for each thread. */
#include "measure.h"
#include "team.h"
#include "workload.h"

#include <stdio.h>

enum { BACK_TO_BACK = 1000, AFTER_A_PAUSE = 9 };

static ptm_status count_task(ptm_worker *worker, uint64_t task, void *arg)
{
    worker_total *const runs = arg;
    (void)worker;
    runs[task].value++;
    return PTM_OK;
}

/* Seconds for each loop. */
static double time_loops(ptm_domain *domain, uint32_t loops)
{
    worker_total runs[THREADS] = {0};
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.threads = THREADS;
    const double started = now_seconds();
    for (uint32_t i = 0; i < loops; i++)
        require_ok(ptm_for_each(domain, &(ptm_tasks){count_task, runs, THREADS, NULL}, &options));
    const double seconds = now_seconds() - started;
    for (size_t i = 0; i < THREADS; i++)
        require(runs[i].value == loops, "empty: a task did not run once in each loop");
    return seconds / loops;
}

void measure_empty(uint32_t rounds)
{
    double busy[MOST_ROUNDS], woken[MOST_ROUNDS], trips[MOST_ROUNDS];
    for (uint32_t round = 0; round < rounds; round++) {
        trips[round] = cache_line_trip();
        ptm_domain *const domain = fresh_domain();
        (void)time_loops(domain, 1);
        busy[round] = time_loops(domain, BACK_TO_BACK);
        double singles[AFTER_A_PAUSE];
        for (size_t i = 0; i < AFTER_A_PAUSE; i++) {
            let_workers_sleep();
            singles[i] = time_loops(domain, 1);
        }
        woken[round] = median(singles, AFTER_A_PAUSE);
        ptm_domain_destroy(domain);
    }
    printf("empty: ");
    print_trips(trips, rounds);
    printf("  back to back  %8.2f us\n", median(busy, rounds) * 1e6);
    printf("  after a pause %8.2f us\n", median(woken, rounds) * 1e6);
}
