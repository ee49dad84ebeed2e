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
#include "support/basics.h"

#include <privtm/tasks.h>

typedef struct priority_queue {
    spin_lock lock;
    ladder_queue ladder;
    /* The complement of the mark, or 0 if the queue is empty. A hint, read without the lock. */
    _Alignas(UNSHARED) _Atomic uint64_t urgency;
} priority_queue;

/* Moves what the worker has staged with priorities into its queue. */
void ptm_priorities_publish(ptm_worker *worker);

/*
 * Publishes, and fills the worker's batch from its own queue or, if that is far ahead, from the
 * `rival`'s, which may be NULL. False only if its own is empty, or the loop has failed.
 */
bool ptm_priorities_take(ptm_worker *worker, ptm_worker *rival);

/* Fills an idle worker's batch from the victim's queue. False if that is empty. */
bool ptm_priorities_steal(ptm_worker *thief, ptm_worker *victim);

/* For a lane in its turn: runs some of the lowest tasks. False if there is none. */
bool ptm_priorities_run_in_lane(ptm_worker *worker);

static inline uint64_t urgency_of(const priority_queue *queue)
{
    return atomic_load_explicit(&queue->urgency, memory_order_relaxed);
}

#endif
