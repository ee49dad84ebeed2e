/*
 * Scheduling the tasks that were pushed with a priority. They run after all others.
 *
 * Each worker keeps what it pushes in a queue of its own, so tasks stay near their data, and there
 * is no barrier. To keep the workers in step, each advertises a priority some way into its queue. A
 * worker whose own lowest is beyond another's mark runs a batch of that one's instead.
 *
 * Lanes take turns, and so share the first worker's queue and batch.
 */
#ifndef PRIVTM_LOOPS_PRIORITIES_H
#define PRIVTM_LOOPS_PRIORITIES_H

#include "loops/ladder_queue.h"
#include "platform/spin_lock.h"

#include <privtm/tasks.h>

/* It is made at its owner's first push, so that other loops have less state to set up. */
typedef struct priority_queue {
    spin_lock lock;
    ladder_queue ladder;
} priority_queue;

/* Moves what the worker has staged with priorities into its queue. False if that fails the loop. */
bool ptm_priorities_publish(ptm_worker *worker);

/*
 * Publishes, and fills the worker's batch from its own queue or, if that is far ahead, from the
 * `rival`'s, which may be NULL. False only if its own is empty, or the loop has failed.
 */
bool ptm_priorities_take(ptm_worker *worker, ptm_worker *rival);

/* For a lane in its turn: runs some of the lowest tasks. False if there is none. */
bool ptm_priorities_run_in_lane(ptm_worker *worker);

#endif
