/*
 * The one retry loop, as steps. ptm_atomic, ptm_privatize, the four macros and the loops drive it:
 *
 *     open; setjmp; [prepare]; begin; [validate]; body; commit; close
 *
 * Whatever ends an attempt early rolls it back, sets the frame's next step, and resumes it. Bodies
 * that have set a hook (<privtm/unwind.h>) are unwound before any of that.
 *
 * The steps are inline and take the engine as an argument. The usual path is those steps with a
 * constant engine, and the general one is the same steps, compiled once in attempt.c.
 */
#ifndef PRIVTM_RUNTIME_ATTEMPT_H
#define PRIVTM_RUNTIME_ATTEMPT_H

#include "runtime/engines/engine.h"
#include "runtime/state/counters.h"
#include "runtime/state/domain.h"
#include "runtime/state/footprint.h"
#include "runtime/state/reclaim.h"
#include "runtime/state/sleepers.h"

typedef struct frame_request {
    frame_kind kind;
    resume_fn *resume;
    const void *site; /* Any address that tells this transaction's code from others. */
    const ptm_hardware_limits *limits;
} frame_request;

/* On failure the frame's next step is STEP_LEAVE, and closing it gives the status. */
void ptm_frame_open(frame *opened, ptm_domain *domain, const frame_request *request);
void ptm_frame_prepare(frame *current);
void ptm_frame_begin(frame *current);
void ptm_frame_commit(frame *current);
void ptm_frame_close_slowly(thread_record *self);

/* Rolls back the innermost frame for good, without resuming it. */
void ptm_frame_abandon(thread_record *self, ptm_status status);

/* Rolls back and closes a frame that an exception is leaving. */
void ptm_frame_unwind(frame *left);

/* Rolls back the outermost frame, and runs it again as the policy says. */
PTM_NORETURN void ptm_attempt_abort(thread_record *self, ptm_cause cause);

/* Likewise for a thread that is listed as a sleeper: it runs again once it has been woken. */
PTM_NORETURN void ptm_attempt_sleep(thread_record *self, wait_limits limits);

/* Rolls back the innermost frame, which returns `status`. The caller has set the message. */
PTM_NORETURN void ptm_attempt_fail(thread_record *self, ptm_status status);

/* Likewise for an outer frame, together with those nested in it. */
PTM_NORETURN void ptm_attempt_fail_up_to(thread_record *self, frame *failed, ptm_status status);

/* Calls the innermost hook among the frames that are to be left. Returns only if there is none. */
void ptm_attempt_unwind(thread_record *self, departure wanted);

/* Calls a hook again, if the user's code has stopped its unwinding. */
void ptm_attempt_unwind_if_due(thread_record *self);

/* An abort or a failure, for an engine's bad verdict. */
PTM_NORETURN void ptm_attempt_refuse(thread_record *self, verdict bad);

ALWAYS_INLINE void obey(thread_record *self, verdict given)
{
    if (!PTM_LIKELY(given == VERDICT_OK))
        ptm_attempt_refuse(self, given);
}

/* For ON_EXIT. */
ALWAYS_INLINE void unwind_call(call *left)
{
    if (!PTM_LIKELY(left->own.next == STEP_LEAVE))
        ptm_frame_unwind(&left->own);
}

/* Whether other transactions may have committed since the frame's prepare began. */
static inline bool frame_needs_validation(const frame *current)
{
    return !current->parent && !current->self->plan.fallback;
}

ALWAYS_INLINE void fill_frame(frame *opened, thread_record *self, frame *parent, frame_kind kind,
                              resume_fn *resume)
{
    opened->resume = resume;
    opened->self = self;
    opened->parent = parent;
    opened->marks =
        (log_marks){parent ? self->tx.writes.count : 0, parent ? self->reductions.count : 0,
                    self->actions.count, self->limbo.count};
    opened->next = kind == FRAME_PRIVATIZING ? STEP_PREPARE : STEP_TRANSACT;
    opened->status = PTM_OK;
    opened->kind = parent && parent->kind == FRAME_READ_ONLY ? FRAME_READ_ONLY : kind;
    opened->running = false;
    if (parent)
        opened->is_alternative = false;
    self->innermost = opened;
}

ALWAYS_INLINE void open_root(frame *opened, thread_record *self, frame_kind kind, resume_fn *resume,
                             ptm_path path)
{
    fill_frame(opened, self, NULL, kind, resume);
    self->root = opened;
    self->plan = (attempt_plan){.path = path};
}

ALWAYS_INLINE void frame_open(frame *opened, ptm_domain *domain, frame_request request)
{
    thread_record *const self = usual_record(domain);
    if (PTM_LIKELY(self))
        open_root(opened, self, request.kind, request.resume, PTM_PATH_SOFTWARE);
    else
        ptm_frame_open(
            opened, domain,
            &(frame_request){request.kind, request.resume, request.site, request.limits});
}

/* As open_root, for the record's own frame. */
ALWAYS_INLINE void open_usual_root(thread_record *self, frame_kind kind)
{
    frame *const root = &self->usual.own;
    root->marks.retired = self->limbo.count;
    root->status = PTM_OK;
    root->next = kind == FRAME_PRIVATIZING ? STEP_PREPARE : STEP_TRANSACT;
    root->kind = kind;
    root->running = root->prepare_suffices = false;
    self->root = self->innermost = root;
    self->plan = (attempt_plan){.path = PTM_PATH_SOFTWARE};
}

