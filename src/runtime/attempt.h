/*
 * The one retry loop, as steps. ptm_atomic, ptm_privatize and the four macros all drive it:
 *
 *     open; setjmp; [prepare]; begin; [validate]; body; commit; close
 *
 * Whatever ends an attempt early rolls it back, sets the frame's next step, and jumps to its
 * setjmp.
 */
#ifndef PRIVTM_RUNTIME_ATTEMPT_H
#define PRIVTM_RUNTIME_ATTEMPT_H

#include "runtime/state.h"
#include "runtime/write_set.h"

typedef enum frame_kind { FRAME_ORDINARY, FRAME_READ_ONLY, FRAME_PRIVATIZING } frame_kind;

typedef struct frame_request {
    frame_kind kind;
    const void *site; /* Any address that tells this transaction's code from others. */
    const ptm_hardware_limits *limits;
} frame_request;

/* On failure the frame's next step is STEP_LEAVE, and closing it gives the status. */
void ptm_frame_open(frame *opened, jmp_buf *resume, ptm_domain *domain,
                    const frame_request *request);
void ptm_frame_prepare(frame *current);
void ptm_frame_begin(frame *current);
void ptm_frame_commit(frame *current);
void ptm_frame_finish_early(frame *current); /* After prepare, in place of the last two. */
ptm_status ptm_frame_close(frame *closed);

/* Housekeeping, once `until_review` has run out. Call it outside any transaction. */
void ptm_review(member *self);

/* Rolls back the innermost frame for good, without jumping. */
void ptm_frame_abandon(member *self, ptm_status status);

/* Rolls back the outermost frame, and runs it again as the policy says. */
PTM_NORETURN void ptm_attempt_abort(member *self, ptm_cause cause);

/* Rolls back the innermost frame, which returns `status`. The caller has set the message. */
PTM_NORETURN void ptm_attempt_fail(member *self, ptm_status status);

static inline PTM_NORETURN void attempt_out_of_memory(member *self)
{
    ptm_attempt_fail(self, ptm_fail_plainly(PTM_NO_MEMORY));
}

/* Whether other transactions may have committed since the frame's prepare began. */
static inline bool frame_needs_validation(const frame *current)
{
    return !current->parent && !current->self->plan.fallback;
}

/* Lets inline stores fill the write set, unless each must be refused or checked. */
void ptm_attempt_limit_stores(member *self);

void ptm_attempt_grow_write_set(member *self);

static inline void attempt_make_room_for_write(member *self)
{
    if (self->tx.writes.count == write_set_capacity(&self->tx.writes))
        ptm_attempt_grow_write_set(self);
}

/* privatize.c: takes an open privatizing frame from its next step to its commit. */
void ptm_privatize_rest(frame *current, const ptm_steps *steps, void *arg);

#endif
