/*
 * One worker's tasks: a run of the given ones, and a ring of pushed ones. The owner takes its lock
 * once for each task. That lock is in the owner's cache unless a thief has come by.
 */
#ifndef PRIVTM_RUNTIME_TASK_QUEUE_H
#define PRIVTM_RUNTIME_TASK_QUEUE_H

#include "platform/wait.h"

#include <stddef.h>

typedef struct task_queue {
    _Atomic bool locked;
    _Atomic bool stocked; /* A hint for thieves, who should not take the lock of an empty queue. */
    uint64_t run_next;    /* Positions among the given tasks. */
    uint64_t run_end;
    uint64_t *ring;
    size_t capacity; /* Zero, or a power of two. */
    size_t oldest;
    size_t count;
} task_queue;

void ptm_queue_lock_slowly(task_queue *queue);

static inline void queue_lock(task_queue *queue)
{
    /* Acquire: pairs with queue_unlock. */
    if (atomic_exchange_explicit(&queue->locked, true, memory_order_acquire))
        ptm_queue_lock_slowly(queue);
}

static inline void queue_unlock(task_queue *queue)
{
    atomic_store_explicit(&queue->stocked, queue->count != 0 || queue->run_next != queue->run_end,
                          memory_order_relaxed);
    /* Release: pairs with queue_lock. */
    atomic_store_explicit(&queue->locked, false, memory_order_release);
}

/* The caller of each function below holds the lock of every queue that it passes. */

/* Makes room for `more` pushed tasks. */
bool ptm_queue_grow(task_queue *queue, size_t more);

/* Moves the far half of `victim`'s run, or else the older half of its ring, to an empty queue. */
bool ptm_queue_steal(task_queue *thief, task_queue *victim);

static inline bool queue_append(task_queue *queue, const uint64_t *tasks, size_t count)
{
    if (queue->count + count > queue->capacity && !ptm_queue_grow(queue, count))
        return false;
    for (size_t i = 0; i < count; i++)
        queue->ring[(queue->oldest + queue->count++) & (queue->capacity - 1)] = tasks[i];
    return true;
}

static inline uint64_t queue_take_newest(task_queue *queue)
{
    return queue->ring[(queue->oldest + --queue->count) & (queue->capacity - 1)];
}

static inline uint64_t queue_take_oldest(task_queue *queue)
{
    queue->count--;
    return queue->ring[queue->oldest++ & (queue->capacity - 1)];
}

#endif
