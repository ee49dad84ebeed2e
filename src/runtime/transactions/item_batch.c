#include "runtime/transactions/item_batch.h"

#include "runtime/engines/guard_lock.h"
#include "runtime/state/detours.h"
#include "runtime/transactions/attempt.h"
#include "runtime/transactions/observe.h"
#include "runtime/transactions/observe_task.h"
#include "runtime/transactions/task_check.h"

#include <privtm/unwind.h>

/* Threads that queue for the domain's lock leave no sign at the gate, so it is let go this often.
 */
enum { MOST_TASKS_UNDER_LOCK = 256 };

typedef struct batch_run {
    call root;
    task_state *task;
    size_t deferred_before;
    ptm_path path;
    bool has_begun; /* An attempt's commits have yet to be counted. */
    bool was_alone;
    bool retries; /* The next task has been refused, and gets an attempt to itself. */
} batch_run;

static size_t deferred_count(const task_state *task)
{
    return task->batch->lane ? (size_t)(task->visible.put_off - task->batch->deferred->items.items)
                             : 0;
}

/* Without memory the task only searches again. */
static void defer(task_state *task)
{
    task->plan.position = deferred_count(task);
    if (task->plan.bytes && !APPEND(task->batch->deferred->plans, task->plan))
        release_plan(&task->plan);
    task->plan = (task_plan){0};
    *task->visible.put_off++ = ptm_task_item(&task->visible);
    task->visible.first_read = task->visible.reads;
    task->refused = REFUSED_NOT;
}

bool ptm_task_advance_slow(ptm_task *visible)
{
    task_state *const task = state_of_task(visible);
    thread_record *const self = task->self;
    if (ptm_unwind_is_due(&self->tx))
        return false;
    if (self->prep.watch_next != self->watches.items)
        ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "a task cannot watch: nothing validates that"));
    const verdict secured = ptm_objects_secure(task);
    if (secured == VERDICT_OK) {
        if (self->checker) {
            ptm_check_task_end(task);
            ptm_observe_task_commit(task);
        }
        ptm_objects_commit(task);
        release_plan(&task->plan);
    } else if (task->batch->lane) {
        if (task->mode == PTM_TASK_RESERVED)
            count_abort(self, PTM_PATH_SOFTWARE, PTM_CAUSE_CONFLICT);
        if (self->checker)
            ptm_observe_task_left(task, task->mode == PTM_TASK_RESERVED);
        ptm_objects_undo(task);
        defer(task);
    } else {
        return false;
    }
    return ptm_task_goes_on(visible);
}

/* Sequentially consistent: invariant 5 of objects.h, as invariant 1 of short_path.h. */
static uint64_t begin_committing(thread_record *self)
{
    __atomic_store_n(&self->section.visible.committing, COMMITTING_TASKS, __ATOMIC_SEQ_CST);
    return detours_of(domain_of(self));
}

/*
 * Transactions that use guards would not notice a task. Once they are drained their detour can end,
 * unless a snapshot is running, which must then be waited for.
 */
static ptm_status pass_gate(task_state *task)
{
    thread_record *const self = task->self;
    ptm_domain *const domain = domain_of(self);
    /* The other workers would each have to take it away with a heavy fence. */
    if (task->batch->has_company && owner_in(gate_state(domain)) == self &&
        gate_mode(domain) == MODE_SOLE_THREAD)
        ptm_gate_disown(self);
    ptm_status status =
        ptm_gate_enter(self, self->plan.fallback ? GATE_ALONE : GATE_TO_TRANSACT, false);
    while (status == PTM_OK) {
        const uint64_t detours = task->visible.seen.detours = begin_committing(self);
        if (!(detours & DETOUR_TASKS) || gate_allows_in_place(self))
            break;
        ptm_set_committing(&self->section.visible, false);
        if (!runs_alone(self)) {
            gate_leave(self, self->admission);
            status = ptm_gate_enter(self, GATE_ALONE, false);
        } else if (detours & PTM_DETOUR_STRIPED) {
            ptm_gate_exclude_peekers(self);
        } else {
            ptm_drain(self, PRESENCE_READING, UINT64_MAX);
            end_guard_detour(domain);
        }
    }
    return status;
}

/* The state that admitted the thread. Another thread may have changed it already. */
static uint64_t admitting_state(const thread_record *self)
{
    const uint64_t state = gate_state(domain_of(self));
    return self->admission > ADMITTED_OWNER
               ? state
               : (state & GATE_FENCED) | (self->admission == ADMITTED_OWNER ? (uintptr_t)self : 0);
}

