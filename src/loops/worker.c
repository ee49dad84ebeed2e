#include "loops/worker.h"

#include "runtime/transactions/attempt.h"
#include "runtime/transactions/section.h"
#include "support/grow.h"

#include <stdio.h>

enum {
    LONGEST_RANGE = 1 << 14,
};

/* Sequentially consistent: either a sleeper sees the end, or we see the sleeper. */
void ptm_loop_end(task_loop *loop)
{
    atomic_store_explicit(&loop->over, 1, memory_order_seq_cst);
    if (atomic_load_explicit(&loop->sleepers, memory_order_seq_cst) != 0)
        ptm_wake_all(&loop->over);
}

/* Sequentially consistent: pairs with ptm_loop_end. */
void ptm_loop_nap(task_loop *loop, uint32_t microseconds)
{
    atomic_fetch_add_explicit(&loop->sleepers, 1, memory_order_seq_cst);
    ptm_sleep_while(&loop->over, 0, microseconds);
    atomic_fetch_sub_explicit(&loop->sleepers, 1, memory_order_relaxed);
}

/* Dismissing the team orders the message before its reader. */
void ptm_loop_fail(task_loop *loop, ptm_status status)
{
    ptm_status none = PTM_OK;
    if (atomic_compare_exchange_strong_explicit(&loop->status, &none, status, memory_order_relaxed,
                                                memory_order_relaxed)) {
        explain_status(status);
        snprintf(loop->message, sizeof loop->message, "%s", ptm_last_error());
    }
    ptm_loop_end(loop);
}

void ptm_loop_report(const task_loop *loop)
{
    uint64_t done = 0;
    uint64_t total = loop->tasks.count;
    for (uint32_t i = 0; i < loop->worker_count; i++) {
        done += counter_read(&loop->workers[i].done);
        total += counter_read(&loop->workers[i].pushed);
    }
    loop->options.progress(done, GREATER(done, total), loop->options.progress_arg);
}

void ptm_loop_report_if_due(task_loop *loop)
{
    const uint64_t now = loop->options.progress ? now_nanoseconds() : loop->last_report;
    if (now - loop->last_report >= REPORT_NANOSECONDS) {
        loop->last_report = now;
        ptm_loop_report(loop);
    }
}

void ptm_worker_release(ptm_worker *worker)
{
    ptm_reducers_apply_and_release(&worker->reducers);
    free(worker->queue.ring);
    free(worker->staged);
    free(worker->path.prioritized.items);
    free(worker->batch.tasks);
    if (worker->by_priority)
        ptm_ladder_release(&worker->by_priority->ladder);
    free_aligned(worker->by_priority);
}

/* An abort handler has a frame, but nothing to roll back. */
static thread_record *undoable_record(void)
{
    thread_record *const self = running_record();
    return self && self->activity != ACTIVITY_NONE ? self : NULL;
}

static void fail_transaction_or_loop(ptm_worker *worker, ptm_status status)
{
    if (undoable_record())
        ptm_attempt_fail(undoable_record(), status);
    ptm_loop_fail(worker->loop, status);
}

static void unstage(void *worker)
{
    ((ptm_worker *)worker)->staged_count--;
}

void ptm_push(ptm_worker *worker, uint64_t task)
{
    if (!RESERVE(worker->staged, worker->staged_capacity, worker->staged_count + 1)) {
        fail_transaction_or_loop(worker, ptm_fail_plainly(PTM_NO_MEMORY));
        return;
    }
    worker->staged[worker->staged_count++] = task;
    worker->needs_attention = true;
    if (undoable_record())
        ptm_on_abort(&undoable_record()->tx, unstage, worker);
}

static void unstage_prioritized(void *worker)
{
    ((ptm_worker *)worker)->path.prioritized.count--;
}

static NO_INLINE void push_at_in_general(ptm_worker *worker, ladder_entry entry)
{
    _Atomic bool *const has_priorities = &worker->loop->has_priorities;
    if (!atomic_load_explicit(has_priorities, memory_order_relaxed))
        atomic_store_explicit(has_priorities, true, memory_order_relaxed);
    if (!APPEND(worker->path.prioritized, entry))
        fail_transaction_or_loop(worker, ptm_fail_plainly(PTM_NO_MEMORY));
    else if (undoable_record())
        ptm_on_abort(&undoable_record()->tx, unstage_prioritized, worker);
}

void ptm_push_at_slow(ptm_worker *worker, uint64_t task, uint64_t priority)
{
    worker->needs_attention = true;
    if (!PTM_LIKELY(!running_record() && ptm_stage_at(&worker->path, task, priority)))
        push_at_in_general(worker, (ladder_entry){task, priority});
}