ALWAYS_INLINE void unwind_usual_root(const bool *unfinished)
{
    if (*unfinished && running_record())
        ptm_frame_unwind(running_record()->root);
}

/* Returns what drives the record's own frame, and rolls that back if an exception leaves it. */
#define RETURN_UNLESS_UNWOUND(driver)                      \
    do {                                                   \
        ON_EXIT(unwind_usual_root) bool unfinished = true; \
        const ptm_status driven = (driver);                \
        *&unfinished = false;                              \
        return driven;                                     \
    } while (0)

/* The root's, once it has passed the gate. */
ALWAYS_INLINE void start_prepare(thread_record *self, bool checked)
{
    self->activity = ACTIVITY_PREPARE;
    self->prep.slow = checked;
    self->prep.watch_next = self->watches.items;
    self->prep.watch_end = (ptm_watched *)((uintptr_t)self->watches.items +
                                           self->watches.capacity * sizeof(ptm_watched));
}

static inline bool must_see_stores(const thread_record *self)
{
    return self->checker || engine_sees_stores(self->engine);
}

/* Lets inline stores fill the write set, unless each must be refused or checked. */
ALWAYS_INLINE void limit_stores(thread_record *self, frame_kind kind, bool checked)
{
    ptm_write_set *const writes = &self->tx.writes;
    writes->inline_limit = kind == FRAME_READ_ONLY || checked ? 0 : write_set_capacity(writes);
}

/* The root's, once it is admitted. */
ALWAYS_INLINE void start_attempt(thread_record *self, frame_kind kind, engine_kind engine,
                                 bool checked)
{
    self->activity = ACTIVITY_TRANSACTION;
    limit_stores(self, kind, checked);
    obey(self, engine_begin(engine, self));
    if (checked)
        self->tx.read_end = self->reads.items;
}

/* The root's. The thread must then stand by or withdraw. */
ALWAYS_INLINE void leave_attempt(thread_record *self, engine_kind engine, admission admitted)
{
    engine_end(engine, self);
    self->activity = ACTIVITY_NONE;
    gate_release(self, admitted);
}

ALWAYS_INLINE void finish_root(frame *root, thread_record *self)
{
    root->next = STEP_LEAVE;
    root->running = false;
    self->root = NULL;
}

/* Closing must follow at once, since the thread is still announced. */
ALWAYS_INLINE void commit_root(frame *root, thread_record *self, engine_kind engine,
                               admission admitted)
{
    obey(self, engine_commit(engine, self));
    if (engine_wakes_sleepers(engine))
        wake_for_writes(self);
    count_commit(self, engine_path(engine));
    leave_attempt(self, engine, admitted);
    finish_root(root, self);
}

/* In place of begin and commit, for a root whose prepare has left nothing to commit. */
ALWAYS_INLINE void finish_after_prepare(frame *root, thread_record *self, admission admitted)
{
    self->activity = ACTIVITY_NONE;
    gate_release(self, admitted);
    finish_root(root, self);
}

/* The thread keeps its epoch until the handlers have run. */
ALWAYS_INLINE void close_root(thread_record *self)
{
    const uint64_t work = counter_read(&self->counters.work) + 1;
    atomic_store_explicit(&self->counters.work, work, memory_order_relaxed);
    if (PTM_LIKELY(!self->has_deferred) && PTM_LIKELY(work < self->next_review))
        withdraw(self);
    else
        ptm_frame_close_slowly(self);
}

ALWAYS_INLINE ptm_status frame_close(const frame *closed)
{
    /* A commit handler may use the frame's memory again. */
    const ptm_status status = closed->status;
    if (closed->self && !closed->parent)
        close_root(closed->self);
    return status;
}

/* The engine of an admission that gate_try_to_transact gives. */
ALWAYS_INLINE engine_kind usual_engine(admission admitted)
{
    return admitted == ADMITTED_OWNER ? ENGINE_IN_PLACE : ENGINE_SOFTWARE;
}

/* The next three are for drivers whose steps are separate calls. */
ALWAYS_INLINE bool frame_is_usual(const frame *current)
{
    const thread_record *const self = current->self;
    return !current->parent && !self->unusual && self->admission == ADMITTED_NOT &&
           !self->plan.fallback && !self->plan.wants_irrevocable && !self->plan.snapshot &&
           !self->plan.logs_reads && !self->plan.collects_first;
}

ALWAYS_INLINE void frame_begin(frame *current)
{
    thread_record *const self = current->self;
    const admission admitted =
        frame_is_usual(current) ? gate_try_to_transact(self, domain_of(self)) : ADMITTED_NOT;
    if (!PTM_LIKELY(admitted != ADMITTED_NOT)) {
        ptm_frame_begin(current);
        return;
    }
    current->running = true;
    current->next = STEP_TRANSACT;
    self->prepared_actions = self->actions.count;
    self->admission = admitted;
    start_attempt(self, current->kind, usual_engine(admitted), false);
}

ALWAYS_INLINE void frame_commit(frame *current)
{
    thread_record *const self = current->self;
    if (!current->parent && !self->unusual && self->admission == ADMITTED_SHARED) {
        commit_root(current, self, ENGINE_SOFTWARE, ADMITTED_SHARED);
        stand_by(self);
    } else {
        ptm_frame_commit(current);
    }
}

#endif
