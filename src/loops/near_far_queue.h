/*
 * Pushed items in rough order of priority, for one thread. The near ones are taken first in, first
 * out. When none is left, a share of the far ones with the lowest priorities becomes near. So an
 * item is looked at only a few times, and there is no bucket width.
 */
#ifndef PRIVTM_LOOPS_NEAR_FAR_QUEUE_H
#define PRIVTM_LOOPS_NEAR_FAR_QUEUE_H

#include "support/grow.h"

typedef struct queued_item {
    uint64_t item, priority;
} queued_item;

typedef LIST_OF(queued_item) queued_items;

/* Zero it before use. Each list has room for all the items, so taking cannot fail. */
typedef struct near_far_queue {
    queued_items near, far;
    size_t head;      /* Of the near ones. */
    size_t most_near; /* Beyond this the bound is stale. */
    uint64_t bound;   /* The greatest priority that is near. */
} near_far_queue;

/* False if there is no memory. */
bool ptm_near_far_push(near_far_queue *queue, uint64_t item, uint64_t priority);

/* Returns how many it took, which is not 0 unless `most` is or the queue is empty. */
size_t ptm_near_far_take(near_far_queue *queue, uint64_t *items, size_t most);

void ptm_near_far_release(near_far_queue *queue);

static inline size_t near_far_count(const near_far_queue *queue)
{
    return queue->near.count - queue->head + queue->far.count;
}

#endif