static NO_INLINE void accumulate_in_general(ptm_worker *worker, void *address, uint64_t operand,
                                            size_t size, ptm_number number, ptm_operator operation)
{
    if (operation > (number == PTM_FLOATING ? PTM_MAX : PTM_XOR) ||
        !ptm_is_aligned(address, size)) {
        fail_transaction_or_loop(worker,
                                 ptm_fail(PTM_MISUSE, "PTM_ACCUMULATE needs an aligned "
                                                      "number, and an operation that it has"));
        return;
    }
    thread_record *const self = undoable_record();
    const reducer added = {address, operand, (uint8_t)size, (uint8_t)number, (uint8_t)operation};
    const size_t capacity = worker->reducers.capacity;
    reducer *const part = ptm_reducers_add(&worker->reducers, added, self != NULL);
    if (worker->reducers.capacity != capacity)
        memset(worker->path.recent, 0, sizeof worker->path.recent);
    if (!part) {
        fail_transaction_or_loop(worker, ptm_fail_plainly(PTM_NO_MEMORY));
    } else if (self) {
        worker->needs_attention = true;
        ptm_on_abort(&self->tx, ptm_reducers_undo, &worker->reducers);
    } else if (!running_record()) {
        *ptm_recent_part(&worker->path, address, size) = part;
    }
}

void ptm_accumulate(ptm_worker *worker, void *address, uint64_t operand, size_t size,
                    ptm_number number, ptm_operator operation)
{
    if (running_record() ||
        !ptm_add_to_recent(&worker->path, address, operand, size, number, operation))
        accumulate_in_general(worker, address, operand, size, number, operation);
}

void ptm_submit(ptm_worker *worker, const ptm_steps *steps, void *arg, ptm_then_fn *then)
{
    if (worker->submitted.steps || !steps || !steps->prepare || running_record())
        ptm_loop_fail(worker->loop,
                      ptm_fail(PTM_MISUSE, "ptm_submit needs a prepare step, no "
                                           "transaction around it, and none waiting"));
    else
        worker->submitted = (submission){steps, arg, then};
    worker->needs_attention = true;
}

uint32_t ptm_worker_index(const ptm_worker *worker)
{
    return worker->index;
}

void ptm_worker_follow_up(ptm_worker *worker, ptm_status status)
{
    const submission done = worker->submitted;
    worker->submitted.steps = NULL;
    ptm_explained_status = status == PTM_OK ? PTM_OK : ptm_explained_status;
    note_outcome(worker, done.then ? done.then(worker, status, done.arg) : status);
}

static bool take_given(ptm_worker *worker, assignment *next)
{
    task_loop *const loop = worker->loop;
    task_queue *const queue = &worker->queue;
    uint64_t longest = worker->range_length;
    if (worker->recalled_length) {
        /* The items may have become slower, so the first range leaves something to steal. */
        longest = LESSER(worker->recalled_length, loop->tasks.count / loop->dealt_to / 4 + 1);
        worker->range_length = worker->recalled_length;
        worker->recalled_length = 0;
    }
    if (queue_position(queue) >= queue->run_end) {
        if (counter_read(&loop->cursor) >= loop->tasks.count)
            return false;
        const uint64_t grain = has_ranges(loop) ? longest : loop->options.grain;
        const uint64_t first =
            atomic_fetch_add_explicit(&loop->cursor, grain, memory_order_relaxed);
        if (first >= loop->tasks.count)
            return false;
        queue_move_to(queue, first);
        queue->run_end = first + LESSER(grain, loop->tasks.count - first);
    }
    const uint64_t position = queue_position(queue);
    const uint64_t length = LESSER(longest, queue->run_end - position);
    queue_move_to(queue, position + length);
    next->begin = loop->tasks.items ? loop->tasks.items[position] : loop->first_item + position;
    next->end = next->begin + length;
    next->kind = ASSIGNED_RANGE;
    return true;
}

static bool lock_and_publish(ptm_worker *worker)
{
    queue_lock(&worker->queue);
    return queue_append(&worker->queue, worker->staged, worker->staged_count);
}

/* Returns `published`. */
static bool unlock_after_publishing(ptm_worker *worker, bool published)
{
    queue_unlock(&worker->queue);
    counter_add(&worker->pushed, worker->staged_count);
    worker->staged_count = 0;
    if (!published)
        ptm_loop_fail(worker->loop, ptm_fail_plainly(PTM_NO_MEMORY));
    return published;
}

/*
 * Tasks, and anything in lanes, are taken one at a time, since each may be long or may push what
 * goes before the next. False if there is no memory for a batch.
 */
