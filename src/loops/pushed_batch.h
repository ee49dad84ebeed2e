/*
 * Pushed tasks that a worker has taken together, so that they share a lock, a reading of the clock
 * and, if they are numbers of a loop over ranges, a section.
 */
#ifndef PRIVTM_LOOPS_PUSHED_BATCH_H
#define PRIVTM_LOOPS_PUSHED_BATCH_H

#include <privtm/tasks.h>

/* Longer ones would save under a nanosecond for each task, and blur the order. */
enum { LONGEST_BATCH = 512 };

/* Zero it before use, and free its `tasks`. */
typedef struct pushed_batch {
    uint64_t *tasks;
    size_t next, end; /* Those that have yet to run. */
    size_t length;    /* What the next batch should have, or 0 before the first. */
    size_t ran;       /* Since `started`. */
    uint64_t started; /* The time, or 0 if the worker has done something else since. */
    bool has_submitted;
} pushed_batch;

/*
 * For a batch that is used up: makes room for the next, and returns how many tasks it should have.
 * Without memory it fails the loop, and returns 0.
 */
size_t ptm_pushed_prepare(ptm_worker *worker, pushed_batch *batch);

/* Runs some of its tasks: at least one, and none after one that submits. */
void ptm_pushed_run(ptm_worker *worker, pushed_batch *batch);

/* Runs a pushed number and then, for as long as a batch lasts, whichever is newest. */
void ptm_pushed_run_newest(ptm_worker *worker, uint64_t first);

static inline bool batch_has_tasks(const pushed_batch *batch)
{
    return batch->next != batch->end;
}

static inline void batch_fill(pushed_batch *batch, size_t count)
{
    batch->next = 0;
    batch->end = count;
}

#endif
