/*
 * Pushed tasks that a worker has taken together, so that they share a lock, a reading of the clock
 * and, if they are numbers of a loop over ranges, a section.
 */
#ifndef PRIVTM_LOOPS_PUSHED_BATCH_H
#define PRIVTM_LOOPS_PUSHED_BATCH_H

#include <privtm/tasks.h>

typedef struct task_loop task_loop;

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

/* For a batch that is used up: returns how many tasks the next should have. */
size_t ptm_pushed_adapt(const task_loop *loop, pushed_batch *batch);

/* The same, and makes room for them. 0 if there is no memory. */
size_t ptm_pushed_prepare(const task_loop *loop, pushed_batch *batch);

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