static bool take_pushed(ptm_worker *worker, bool newest, assignment *next)
{
    const task_loop *const loop = worker->loop;
    task_queue *const queue = &worker->queue;
    const bool singly = !has_ranges(loop) || loop->options.lanes;
    if (singly || (newest && loop->run_range)) {
        const uint64_t task = newest ? queue_take_newest(queue) : queue_take_oldest(queue);
        *next = (assignment){task, task + 1, singly ? ASSIGNED_RANGE : ASSIGNED_NEWEST};
        return true;
    }
    const size_t longest = ptm_pushed_prepare(loop, &worker->batch);
    if (longest == 0)
        ptm_loop_fail(worker->loop, ptm_fail_plainly(PTM_NO_MEMORY));
    /* The other half is for thieves. */
    const size_t length = LESSER(longest, (queue->count + 1) / 2);
    for (size_t i = 0; i < length; i++)
        worker->batch.tasks[i] = newest ? queue_take_newest(queue) : queue_take_oldest(queue);
    batch_fill(&worker->batch, length);
    *next = (assignment){.kind = ASSIGNED_BATCH};
    return length != 0;
}

bool ptm_worker_take(ptm_worker *worker, assignment *next)
{
    task_queue *const queue = &worker->queue;
    const bool pushed_first = worker->loop->options.push_order == PTM_PUSHED_FIRST;
    const bool published = lock_and_publish(worker);
    const bool found =
        pushed_first && queue->count != 0
            ? take_pushed(worker, true, next)
            : take_given(worker, next) || (queue->count != 0 && take_pushed(worker, false, next));
    queue_allow_quick(queue, pushed_first && queue->count != 0 ? UINT64_MAX
                                                               : worker->loop->kept_from_quick);
    return unlock_after_publishing(worker, published) && found;
}

bool ptm_worker_take_newest(ptm_worker *worker, uint64_t *task)
{
    const bool published = lock_and_publish(worker);
    const bool found = worker->queue.count != 0;
    if (found)
        *task = queue_take_newest(&worker->queue);
    return unlock_after_publishing(worker, published) && found;
}

bool ptm_worker_steal(ptm_worker *thief, ptm_worker *victim, bool *adopted)
{
    ptm_queue_ask_to_slow_down(&victim->queue);
    /* Thieves that queued for one victim would back off, and keep the loop from ending. */
    *adopted = false;
    if (!spin_lock_try(&victim->queue.lock))
        return false;
    if (!spin_lock_try(&thief->queue.lock)) {
        spin_lock_release(&victim->queue.lock);
        return false;
    }
    *adopted = victim->awaited;
    victim->awaited = false;
    const bool stolen = ptm_queue_steal(&thief->queue, &victim->queue, *adopted);
    queue_unlock(&victim->queue);
    queue_unlock(&thief->queue);
    return stolen;
}

ALWAYS_INLINE ptm_status run_in_section(ptm_worker *worker, section_fn *run, void *arg,
                                        uint64_t *ran)
{
    const task_loop *const loop = worker->loop;
    ptm_explained_status = PTM_OK;
    if (ptm_stop_requested(loop->options.stop))
        return PTM_STOPPED;
    ON_EXIT(end_section) ptm_section *section = NULL;
    ptm_status status = ptm_section_begin(loop->domain, &section);
    if (status != PTM_OK)
        return status;
    worker->path.section = section;
    status = run(worker, section, arg, ran);
    worker->path.section = NULL;
    ptm_section *const ending = section;
    counter_add(&record_of_section(ending)->counters.work, *ran);
    section = NULL;
    const ptm_status ended = ptm_section_end(ending);
    return status != PTM_OK ? status : ended;
}

uint64_t ptm_worker_run_section(ptm_worker *worker, section_fn *run, void *arg)
{
    uint64_t ran = 0;
    const ptm_status status = run_in_section(worker, run, arg, &ran);
    /* What it submits counts as its last item. */
    counter_add(&worker->done, status == PTM_OK ? ran - 1 : 0);
    note_outcome(worker, status);
    return ran;
}

static ptm_status run_range(ptm_worker *worker, ptm_section *section, void *arg, uint64_t *ran)
{
    const task_loop *const loop = worker->loop;
    const assignment *const range = arg;
    const bool adapts = loop->options.grain == 0;
    const uint64_t started = adapts ? now_nanoseconds() : 0;
    const ptm_status status =
        loop->run_batch
            ? loop->run_batch(worker, section, NULL, range->begin, range->end, loop->tasks.arg)
            : loop->run_range(worker, section, range->begin, range->end, loop->tasks.arg);
    *ran = range->end - range->begin;
    if (adapts) {
        const uint64_t length =
            adapted_length(worker->range_length, *ran, now_nanoseconds() - started);
        worker->range_length = LESSER(length, (uint64_t)LONGEST_RANGE);
    }
    return status;
}

void ptm_worker_run_range(ptm_worker *worker, assignment range)
{
    ptm_worker_run_section(worker, run_range, &range);
}
