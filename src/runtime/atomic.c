/* Ordinary transactions. */
#include "runtime/attempt.h"
#include "runtime/gate.h"
#include "runtime/member.h"

static ptm_status run(ptm_domain *domain, ptm_body_fn *body, void *arg, frame_kind kind,
                      const ptm_hardware_limits *limits)
{
    if (!body)
        return ptm_fail(PTM_INVALID, "the transaction's body is NULL");
    jmp_buf resume;
    frame current;
    ptm_frame_open(&current, &resume, domain, &(frame_request){kind, (const void *)body, limits});
    (void)setjmp(resume);
    if (current.next == STEP_TRANSACT) {
        ptm_frame_begin(&current);
        body(&current.self->tx, arg);
        ptm_frame_commit(&current);
    }
    return ptm_frame_close(&current);
}

ptm_status ptm_atomic(ptm_domain *domain, ptm_body_fn *body, void *arg)
{
    return run(domain, body, arg, FRAME_ORDINARY, NULL);
}

ptm_status ptm_atomic_limited(ptm_domain *domain, ptm_body_fn *body, void *arg,
                              const ptm_hardware_limits *limits)
{
    return run(domain, body, arg, FRAME_ORDINARY, limits);
}

ptm_status ptm_read_only(ptm_domain *domain, ptm_body_fn *body, void *arg)
{
    return run(domain, body, arg, FRAME_READ_ONLY, NULL);
}

void ptm_cancel(ptm_tx *tx)
{
    ptm_attempt_fail(member_of_tx(tx), ptm_fail_plainly(PTM_CANCELLED));
}

void ptm_give_up(ptm_tx *tx, ptm_status status)
{
    ptm_attempt_fail(member_of_tx(tx), status != PTM_OK
                                           ? status
                                           : ptm_fail(PTM_MISUSE, "ptm_give_up needs a failure"));
}

void ptm_restart(ptm_tx *tx)
{
    member *const self = member_of_tx(tx);
    if (self->in_ordered_loop && !self->speculator)
        ptm_attempt_fail(
            self, ptm_fail(PTM_MISUSE,
                           "an iteration that sees the loop's true state would restart for ever"));
    ptm_attempt_abort(self, self->speculator ? PTM_CAUSE_IRREVOCABLE : PTM_CAUSE_CONFLICT);
}

bool ptm_in_transaction(void)
{
    return running_member() != NULL;
}

void ptm_become_irrevocable(ptm_tx *tx)
{
    member *const self = member_of_tx(tx);
    if (tx->in_place == PTM_IN_PLACE)
        return;
    /* With the lock and nothing buffered, there is no need to start again. */
    if (!self->holds_lock || self->speculator || tx->writes.count != 0)
        ptm_attempt_abort(self, PTM_CAUSE_IRREVOCABLE);
    ptm_gate_exclude_peekers(self);
    tx->in_place = PTM_IN_PLACE;
}
