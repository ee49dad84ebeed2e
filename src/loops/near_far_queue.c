#include "loops/near_far_queue.h"

#include "support/basics.h"

enum { SAMPLES = 16, NEAR_SHARE = 4, STALE_GROWTH = 4, LEAST_STALE = 64 };

bool ptm_near_far_push(near_far_queue *queue, uint64_t item, uint64_t priority)
{
    const size_t needed = queue->near.count + queue->far.count + 1;
    if (!RESERVE(queue->near.items, queue->near.capacity, needed) ||
        !RESERVE(queue->far.items, queue->far.capacity, needed))
        return false;
    queued_items *const list = priority <= queue->bound ? &queue->near : &queue->far;
    list->items[list->count++] = (queued_item){item, priority};
    return true;
}

static uint64_t low_quantile(const queued_items *far)
{
    const size_t count = LESSER(far->count, (size_t)SAMPLES);
    uint64_t sorted[SAMPLES] = {0};
    for (size_t i = 0; i < count; i++) {
        const uint64_t priority = far->items[i * far->count / count].priority;
        size_t at = i;
        for (; at > 0 && sorted[at - 1] > priority; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = priority;
    }
    return sorted[(count - 1) / NEAR_SHARE];
}

/* Whatever is still near is judged anew with the far ones. */
static void split(near_far_queue *queue)
{
    queued_item *const near = queue->near.items, *const far = queue->far.items;
    for (size_t i = queue->head; i < queue->near.count; i++)
        far[queue->far.count++] = near[i];
    const uint64_t bound = queue->bound = low_quantile(&queue->far);
    size_t near_count = 0, far_count = 0;
    /* Without a branch, which could not be predicted. */
    for (size_t i = 0, count = queue->far.count; i < count; i++) {
        const queued_item one = near[near_count] = far[far_count] = far[i];
        near_count += one.priority <= bound;
        far_count += one.priority > bound;
    }
    queue->head = 0;
    queue->near.count = near_count;
    queue->far.count = far_count;
    queue->most_near = STALE_GROWTH * near_count + LEAST_STALE;
}

size_t ptm_near_far_take(near_far_queue *queue, uint64_t *items, size_t most)
{
    if (most == 0 || near_far_count(queue) == 0)
        return 0;
    if (queue->head == queue->near.count || queue->near.count > queue->most_near)
        split(queue);
    const size_t count = LESSER(most, queue->near.count - queue->head);
    for (size_t i = 0; i < count; i++)
        items[i] = queue->near.items[queue->head + i].item;
    queue->head += count;
    return count;
}

void ptm_near_far_release(near_far_queue *queue)
{
    free(queue->near.items);
    free(queue->far.items);
}
