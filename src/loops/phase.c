#include "loops/phase.h"

#include "loops/exclusive.h"
#include "runtime/transactions/actions.h"
#include "runtime/transactions/attempt.h"

typedef struct phase_state {
    ordered_loop *loop;
    phase *run;
    thread_record *self;
    exclusive held;
    uint64_t started, backlog;
} phase_state;

void ptm_break(ptm_tx *tx)
{
    thread_record *const self = record_of_tx(tx);
    if (self->iteration == ITERATION_NONE)
        ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "ptm_break is only for an ordered loop"));
    self->iteration = ITERATION_LAST;
}

static bool goes_on(const phase_state *state)
{
    const phase *const run = state->run;
    return run->next < run->end && state->self->iteration != ITERATION_LAST &&
           !phase_must_end(state->self, state->backlog) &&
           !ptm_stop_requested(state->loop->options.stop) &&
           now_nanoseconds() - state->started < run->time;
}

static uint64_t end_of_slice(const phase *run)
{
    return run->next + LESSER(run->slice, run->end - run->next);
}

/* Each iteration moves the frame's marks past itself, so a failure undoes only its own. */
static NO_INLINE void iterate_in_place(const phase_state *state, frame *root)
{
    thread_record *const self = state->self;
    ptm_iteration_fn *const body = state->loop->body;
    void *const arg = state->loop->arg;
    const ptm_stop *const stop = state->loop->options.stop;
    phase *const run = state->run;
    const uint64_t backlog = state->backlog;
    do {
        const uint64_t end = end_of_slice(run);
        uint64_t index = run->next;
        do {
            ptm_explained_status = PTM_OK;
            body(&self->tx, index, arg);
            self->tx.writes.count = 0;
            root->marks.actions = self->actions.count;
            root->marks.retired = self->limbo.count;
            run->next = ++index;
        } while (index < end && self->iteration == ITERATION_RUNNING &&
                 !phase_must_end(self, backlog) && !ptm_stop_requested(stop));
    } while (goes_on(state));
}

/* The frame's handlers and garbage wait for end_phase. */
static ptm_status run_in_place(const phase_state *state)
{
    ON_EXIT(unwind_call) call root;
    ptm_frame_open(&root.own, state->loop->domain,
                   &(frame_request){FRAME_ORDINARY, NULL, NULL, NULL});
    state->self->iteration = ITERATION_RUNNING;
    if (SET_JUMP(root.resume) == 0) {
        ptm_frame_begin(&root.own);
        state->self->tx.unwind = state->loop->options.unwind;
        iterate_in_place(state, &root.own);
        state->self->tx.unwind = NULL;
        state->run->broke = state->self->iteration == ITERATION_LAST;
        ptm_frame_commit(&root.own);
    }
    return root.own.status == PTM_OK ? PTM_OK : explain_status(root.own.status);
}

/* It cannot be interrupted, so it is called for one slice at a time, and for several between looks.
 */
static void run_plainly(const phase_state *state)
{
    enum { LONGEST_CALL = 256 };
    const ordered_loop *const loop = state->loop;
    phase *const run = state->run;
    do {
        for (const uint64_t end = end_of_slice(run); run->next < end;) {
            const uint64_t next = run->next + LESSER(end - run->next, (uint64_t)LONGEST_CALL);
            loop->options.plain(run->next, next, loop->arg);
            run->next = next;
            if (phase_must_end(state->self, state->backlog))
                break;
        }
    } while (goes_on(state));
}

static void note_reach(const phase_state *const *ended)
{
    const ordered_loop *const loop = (*ended)->loop;
    phase *const run = (*ended)->run;
    run->broke = loop->order.broke_at != 0;
    run->next = run->broke ? loop->order.broke_at
                           : counter_read(loop->order.in_loop_order ? &loop->order.committed
                                                                    : &loop->claimed);
}

static ptm_status run_with_domain(const phase_state *state)
{
    ordered_loop *const loop = state->loop;
    team own;
    if (!state->run->speculative) {
        ON_EXIT(disband) team *const alone = &own;
        ptm_team_open(alone, loop->domain, HOLDS_DOMAIN, NULL, NULL);
        if (!loop->options.plain)
            return run_in_place(state);
        run_plainly(state);
        return PTM_OK;
    }
    loop->phase_begin = state->run->next;
    loop->phase_end = state->run->end;
    loop->deadline = state->started + state->run->time;
    ptm_speculation_reset(loop);
    ON_EXIT(note_reach) const phase_state *const ending = state;
    ON_EXIT(disband) team *const helpers = &own;
    ptm_team_open(helpers, loop->domain, HOLDS_DOMAIN, ptm_speculate, loop);
    ptm_team_hire(helpers, loop->order.threads - 1, false);
    ptm_speculate(ending->loop, 0);
    return PTM_OK;
}

/* What was committed stands, so this runs even if an iteration throws. */
static void end_phase(phase_state *state)
{
    thread_record *const self = state->self;
    action_log *const from_chunks = &state->loop->order.handlers;
    state->run->time = now_nanoseconds() - state->started + 1;
    self->iteration = ITERATION_NONE;
    release_exclusive(&state->held);
    limbo_publish(&self->limbo);
    /* The handlers take the epoch over. */
    change_holds(&self->holds, -1);
    ptm_actions_commit(self, from_chunks->count != 0 ? from_chunks : &self->actions);
}

static ptm_status run_holding_epoch(ordered_loop *loop, phase *run, thread_record *self,
                                    exclusive held)
{
    hold_epoch(self);
    ON_EXIT(end_phase)
    phase_state state = {loop, run, self, held, now_nanoseconds(), self->backlog};
    return run_with_domain(&state);
}

ptm_status ptm_phase_run(ordered_loop *loop, phase *run)
{
    thread_record *self;
    exclusive held;
    ptm_status status = ptm_domain_enter(loop->domain, &self);
    if (status != PTM_OK || (status = take_exclusive(&held, self)) != PTM_OK)
        return status;
    status = run_holding_epoch(loop, run, self, held);
    pause_section(ptm_recent_record);
    ptm_reclaim(self, RECLAIM_WITH_SCAN);
    return status;
}
