#include "loops/reserving_lane.h"

#include "loops/effects.h"
#include "runtime/transactions/item_batch.h"

void ptm_deferred_drop_plans(deferred_tasks *tasks)
{
    while (tasks->plans.count != 0)
        release_plan(&tasks->plans.items[--tasks->plans.count]);
    tasks->next_plan = 0;
}

static void empty(deferred_tasks *tasks)
{
    ptm_deferred_drop_plans(tasks);
    tasks->items.count = 0;
}

void ptm_deferred_release(deferred_tasks *tasks)
{
    ptm_deferred_drop_plans(tasks);
    free(tasks->items.items);
    free(tasks->plans.items);
}

bool ptm_deferred_move(deferred_tasks *to, deferred_tasks *from)
{
    if (from->items.count == 0)
        return true;
    if (!RESERVE(to->items.items, to->items.capacity, to->items.count + from->items.count) ||
        !RESERVE(to->plans.items, to->plans.capacity, to->plans.count + from->plans.count))
        return false;
    FOR_EACH (plan, from->plans.items, from->plans.count) {
        plan->position += to->items.count;
        to->plans.items[to->plans.count++] = *plan;
    }
    memcpy(to->items.items + to->items.count, from->items.items,
           from->items.count * sizeof *from->items.items);
    to->items.count += from->items.count;
    from->items.count = from->plans.count = 0;
    return true;
}

/* The message is this thread's, and another may be the one to report it. */
static void fail(reserving_lane *own, ptm_status status)
{
    if (own->status != PTM_OK)
        return;
    own->status = status;
    own->message = strndup(ptm_last_error(), MESSAGE_SIZE);
}

static void run_batch(reserving_lane *own, thread_record *self, item_batch *batch,
                      const uint64_t *items, uint64_t begin, uint64_t end)
{
    if (begin == end || own->status != PTM_OK)
        return;
    batch->items = items;
    batch->next = begin;
    batch->end = end;
    const ptm_status status = ptm_item_batch_run(self, batch);
    if (status != PTM_OK)
        fail(own, status);
}

static void resume(reserving_lane *own, thread_record *self, item_batch *batch,
                   deferred_tasks *resumed)
{
    batch->resumed = resumed;
    run_batch(own, self, batch, resumed->items.items, 0, resumed->items.count);
    batch->resumed = NULL;
    empty(resumed);
}

static void start(reserving_lane *own, thread_record *self, item_batch *batch,
                  const lane_input *input, deferred_tasks *resumed)
{
    if (resumed)
        resume(own, self, batch, resumed);
    run_batch(own, self, batch, input->pushed, 0, input->pushed_count);
    run_batch(own, self, batch, NULL, input->begin, input->end);
    own->has_read = batch->has_read;
}

static item_batch batch_for(reserving_lane *own, const round_rules *rules)
{
    return (item_batch){.run = rules->loop->run,
                        .arg = rules->loop->arg,
                        .index = own->index,
                        .in_loop = true,
                        .in_rounds = true,
                        .effects = &own->effects};
}

static void defer_to(reserving_lane *own, item_batch *batch, ptm_task_mode phase,
                     deferred_tasks *deferred, size_t most)
{
    batch->lane = &own->reservations;
    batch->phase = phase;
    batch->deferred = deferred;
    guard_list *const marked = &own->reservations.marked;
    if (!RESERVE(deferred->items.items, deferred->items.capacity, most) ||
        !RESERVE(marked->items, marked->capacity, most + PTM_MOST_UNROLLED) ||
        !RESERVE(own->reservations.reads.items, own->reservations.reads.capacity, 1))
        fail(own, ptm_fail_plainly(PTM_NO_MEMORY));
}

/* This spares the serial step most of its work. */
static void accumulate(reserving_lane *own)
{
    if (own->effects.count != 0 && !ptm_effects_accumulate(&own->effects, &own->totals))
        fail(own, ptm_fail_plainly(PTM_NO_MEMORY));
}

void ptm_lane_reserve(reserving_lane *own, thread_record *self, const round_rules *rules,
                      const lane_input *input, deferred_tasks *resumed)
{
    item_batch batch = batch_for(own, rules);
    defer_to(own, &batch, PTM_TASK_RESERVING, &own->waiting,
             (resumed ? resumed->items.count : 0) + input->pushed_count + input->end -
                 input->begin);
    start(own, self, &batch, input, resumed);
}

