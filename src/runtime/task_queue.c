#include "runtime/task_queue.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 64 };

void ptm_queue_lock_slowly(task_queue *queue)
{
    backoff wait = {0};
    /* Acquire: pairs with queue_unlock. */
    do
        ptm_back_off(&wait);
    while (atomic_exchange_explicit(&queue->locked, true, memory_order_acquire));
}

bool ptm_queue_grow(task_queue *queue, size_t more)
{
    size_t capacity = queue->capacity ? queue->capacity : FIRST_CAPACITY;
    while (capacity < queue->count + more)
        capacity *= 2;
    uint64_t *const ring = malloc(capacity * sizeof *ring);
    if (!ring)
        return false;
    for (size_t i = 0; i < queue->count; i++)
        ring[i] = queue->ring[(queue->oldest + i) & (queue->capacity - 1)];
    free(queue->ring);
    queue->ring = ring;
    queue->capacity = capacity;
    queue->oldest = 0;
    return true;
}

bool ptm_queue_steal(task_queue *thief, task_queue *victim)
{
    if (victim->run_next != victim->run_end) {
        thief->run_end = victim->run_end;
        victim->run_end = victim->run_next + (victim->run_end - victim->run_next) / 2;
        thief->run_next = victim->run_end;
        return true;
    }
    /* Without memory the tasks stay where they are, and their owner runs them. */
    const size_t half = (victim->count + 1) / 2;
    if (half == 0 || (half > thief->capacity && !ptm_queue_grow(thief, half)))
        return false;
    for (size_t i = 0; i < half; i++) {
        const uint64_t task = queue_take_oldest(victim);
        queue_append(thief, &task, 1);
    }
    return true;
}
