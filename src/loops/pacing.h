/*
 * A worker that has taken the lowest tasks and then cannot run lets the others go far ahead, and
 * what they do there may all be wasted. So a worker waits before it takes a batch, and not after,
 * whenever it can tell that it would have to. None of this is needed for correctness.
 */
#ifndef PRIVTM_LOOPS_PACING_H
#define PRIVTM_LOOPS_PACING_H

#include <privtm/tasks.h>

#include <stdatomic.h>

enum { REST_MICROSECONDS = 2000 };

/* Zero it before use. */
typedef struct pace {
    uint64_t work;       /* The thread's, in the domain, before its last batch. */
    uint64_t sampled_at; /* When it last counted the tasks that others had done. */
    uint64_t done;
    bool rests;
} pace;

/*
 * Whether a worker for which there is no CPU should leave the tasks to the others. It helps only
 * with long tasks, which may be waiting for something other than a CPU.
 */
bool ptm_pace_should_rest(ptm_worker *worker);

/*
 * Comes before each batch. While the domain's threads take turns, it waits for this one's. False if
 * the worker has rested instead, and so should look around again.
 */
bool ptm_pace_await_turn(ptm_worker *worker);

/* Comes after the last batch. */
void ptm_pace_leave(ptm_worker *worker);

#endif
