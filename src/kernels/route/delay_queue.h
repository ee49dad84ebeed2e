/* Moves that wait for a later level. See cost_wave.h. */
#ifndef PRIVTM_ROUTE_DELAY_QUEUE_H
#define PRIVTM_ROUTE_DELAY_QUEUE_H

#include "kernels/route/cost_tile.h"

#include <string.h>

struct delayed_moves {
    _Alignas(RECORD_ALIGNMENT) uint64_t level;
    cost_tile *tile;
    /* The states that the moves leave. Each kind of delay sets only those that it reads. */
    _Alignas(RECORD_ALIGNMENT) bits from[CELL_STATES];
};

ALWAYS_INLINE delayed_moves *delay_slot(const delay_queue *queue, size_t position)
{
    return &queue->items[position & (queue->capacity - 1)];
}

static __attribute__((noinline, unused)) bool delay_grow(delay_queue *queue)
{
    delay_queue grown = *queue;
    grown.capacity = GREATER(2 * queue->capacity, 64);
    grown.items = alloc_aligned(RECORD_ALIGNMENT, grown.capacity * sizeof *grown.items);
    if (!grown.items)
        return false;
    for (size_t position = queue->first; position != queue->end; position++)
        memcpy(delay_slot(&grown, position), delay_slot(queue, position), sizeof *grown.items);
    free_aligned(queue->items);
    *queue = grown;
    return true;
}

/* Makes room for one more. False if there is no memory. */
ALWAYS_INLINE bool delay_reserve(delay_queue *queue)
{
    return queue->end - queue->first < queue->capacity || delay_grow(queue);
}

/*
 * The entry to fill in, which joins the queue only if it is `wanted`. That is too hard to predict
 * for a branch.
 */
ALWAYS_INLINE delayed_moves *delay_push(delay_queue *queue, uint64_t level, cost_tile *tile,
                                        bool wanted)
{
    delayed_moves *const moves = delay_slot(queue, queue->end);
    queue->end += wanted;
    moves->level = level + queue->delay;
    moves->tile = tile;
    return moves;
}

/* UINT64_MAX if the queue is empty. */
ALWAYS_INLINE uint64_t delay_next_level(const delay_queue *queue)
{
    return queue->first == queue->end ? UINT64_MAX : delay_slot(queue, queue->first)->level;
}

/* NULL if no more are due on `level`. The entry lasts until the next push. */
ALWAYS_INLINE const delayed_moves *delay_pop(delay_queue *queue, uint64_t level)
{
    return delay_next_level(queue) == level ? delay_slot(queue, queue->first++) : NULL;
}

#endif
