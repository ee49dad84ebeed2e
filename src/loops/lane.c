#include "loops/lane.h"

#include "loops/run_pushed.h"
#include "runtime/transactions/privatize.h"

/* Garbage stays while other lanes hold what they prepared, so a turn makes only so much of it. */
enum { MOST_FREEING_TASKS = 16 };

typedef struct visit {
    lane *own;
    thread_record *self;
    call root;
} visit;

static void swap_logs(lane *own, thread_record *self)
{
    const watch_log watches = self->watches;
    const action_log actions = self->actions;
    self->watches = own->watches;
    self->actions = own->actions;
    own->watches = watches;
    own->actions = actions;
}

/* The thread has joined the domain already, so this cannot fail. */
static void begin_visit(visit *here, lane *own)
{
    frame *const root = &here->root.own;
    ptm_frame_open(root, own->worker->loop->domain,
                   &(frame_request){FRAME_PRIVATIZING, NULL, NULL, NULL});
    here->own = own;
    here->self = root->self;
    swap_logs(own, root->self);
    root->self->has_deferred = root->self->actions.count != 0;
    root->next = own->next;
    root->self->plan = own->plan;
    root->self->prep.watch_next = own->watch_end;
}

/* Takes the frame out of the record, with what it has prepared. */
static void put_aside(visit *here)
{
    here->own->plan = here->self->plan;
    here->own->next = here->root.own.next;
    here->own->watch_end = here->self->prep.watch_next;
    if (here->root.own.next != STEP_LEAVE)
        finish_after_prepare(&here->root.own, here->self, here->self->admission);
    withdraw(here->self);
}

static void end_visit(visit *here)
{
    unwind_call(&here->root);
    swap_logs(here->own, here->self);
}

void ptm_lane_prepare(lane *own)
{
    if (!own->open || own->next != STEP_PREPARE || own->plan.fallback)
        return;
    ON_EXIT(end_visit) visit here;
    begin_visit(&here, own);
    if (SET_JUMP(here.root.resume) == 0) {
        ptm_frame_prepare(&here.root.own);
        own->worker->submitted.steps->prepare(&here.self->prep, own->worker->submitted.arg);
        footprint_end_prepare(here.self);
        here.root.own.next = STEP_TRANSACT;
    }
    /* The message is this thread's, and another may be the one to report it. */
    if ((own->status = here.root.own.status) != PTM_OK)
        own->message = strndup(ptm_last_error(), MESSAGE_SIZE);
    put_aside(&here);
}

/* False after a failed validation: it prepares again next round, or at the retry limit right here.
 */
static bool commit(lane *own, ptm_status *status)
{
    const submission *const job = &own->worker->submitted;
    ON_EXIT(end_visit) visit here;
    begin_visit(&here, own);
    (void)SET_JUMP(here.root.resume);
    if (here.root.own.next == STEP_PREPARE && !here.self->plan.fallback) {
        put_aside(&here);
        return false;
    }
    ptm_privatize_rest(&here.root.own, job->steps, job->arg);
    *status = frame_close(&here.root.own);
    return true;
}

static void finish_submission(lane *own)
{
    ptm_status status = own->status;
    if (own->next == STEP_LEAVE) {
        ptm_fail(status, "%s", own->message ? own->message : ptm_status_name(status));
        free(own->message);
        own->message = NULL;
    } else if (!commit(own, &status)) {
        return;
    }
    own->open = false;
    ptm_worker_follow_up(own->worker, status);
}

/* Runs one task or batch, its own or another lane's. False if there is none, or the loop is over.
 */
static bool start_task(ptm_worker *worker)
{
    task_loop *const loop = worker->loop;
    assignment next;
    if (worker->staged_count != 0 && loop->lanes_are_dry)
        loop->lanes_are_dry = false;
    if (worker->path.prioritized.count != 0 && !ptm_priorities_publish(worker))
        return false;
    for (uint32_t step = 1; !loop_is_over(loop);) {
        if (ptm_worker_take(worker, &next)) {
            run_assignment(worker, next);
            return true;
        }
        bool stolen = false, adopted;
        while (step < loop->worker_count && !stolen && !loop->lanes_are_dry) {
            ptm_worker *const victim =
                &loop->workers[(worker->index + step++) % loop->worker_count];
            stolen = atomic_load_explicit(&victim->queue.stocked, memory_order_relaxed) &&
                     ptm_worker_steal(worker, victim, &adopted);
        }
        if (!stolen) {
            /* Until some lane pushes, the next need not search them all again. */
            if (!loop->lanes_are_dry)
                loop->lanes_are_dry = true;
            return !loop_is_over(loop) && ptm_priorities_run_in_lane(worker);
        }
    }
    return false;
}

bool ptm_lane_take_turn(lane *own, const thread_record *self, bool reports)
{
    ptm_worker *const worker = own->worker;
    if (own->open)
        finish_submission(own);
    uint32_t freeing_tasks = 0;
    while (!own->open && !worker->submitted.steps && freeing_tasks < MOST_FREEING_TASKS) {
        const uint64_t before = self->limbo.retirements;
        if (!start_task(worker))
            break;
        freeing_tasks += self->limbo.retirements != before;
        if (reports)
            ptm_loop_report_if_due(worker->loop);
    }
    if (!own->open && worker->submitted.steps) {
        own->open = true;
        own->next = STEP_PREPARE;
        own->plan = (attempt_plan){.path = PTM_PATH_SERIAL};
    }
    return own->open || freeing_tasks == MOST_FREEING_TASKS;
}

void ptm_lane_release(lane *own)
{
    while (own->actions.count > 0) {
        const action undone = own->actions.items[--own->actions.count];
        undone.handler(undone.arg);
    }
    free(own->actions.items);
    free(own->watches.items);
    free(own->message);
}
