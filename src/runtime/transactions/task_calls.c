/* The slow halves of a task's claims and copies, and the rest of what it may call. */
#include "runtime/transactions/task_calls.h"

#include "runtime/state/checker.h"
#include "runtime/transactions/attempt.h"
#include "runtime/transactions/observe_task.h"
#include "runtime/transactions/task_check.h"

/* The slow path then sees the task's end, even if its code stops the unwinding. */
static task_state *slow_task(ptm_task *visible)
{
    task_state *const task = state_of_task(visible);
    if (visible->mode != PTM_TASK_SLOW)
        ptm_objects_go_slow(task);
    return task;
}

void ptm_task_give_up(task_state *task, ptm_status status)
{
    ptm_objects_go_slow(task);
    task->has_failed = true;
    ptm_attempt_fail(task->self, status);
}

/* A conflict is the caller's to answer. */
static bool succeeds(task_state *task, verdict given)
{
    if (given == VERDICT_NO_MEMORY)
        ptm_attempt_refuse(task->self, given);
    return given == VERDICT_OK;
}

static NO_INLINE bool hold_slowly(task_state *task, ptm_object object, const char *site)
{
    const bool checks = task->self->checker != NULL;
    ptm_objects_go_slow(task);
    if (checks) {
        ptm_check_before_naming(task, object.guard, site);
        ptm_observe_naming(task, object.guard, site);
    }
    if (!succeeds(task, ptm_objects_hold(task, object, site)))
        return false;
    if (checks)
        ptm_check_note_object(task, object.guard);
    return true;
}

/* An object that is named twice need not send the task to the slow path. */
static bool hold_inline(ptm_task *visible, const ptm_object *object)
{
    for (size_t i = visible->held_count; i-- > 0;)
        if (visible->held[i] == object->guard)
            return true;
    if (visible->held_count == PTM_MOST_INLINE_HOLDS ||
        ptm_take_guards(visible, visible->mode, object, 1) == 0)
        return false;
    visible->held_count++;
    return true;
}

bool ptm_hold_slow(ptm_task *visible, const ptm_object *objects, size_t first, size_t count,
                   bool claims, const char *site)
{
    task_state *const task = state_of_task(visible);
    for (size_t i = first; i < count; i++) {
        if (visible->mode == PTM_TASK_RESERVING)
            (void)ptm_objects_make_room_to_mark(task);
        if (!hold_inline(visible, &objects[i]) && !hold_slowly(task, objects[i], site))
            return false;
    }
    if (!claims)
        return !task->refused;
    if (is_judged(task->self) && !visible->claimed)
        ptm_check_first_claim(task, site);
    return succeeds(task, ptm_objects_claim(task)) && task->mode != PTM_TASK_RESERVING;
}

/* The caller may be a part of a sanitized program that was not itself compiled so. */
static uint32_t observed_copying(uint32_t how)
{
    return sanitizer_needs_telling() ? how | PTM_COPY_LOCKS : how;
}

void *ptm_task_open(ptm_task *visible, ptm_guard *guard, void *start, size_t size, uint32_t how,
                    const char *site)
{
    task_state *const task = slow_task(visible);
    const bool checks = task->self->checker != NULL;
    void *opened = start;
    if (checks) {
        ptm_check_before_naming(task, guard, site);
        ptm_observe_naming(task, guard, site);
        how = observed_copying(how);
    }
    obey(task->self, ptm_objects_open(task, &(ptm_object){guard, start, size}, how, site, &opened));
    if (checks)
        ptm_check_note_object(task, guard);
    return opened;
}

void ptm_task_copy_slow(ptm_task *visible, ptm_guard *guard, void *to, const void *from,
                        size_t size, uint32_t how)
{
    task_state *const task = state_of_task(visible);
    /* One that holds nothing may yet claim inline. */
    if (visible->held_count != 0)
        ptm_objects_go_slow(task);
    if (task->self->checker) {
        ptm_check_before_naming(task, guard, "a copy");
        how = observed_copying(how);
    }
    const verdict copied = ptm_objects_copy(task, guard, to, from, size, how);
    if (copied != VERDICT_OK)
        ptm_attempt_refuse(slow_task(visible)->self, copied);
}

uint32_t ptm_task_index(const ptm_task *visible)
{
    return ((const task_state *)(const void *)visible)->batch->index;
}

void ptm_task_cancel(ptm_task *visible)
{
    ptm_attempt_fail(slow_task(visible)->self, ptm_fail_plainly(PTM_CANCELLED));
}

void ptm_task_fail(ptm_task *visible, ptm_status status)
{
    ptm_task_give_up(state_of_task(visible),
                     status == PTM_OK ? ptm_fail(PTM_MISUSE, "ptm_task_fail needs a failure")
                                      : explain_status(status));
}

