/* Ordinary transactions. */
#include "runtime/transactions/attempt.h"

ALWAYS_INLINE ptm_status run_usually(thread_record *self, frame_kind kind, admission admitted,
                                     ptm_body_fn *body, void *arg)
{
    frame *const root = &self->usual.own;
    self->admission = admitted;
    start_attempt(self, kind, usual_engine(admitted), false);
    body(&self->tx, arg);
    commit_root(root, self, usual_engine(admitted), admitted);
    close_root(self);
    return PTM_OK;
}

static NO_INLINE ptm_status run_rest(frame *current, ptm_body_fn *body, void *arg)
{
    if (current->next == STEP_TRANSACT) {
        ptm_frame_begin(current);
        body(&current->self->tx, arg);
        ptm_frame_commit(current);
    }
    return frame_close(current);
}

static NO_INLINE ptm_status run_generally(ptm_domain *domain, ptm_body_fn *body, void *arg,
                                          frame_kind kind, const ptm_hardware_limits *limits)
{
    if (!body)
        return ptm_fail(PTM_INVALID, "the transaction's body is NULL");
    ON_EXIT(unwind_call) call current;
    ptm_frame_open(&current.own, domain, &(frame_request){kind, NULL, (const void *)body, limits});
    (void)SET_JUMP(current.resume);
    return run_rest(&current.own, body, arg);
}

ALWAYS_INLINE ptm_status run_first_attempt(frame_kind kind, ptm_body_fn *body, void *arg)
{
    thread_record *const self = ptm_recent_record;
    if (kind == FRAME_READ_ONLY && reads_beside_writers(domain_of(self)))
        return PTM_LIKELY(gate_try_to_read(self, domain_of(self)))
                   ? run_usually(self, kind, ADMITTED_SHARED, body, arg)
                   : run_rest(&self->usual.own, body, arg);
    const admission admitted = gate_try_to_transact(self, domain_of(self));
    if (admitted == ADMITTED_OWNER)
        return run_usually(self, kind, ADMITTED_OWNER, body, arg);
    if (PTM_LIKELY(admitted == ADMITTED_SHARED))
        return run_usually(self, kind, ADMITTED_SHARED, body, arg);
    return run_rest(&self->usual.own, body, arg);
}

/* A macro, because a function that calls setjmp cannot be inlined. */
#define RUN(domain, body, arg, kind, limits)                                       \
    if (!PTM_LIKELY(body) || !PTM_LIKELY(usual_record(domain)))                    \
        return run_generally(domain, body, arg, kind, limits);                     \
    open_usual_root(ptm_recent_record, kind);                                      \
    if (SET_USUAL_JUMP(ptm_recent_record->usual.resume) != 0) {                    \
        RETURN_UNLESS_UNWOUND(run_rest(&ptm_recent_record->usual.own, body, arg)); \
    }                                                                              \
    RETURN_UNLESS_UNWOUND(run_first_attempt(kind, body, arg))

ptm_status ptm_atomic(ptm_domain *domain, ptm_body_fn *body, void *arg)
{
    RUN(domain, body, arg, FRAME_ORDINARY, NULL);
}

ptm_status ptm_atomic_limited(ptm_domain *domain, ptm_body_fn *body, void *arg,
                              const ptm_hardware_limits *limits)
{
    RUN(domain, body, arg, FRAME_ORDINARY, limits);
}

ptm_status ptm_read_only(ptm_domain *domain, ptm_body_fn *body, void *arg)
{
    RUN(domain, body, arg, FRAME_READ_ONLY, NULL);
}