static void begin_attempt(batch_run *run)
{
    task_state *const task = run->task;
    thread_record *const self = task->self;
    const item_batch *const batch = task->batch;
    const ptm_status status = pass_gate(task);
    if (status != PTM_OK)
        ptm_attempt_fail(self, status);
    start_prepare(self, self->checker != NULL);
    if (self->checker)
        ptm_observe_admission(self);
    self->engine = ENGINE_OBJECTS;
    run->has_begun = true;
    run->was_alone = runs_alone(self);
    run->path = run->was_alone && !batch->lane ? PTM_PATH_SERIAL : PTM_PATH_SOFTWARE;
    run->deferred_before = deferred_count(task);

    task->mode = batch->lane                                    ? batch->phase
                 : gate_allows_in_place(self) && !self->checker ? PTM_TASK_ALONE
                                                                : PTM_TASK_LOCKING;
    task->always_slow = self->checker || (!batch->lane && guards_may_be_awaited(domain_of(self)));
    task->refused = REFUSED_NOT;
    task->obstacle = NULL;
    task->has_failed = false;
    const uint64_t most = run->retries                         ? 1
                          : self->admission == ADMITTED_LOCKED ? MOST_TASKS_UNDER_LOCK
                                                               : UINT64_MAX;
    task->visible.mode = task->always_slow ? PTM_TASK_SLOW : task->mode;
    task->visible.end = batch->next + LESSER(batch->end - batch->next, most);
    task->visible.seen.state = admitting_state(self);
}

static void count_commits(batch_run *run)
{
    task_state *const task = run->task;
    if (!run->has_begun)
        return;
    run->has_begun = false;
    counter_add(&task->self->counters.commits[run->path],
                task->visible.next - task->batch->next -
                    (deferred_count(task) - run->deferred_before));
    task->batch->next = task->visible.next;
}

static void forget_refusals(batch_run *run)
{
    run->retries = run->task->writes_in_place = false;
    run->task->self->plan = (attempt_plan){.path = PTM_PATH_SOFTWARE};
}

static void skip_task(batch_run *run)
{
    run->task->batch->next = ++run->task->visible.next;
    forget_reads(&run->task->visible);
    forget_refusals(run);
}

/* The attempt has been rolled back, and holds neither a guard nor the gate. */
static void answer_refusal(batch_run *run)
{
    task_state *const task = run->task;
    if (task->batch->lane) {
        defer(task);
        skip_task(run);
        return;
    }
    if (task->obstacle && run->was_alone)
        ptm_attempt_fail(task->self,
                         ptm_fail(PTM_MISUSE, "a guard is locked, though no task holds it: it was "
                                              "not zeroed, or has been overwritten"));
    run->retries = true;
    task->writes_in_place |= task->refused == REFUSED_FOR_ALIAS;
    if (task->self->plan.fallback)
        release_plan(&task->plan);
    else if (task->obstacle)
        (void)ptm_guard_await(task->obstacle);
}

static void open_frame(batch_run *run)
{
    open_root(&run->root.own, run->task->self, FRAME_ORDINARY, NULL, PTM_PATH_SOFTWARE);
}

/* Also where each attempt that was left early resumes. */
static NO_INLINE ptm_status run_attempts(batch_run *run)
{
    task_state *const task = run->task;
    thread_record *const self = task->self;
    item_batch *const batch = task->batch;
    frame *const root = &run->root.own;
    const bool was_left = run->has_begun;
    count_commits(run);
    if (root->next == STEP_LEAVE) {
        if (root->status != PTM_CANCELLED || task->has_failed || !batch->in_loop)
            return root->status;
        release_plan(&task->plan);
        open_frame(run);
        skip_task(run);
    } else if (was_left) {
        answer_refusal(run);
    }
    while (batch->next != batch->end) {
        begin_attempt(run);
        batch->run(&task->visible, batch->arg);
        if (task->refused)
            ptm_attempt_abort(self, PTM_CAUSE_CONFLICT);
        leave_attempt(self, ENGINE_OBJECTS, self->admission);
        stand_by(self);
        count_commits(run);
        forget_refusals(run);
    }
    finish_root(root, self);
    return PTM_OK;
}

static void end_run(batch_run *run)
{
    task_state *const task = run->task;
    item_batch *const batch = task->batch;
    unwind_call(&run->root);
    count_commits(run);
    withdraw(task->self);
    release_plan(&task->plan);
    count_effects(task);
    batch->has_read |= task->visible.has_read != 0;
    if (batch->lane) {
        batch->deferred->items.count = deferred_count(task);
        batch->lane->reads.count = (size_t)(task->visible.first_read - batch->lane->reads.items);
        batch->lane->marked.count = (size_t)(task->visible.marked - batch->lane->marked.items);
    }
}

ptm_status ptm_item_batch_run(thread_record *self, item_batch *batch)
{
    task_state *const task = ptm_task_state_of(self);
    if (!task || !RESERVE(batch->effects->items, batch->effects->capacity, 1))
        return ptm_fail_plainly(PTM_NO_MEMORY);
    task->batch = batch;
    task->first_effect = batch->effects->count;
    show_effects(task);
    task->visible.items = batch->items;
    task->visible.next = batch->next;
    task->visible.has_read = 0;
    if (batch->lane) {
        task->visible.mark = batch->lane->mark;
        /* Marks are cleared early unless some lane has read, so then only its own will do. */
        task->visible.free_mark = batch->lane->any_has_read ? 0 : batch->lane->mark;
        show_reads(&task->visible, batch->lane);
        show_marked(&task->visible, &batch->lane->marked);
        task->visible.put_off = batch->deferred->items.items + batch->deferred->items.count;
    }
    ON_EXIT(end_run) batch_run run;
    run.task = task;
    run.has_begun = false;
    open_frame(&run);
    forget_refusals(&run);
    (void)SET_JUMP(run.root.resume);
    return run_attempts(&run);
}