void ptm_task_restart(ptm_task *visible)
{
    task_state *const task = slow_task(visible);
    if (visible->claimed && task->mode != PTM_TASK_RESERVING)
        ptm_task_give_up(task, ptm_fail(PTM_MISUSE, "a task cannot restart once it has claimed"));
    if (task->self->plan.fallback)
        ptm_task_give_up(task, ptm_fail(PTM_MISUSE, "a task that runs alone has asked to restart, "
                                                    "and so would ask for ever"));
    task->refused = REFUSED_FOR_PLAN;
    ptm_attempt_abort(task->self, PTM_CAUSE_VALIDATION);
}

ptm_prep *ptm_task_prep(ptm_task *visible)
{
    return slow_task(visible)->visible.prep;
}

/* The plan with which the task was deferred, if any. */
static task_plan earlier_plan(const task_state *task)
{
    deferred_tasks *const from = task->batch->resumed;
    task_plan *const kept = from ? plan_at(from, task->visible.next) : NULL;
    if (!kept)
        return (task_plan){0};
    const task_plan found = *kept;
    *kept = (task_plan){0};
    return found;
}

const void *ptm_task_prepare(ptm_task *visible, size_t size, ptm_plan_fn *search,
                             ptm_handler_fn *destructor, void *arg)
{
    static const char rule[] = "a task may prepare once, and names no object before that has ended";
    enum { ALIGNMENT = 64 };
    task_state *const task = slow_task(visible);
    if (task->has_prepared || task->named.count != 0)
        ptm_task_give_up(task, ptm_fail(PTM_MISUSE, "%s", rule));
    task->has_prepared = true;
    visible->has_read = 1;
    if (task->plan.bytes || (task->plan = earlier_plan(task)).bytes)
        return task->plan.bytes;
    if (size > SIZE_MAX / 2 ||
        !(task->plan.bytes = alloc_aligned(ALIGNMENT, (size / ALIGNMENT + 1) * ALIGNMENT)))
        ptm_attempt_refuse(task->self, VERDICT_NO_MEMORY);
    task->preparing = true;
    /* Its copies are many, and need nothing of the slow path. */
    visible->mode = task->always_slow ? PTM_TASK_SLOW : task->mode;
    search(visible, task->plan.bytes, arg);
    ptm_objects_go_slow(task);
    forget_reads(visible);
    task->preparing = false;
    task->plan.destructor = destructor;
    if (task->named.count != 0)
        ptm_task_give_up(task, ptm_fail(PTM_MISUSE, "%s", rule));
    return task->plan.bytes;
}

ptm_effect *ptm_task_effect_slow(ptm_task *visible, uint32_t kind)
{
    task_state *const task = state_of_task(visible);
    if (kind <= PTM_EFFECT_PUSH_AT && !task->batch->in_loop)
        ptm_task_give_up(task, ptm_fail(PTM_MISUSE, "only a task of a loop can push"));
    if (task->mode == PTM_TASK_RESERVING)
        ptm_objects_go_slow(task);
    if (!reserve_effect(task))
        ptm_task_give_up(task, ptm_fail_plainly(PTM_NO_MEMORY));
    return visible->effects;
}

void ptm_task_refuse_total(ptm_task *visible)
{
    ptm_task_give_up(state_of_task(visible),
                     ptm_fail(PTM_MISUSE, "PTM_ACCUMULATE needs an aligned number, and an "
                                          "operation that it has"));
}

void ptm_task_on_commit(ptm_task *visible, ptm_handler_fn *handler, ptm_handler_fn *dropped,
                        void *arg)
{
    task_state *const task = state_of_task(visible);
    if (!reserve_effect(task)) {
        if (dropped)
            dropped(arg);
        ptm_task_give_up(task, ptm_fail_plainly(PTM_NO_MEMORY));
    }
    ptm_log_effect(visible, PTM_EFFECT_HANDLER, (uintptr_t)arg, (uintptr_t)dropped)->function =
        handler;
}

/* A lane's are retired by another thread, which has its own way to do without memory. */
bool ptm_task_reserve_retirement(task_state *task)
{
    limbo *const waiting = &task->self->limbo;
    return reserve_effect(task) &&
           (task->batch->in_rounds || ptm_limbo_reserve(waiting, waiting->reserved + 1));
}

void ptm_task_retire(ptm_task *visible, ptm_handler_fn *destructor, void *object, size_t bytes)
{
    task_state *const task = state_of_task(visible);
    if (!ptm_task_reserve_retirement(task))
        ptm_task_give_up(task, ptm_fail_plainly(PTM_NO_MEMORY));
    task->self->limbo.reserved += !task->batch->in_rounds;
    ptm_log_effect(visible, PTM_EFFECT_RETIRE, (uintptr_t)object, bytes)->function = destructor;
}
