#include "loops/priorities.h"

#include "loops/run_pushed.h"

enum {
    /* A batch is run in any order, and cannot be stolen, so it is a small part of its queue. */
    BATCHES_IN_QUEUE = 3,
    /* Each batch that is stolen moves its data to another cache, so some lead is allowed. */
    BATCHES_OF_LEAD = 4,
    FEW_WORKERS = 8,
};

/* The functions that take a queue need its lock, or in lanes the turn. */

static bool check_memory(ptm_worker *worker, bool sufficed)
{
    if (!sufficed)
        ptm_loop_fail(worker->loop, ptm_fail_plainly(PTM_NO_MEMORY));
    return sufficed;
}

static bool has_queue(ptm_worker *owner)
{
    if (!owner->by_priority)
        owner->by_priority = calloc_unshared(1, sizeof *owner->by_priority);
    return check_memory(owner, owner->by_priority != NULL);
}

static bool add_staged(ptm_worker *worker, priority_queue *queue)
{
    const size_t count = worker->path.prioritized.count;
    worker->path.prioritized.count = 0;
    counter_add(&worker->pushed, count);
    return ptm_ladder_push(&queue->ladder, worker->path.prioritized.items, count);
}

static bool fill(pushed_batch *batch, priority_queue *queue, size_t longest)
{
    const size_t wanted = LESSER(longest, ladder_count(&queue->ladder) / BATCHES_IN_QUEUE + 1);
    size_t taken;
    const bool sufficed = ptm_ladder_take(&queue->ladder, wanted, batch->tasks, &taken);
    batch_fill(batch, taken);
    return sufficed;
}

/* Among many workers some are always behind by chance, so each is allowed nearly its whole queue.
 */
static uint64_t measure_urgency(const ladder_queue *ladder, size_t longest, bool among_many)
{
    const size_t count = ladder_count(ladder);
    if (count == 0)
        return 0;
    const uint64_t mark = ptm_ladder_estimate(
        ladder, among_many ? LESSER(4 * BATCHES_OF_LEAD * (longest - 1), count - 1 - count / 16)
                           : LESSER(BATCHES_OF_LEAD * (longest - 1), count / 2));
    return GREATER(~mark, 1U);
}

static void unlock(ptm_worker *owner, size_t longest)
{
    priority_queue *const queue = owner->by_priority;
    const bool has_thieves = owner->loop->worker_count > 1 && !owner->loop->options.lanes;
    const uint64_t urgency =
        has_thieves ? measure_urgency(&queue->ladder, longest, owner->loop->dealt_to > FEW_WORKERS)
                    : 0;
    /* Release: pairs with urgency_of. */
    if (urgency != urgency_of(owner))
        atomic_store_explicit(&owner->urgency, urgency, memory_order_release);
    spin_lock_release(&queue->lock);
}

bool ptm_priorities_publish(ptm_worker *worker)
{
    ptm_worker *const owner = worker->loop->options.lanes ? &worker->loop->workers[0] : worker;
    if (worker->path.prioritized.count == 0 && urgency_of(worker) == 0)
        return true;
    if (!has_queue(owner))
        return false;
    spin_lock_take(&owner->by_priority->lock);
    const bool sufficed = add_staged(worker, owner->by_priority);
    /* The owner may not be back for a while, so it advertises its very lowest. */
    unlock(owner, 1);
    return check_memory(worker, sufficed);
}

static bool take_from(ptm_worker *worker, ptm_worker *owner, size_t longest)
{
    /* Helpers that queued for the one who is behind would back off, and keep that one out too. */
    if (owner == worker)
        spin_lock_take(&owner->by_priority->lock);
    else if (!spin_lock_try(&owner->by_priority->lock))
        return false;
    const bool sufficed = fill(&worker->batch, owner->by_priority, longest);
    unlock(owner, longest);
    return check_memory(worker, sufficed) && batch_has_tasks(&worker->batch);
}

static bool is_far_ahead(const ladder_queue *own, uint64_t rival_urgency)
{
    return rival_urgency != 0 &&
           (ladder_count(own) == 0 || ptm_ladder_estimate(own, 0) > ~rival_urgency);
}

bool ptm_priorities_take(ptm_worker *worker, ptm_worker *rival)
{
    const uint64_t rival_urgency = rival ? urgency_of(rival) : 0;
    const size_t longest = ptm_pushed_prepare(worker->loop, &worker->batch);
    if (!check_memory(worker, longest != 0) || !has_queue(worker))
        return false;
    priority_queue *const own = worker->by_priority;
    spin_lock_take(&own->lock);
    bool sufficed = add_staged(worker, own);
    const bool helps = is_far_ahead(&own->ladder, rival_urgency);
    const size_t count = ladder_count(&own->ladder);
    sufficed = sufficed && (helps || fill(&worker->batch, own, longest));
    /* A look at a rival is a cache miss for both, so a short queue's small batches share one. */
    const size_t until_look = LESSER(rival ? longest : worker->until_rival, count);
    worker->until_rival = helps ? 0 : until_look - LESSER(until_look, worker->batch.end);
    unlock(worker, longest);
    if (!check_memory(worker, sufficed))
        return false;
    return helps ? take_from(worker, rival, longest) || take_from(worker, worker, longest)
                 : batch_has_tasks(&worker->batch);
}

bool ptm_priorities_run_in_lane(ptm_worker *worker)
{
    ptm_worker *const first = &worker->loop->workers[0];
    if (!batch_has_tasks(&first->batch)) {
        if (!first->by_priority || ladder_count(&first->by_priority->ladder) == 0)
            return false;
        const size_t longest = ptm_pushed_prepare(worker->loop, &first->batch);
        if (!check_memory(worker, longest != 0 && fill(&first->batch, first->by_priority, longest)))
            return false;
    }
    ptm_pushed_run(worker, &first->batch);
    return true;
}
