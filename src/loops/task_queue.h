/*
 * One worker's tasks: a run of the given ones, and a ring of pushed ones.
 *
 * Taking a lock is a full fence, which stops the processor overlapping the cache misses of
 * successive tasks. So while much of the run is left, the queue is `quick`: its owner advances
 * `run_next` without the lock, and then checks `limit`. A thief zeroes that, and asks the owner to
 * come by the lock, or failing that uses the heavy fence. Either way it then knows `run_next`, or a
 * value one too high that the owner is about to take back.
 */
#ifndef PRIVTM_LOOPS_TASK_QUEUE_H
#define PRIVTM_LOOPS_TASK_QUEUE_H

#include "platform/fence.h"
#include "platform/spin_lock.h"

#include <stddef.h>

typedef struct task_queue {
    _Atomic uint64_t run_next; /* Positions among the given tasks. */
    _Atomic uint64_t limit;
    uint64_t run_end;
    spin_lock lock;
    _Atomic bool stocked; /* A hint for thieves, who should not take the lock of an empty queue. */
    _Atomic bool quick;
    bool contested; /* A thief is waiting for it not to be quick. */
    uint64_t *ring;
    size_t capacity; /* Zero, or a power of two. */
    size_t oldest;
    size_t count;
} task_queue;

static inline uint64_t queue_position(const task_queue *queue)
{
    return atomic_load_explicit(&queue->run_next, memory_order_relaxed);
}

static inline void queue_move_to(task_queue *queue, uint64_t position)
{
    atomic_store_explicit(&queue->run_next, position, memory_order_relaxed);
}

static inline bool queue_take_quickly(task_queue *queue, uint64_t *position)
{
    *position = queue_position(queue);
    if (*position >= atomic_load_explicit(&queue->limit, memory_order_relaxed))
        return false;
    queue_move_to(queue, *position + 1);
    light_fence();
    if (*position < atomic_load_explicit(&queue->limit, memory_order_relaxed))
        return true;
    queue_move_to(queue, *position);
    return false;
}

static inline void queue_lock(task_queue *queue)
{
    spin_lock_take_untold(&queue->lock);
}

static inline void queue_unlock(task_queue *queue)
{
    atomic_store_explicit(&queue->stocked,
                          queue->count != 0 || queue_position(queue) < queue->run_end,
                          memory_order_relaxed);
    spin_lock_release_untold(&queue->lock);
}

/* A thief calls this, without the lock, before it steals. */
void ptm_queue_ask_to_slow_down(task_queue *victim);

/* The caller of each function below holds the lock of every queue that it passes. */

/* The owner lets itself take all but the last `kept` of the run quickly; or none, with UINT64_MAX.
 */
static inline void queue_allow_quick(task_queue *queue, uint64_t kept)
{
    const bool quick = !queue->contested && queue->run_end - queue_position(queue) > kept;
    atomic_store_explicit(&queue->limit, quick ? queue->run_end - kept : 0, memory_order_relaxed);
    atomic_store_explicit(&queue->quick, quick, memory_order_relaxed);
}

/* Makes room for `more` pushed tasks. */
bool ptm_queue_grow(task_queue *queue, size_t more);

/*
 * Moves the far half of `victim`'s run, or with `whole` all of it, or else the older half of its
 * ring, to an empty queue.
 */
bool ptm_queue_steal(task_queue *thief, task_queue *victim, bool whole);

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
