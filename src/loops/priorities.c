#include "loops/priorities.h"

#include "loops/worker.h"

enum {
    /* A batch is run in any order, and cannot be stolen, so it is a small part of its queue. */
    BATCHES_IN_QUEUE = 4,
    /* Each batch that is stolen moves its data to another cache, so some lead is allowed. */
    BATCHES_OF_LEAD = 4,
};

/* The functions that take a queue need its lock, or in lanes the turn. */

static size_t batch_length(const priority_queue *queue, size_t longest)
{
    return LESSER(longest, ladder_count(&queue->ladder) / BATCHES_IN_QUEUE + 1);
}

static void advertise(priority_queue *queue, size_t longest)
{
    const size_t count = ladder_count(&queue->ladder);
    const size_t rank = LESSER(BATCHES_OF_LEAD * (longest - 1), count / 2);
    const uint64_t urgency = count ? GREATER(~ptm_ladder_estimate(&queue->ladder, rank), 1U) : 0;
    if (urgency != urgency_of(queue))
        atomic_store_explicit(&queue->urgency, urgency, memory_order_relaxed);
}

static bool add_staged(ptm_worker *worker, priority_queue *queue)
{
    const size_t count = worker->prioritized.count;
    worker->prioritized.count = 0;
    counter_add(&worker->pushed, count);
    return ptm_ladder_push(&queue->ladder, worker->prioritized.items, count);
}

static bool fill(task_batch *batch, priority_queue *queue, size_t longest)
{
    size_t taken;
    const bool succeeded =
        ptm_ladder_take(&queue->ladder, batch_length(queue, longest), batch->tasks, &taken);
    batch_fill(batch, taken);
    return succeeded;
}

static bool check_memory(ptm_worker *worker, bool sufficed)
{
    if (!sufficed)
        ptm_loop_fail(worker->loop, ptm_fail_plainly(PTM_NO_MEMORY));
    return sufficed;
}

static void unlock(ptm_worker *owner, size_t longest)
{
    if (owner->loop->worker_count > 1)
        advertise(&owner->by_priority, longest);
    spin_lock_release(&owner->by_priority.lock);
}

void ptm_priorities_publish(ptm_worker *worker)
{
    task_loop *const loop = worker->loop;
    if (loop->options.lanes) {
        check_memory(worker, add_staged(worker, &loop->workers[0].by_priority));
        return;
    }
    spin_lock_take(&worker->by_priority.lock);
    const bool added = add_staged(worker, &worker->by_priority);
    unlock(worker, GREATER(worker->batch.length, 1U));
    check_memory(worker, added);
}

static bool take_from(ptm_worker *worker, ptm_worker *owner, size_t longest)
{
    spin_lock_take(&owner->by_priority.lock);
    const bool filled = fill(&worker->batch, &owner->by_priority, longest);
    unlock(owner, longest);
    return check_memory(worker, filled) && batch_has_tasks(&worker->batch);
}

static bool is_far_ahead(const priority_queue *own, uint64_t rival_urgency)
{
    return rival_urgency != 0 && (ladder_count(&own->ladder) == 0 ||
                                  ptm_ladder_estimate(&own->ladder, 0) > ~rival_urgency);
}

bool ptm_priorities_take(ptm_worker *worker, ptm_worker *rival)
{
    priority_queue *const own = &worker->by_priority;
    const uint64_t rival_urgency = rival ? urgency_of(&rival->by_priority) : 0;
    const size_t longest = ptm_batch_prepare(worker, &worker->batch);
    if (longest == 0)
        return false;
    spin_lock_take(&own->lock);
    bool sufficed = add_staged(worker, own);
    const bool helps = is_far_ahead(own, rival_urgency);
    sufficed = sufficed && (helps || fill(&worker->batch, own, longest));
    unlock(worker, longest);
    if (!check_memory(worker, sufficed))
        return false;
    return helps ? take_from(worker, rival, longest) || take_from(worker, worker, longest)
                 : batch_has_tasks(&worker->batch);
}

bool ptm_priorities_steal(ptm_worker *thief, ptm_worker *victim)
{
    const size_t longest = ptm_batch_prepare(thief, &thief->batch);
    return longest != 0 && take_from(thief, victim, longest);
}

bool ptm_priorities_run_in_lane(ptm_worker *worker)
{
    ptm_worker *const first = &worker->loop->workers[0];
    if (!batch_has_tasks(&first->batch)) {
        if (ladder_count(&first->by_priority.ladder) == 0)
            return false;
        const size_t longest = ptm_batch_prepare(worker, &first->batch);
        if (longest == 0 ||
            !check_memory(worker, fill(&first->batch, &first->by_priority, longest)))
            return false;
    }
    ptm_batch_run(worker, &first->batch);
    return true;
}
