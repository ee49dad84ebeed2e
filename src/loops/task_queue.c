#include "loops/task_queue.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 64 };

static bool is_quick(const task_queue *queue)
{
    return atomic_load_explicit(&queue->quick, memory_order_relaxed);
}

void ptm_queue_ask_to_slow_down(task_queue *victim)
{
    enum { MOST_LOOKS = 32, SPINS_BETWEEN_LOOKS = 8 };
    if (!is_quick(victim) || !spin_lock_try(&victim->lock))
        return;
    victim->contested = true;
    atomic_store_explicit(&victim->limit, 0, memory_order_relaxed);
    spin_lock_release_untold(&victim->lock);
    for (uint32_t look = 0; look < MOST_LOOKS && is_quick(victim); look++)
        ptm_spin(SPINS_BETWEEN_LOOKS);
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

bool ptm_queue_steal(task_queue *thief, task_queue *victim, bool whole)
{
    if (is_quick(victim)) {
        atomic_store_explicit(&victim->limit, 0, memory_order_relaxed);
        ptm_heavy_fence();
        atomic_store_explicit(&victim->quick, false, memory_order_relaxed);
    }
    victim->contested = false;
    const uint64_t next = queue_position(victim);
    if (next < victim->run_end) {
        thief->run_end = victim->run_end;
        victim->run_end = next + (whole ? 0 : (victim->run_end - next) / 2);
        queue_move_to(thief, victim->run_end);
        return true;
    }
    /* Without memory the tasks stay where they are, and their owner runs them. */
    const size_t half = (victim->count + 1) / 2;
    if (half == 0 || (half > thief->capacity && !ptm_queue_grow(thief, half)))
        return false;
    /* A pushed task follows the one that pushed it. */
    ptm_sanitizer_acquire_all();
    for (size_t i = 0; i < half; i++) {
        const uint64_t task = queue_take_oldest(victim);
        queue_append(thief, &task, 1);
    }
    return true;
}