/* Relaxed: barriers part the phases. */
void ptm_lane_repair_marks(const reserving_lane *own)
{
    const guard_list marked = own->reservations.marked;
    const uint32_t mark = own->reservations.mark;
    FOR_EACH (guard, marked.items, marked.count)
        for (uint32_t seen = ptm_guard_mark(*guard);
             !PTM_LIKELY(seen >= mark) &&
             !__atomic_compare_exchange_n(&(*guard)->mark, &seen, mark, true, __ATOMIC_RELAXED,
                                          __ATOMIC_RELAXED);)
            ;
}

/* Without memory the task only searches again. */
static void refuse_unrun(reserving_lane *own, size_t position)
{
    deferred_tasks *const from = &own->waiting, *const to = &own->refused;
    task_plan *const plan = plan_at(from, position);
    if (plan && APPEND(to->plans, (task_plan){plan->bytes, plan->destructor, to->items.count}))
        *plan = (task_plan){0};
    to->items.items[to->items.count++] = from->items.items[position];
}

/* A task that has read another lane's object would have to be left by a jump, or by an exception.
 */
static void execute_all_but_stale(reserving_lane *own, thread_record *self, item_batch *batch)
{
    const uint64_t *const items = own->waiting.items.items;
    const size_t reads = own->reservations.reads.count;
    size_t next = 0;
    batch->resumed = &own->waiting;
    for (size_t i = 0; i < reads && own->status == PTM_OK; i++) {
        const ptm_logged_read read = own->reservations.reads.items[i];
        const uint32_t mark = ptm_guard_mark(read.guard);
        const size_t position = (size_t)(read.deferred - items);
        if (PTM_LIKELY(mark == 0 || mark == own->reservations.mark) || position < next)
            continue;
        run_batch(own, self, batch, items, next, position);
        refuse_unrun(own, position);
        next = position + 1;
    }
    run_batch(own, self, batch, items, next, own->waiting.items.count);
    own->reservations.reads.count = 0;
    empty(&own->waiting);
}

/*
 * Neighbouring tasks often share an object, so that each must wait for the last one's arithmetic.
 * Taken in turn from the two halves of the list, they overlap in the processor.
 */
static void interleave(reserving_lane *own)
{
    deferred_tasks *const waiting = &own->waiting;
    /* Plans and reads know their tasks by position. */
    if (waiting->plans.count + own->reservations.reads.count != 0 || own->status != PTM_OK)
        return;
    const size_t half = waiting->items.count / 2;
    uint64_t *const items = waiting->items.items, *const scratch = own->refused.items.items;
    for (size_t i = 0; i < half; i++)
        scratch[i] = items[i];
    for (size_t i = 0; i < half; i++) {
        const uint64_t later = items[half + i];
        items[2 * i] = scratch[i];
        items[2 * i + 1] = later;
    }
}

void ptm_lane_execute(reserving_lane *own, thread_record *self, const round_rules *rules)
{
    item_batch batch = batch_for(own, rules);
    defer_to(own, &batch, PTM_TASK_RESERVED, &own->refused, own->waiting.items.count);
    own->reservations.any_has_read = rules->has_read;
    interleave(own);
    execute_all_but_stale(own, self, &batch);
    if (!rules->has_read)
        ptm_lane_clear_marks(own);
    accumulate(own);
}

/* Relaxed: to another lane of this phase, our mark and none are the same. */
void ptm_lane_clear_marks(reserving_lane *own)
{
    const guard_list marked = own->reservations.marked;
    const uint32_t mark = own->reservations.mark;
    FOR_EACH (guard, marked.items, marked.count)
        if (ptm_guard_mark(*guard) == mark)
            __atomic_store_n(&(*guard)->mark, 0, __ATOMIC_RELAXED);
    own->reservations.marked.count = 0;
}

void ptm_lane_run_alone(reserving_lane *own, thread_record *self, const round_rules *rules,
                        const lane_input *input, deferred_tasks *resumed)
{
    item_batch batch = batch_for(own, rules);
    start(own, self, &batch, input, resumed);
    accumulate(own);
}

void ptm_reserving_lane_release(reserving_lane *own)
{
    ptm_deferred_release(&own->waiting);
    ptm_deferred_release(&own->refused);
    ptm_reducers_apply_and_release(&own->totals);
    free(own->reservations.marked.items);
    free(own->reservations.reads.items);
    free(own->effects.items);
    free(own->message);
}
