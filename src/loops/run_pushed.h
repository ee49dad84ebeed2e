/* Running a batch of pushed tasks, or whatever else a worker has taken. */
#ifndef PRIVTM_LOOPS_RUN_PUSHED_H
#define PRIVTM_LOOPS_RUN_PUSHED_H

#include "loops/worker.h"

/* Runs some of its tasks: at least one, and none after one that submits. */
void ptm_pushed_run(ptm_worker *worker, pushed_batch *batch);

/* Runs a pushed number and then, for as long as a batch lasts, whichever is newest. */
void ptm_pushed_run_newest(ptm_worker *worker, uint64_t first);

static inline void run_assignment(ptm_worker *worker, assignment next)
{
    if (!has_ranges(worker->loop))
        run_task(worker, worker->loop, next.begin);
    else if (next.kind == ASSIGNED_RANGE)
        ptm_worker_run_range(worker, next);
    else if (next.kind == ASSIGNED_NEWEST)
        ptm_pushed_run_newest(worker, next.begin);
    else
        ptm_pushed_run(worker, &worker->batch);
}

#endif
