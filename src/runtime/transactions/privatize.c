/* Privatizing transactions, as callbacks. */
#include "runtime/transactions/privatize.h"

#include "runtime/transactions/check.h"

ALWAYS_INLINE void validate_watches(thread_record *self)
{
    const ptm_watched *const end = self->prep.watch_next;
    for (const ptm_watched *watched = self->watches.items; watched != end; watched++) {
        const uint64_t value = watched->size == 8 ? ptm_load_scalar(&self->tx, watched->address, 8)
                               : watched->size == 4
                                   ? ptm_load_scalar(&self->tx, watched->address, 4)
                                   : ptm_load_scalar(&self->tx, watched->address, watched->size);
        if (value != watched->value)
            ptm_attempt_abort(self, PTM_CAUSE_VALIDATION);
    }
}

bool ptm_frame_start_validation(const frame *current)
{
    if (!frame_needs_validation(current))
        return current->self->checker != NULL;
    validate_watches(current->self);
    return true;
}

void ptm_frame_end_validation(const frame *current, bool valid)
{
    if (valid)
        return;
    if (!frame_needs_validation(current))
        ptm_check_report_skipped_validation(current->self);
    ptm_attempt_abort(current->self, PTM_CAUSE_VALIDATION);
}

/* Returns whether there is anything to commit. */
ALWAYS_INLINE bool run_prepare(frame *current, thread_record *self, const ptm_steps *steps,
                               void *arg)
{
    current->prepare_suffices = false;
    steps->prepare(&self->prep, arg);
    return !current->prepare_suffices &&
           (steps->validate || steps->update ||
            (!current->parent && self->prep.watch_next != self->watches.items));
}

void ptm_privatize_rest(frame *current, const ptm_steps *steps, void *arg)
{
    thread_record *const self = current->self;
    if (current->next == STEP_PREPARE) {
        ptm_frame_prepare(current);
        if (!run_prepare(current, self, steps, arg)) {
            if (current->parent)
                ptm_frame_commit(current);
            else
                finish_after_prepare(current, self, self->admission);
        }
    }
    if (current->next == STEP_LEAVE)
        return;
    ptm_frame_begin(current);
    if (ptm_frame_start_validation(current) && steps->validate)
        ptm_frame_end_validation(current, steps->validate(&self->tx, arg));
    if (steps->update)
        steps->update(&self->tx, arg);
    ptm_frame_commit(current);
}

ALWAYS_INLINE void transact_usually(frame *root, thread_record *self, admission admitted,
                                    const ptm_steps *steps, void *arg)
{
    self->admission = admitted;
    self->prepared_actions = self->actions.count;
    start_attempt(self, FRAME_PRIVATIZING, usual_engine(admitted), false);
    validate_watches(self);
    if (steps->validate)
        ptm_frame_end_validation(root, steps->validate(&self->tx, arg));
    if (steps->update)
        steps->update(&self->tx, arg);
    commit_root(root, self, usual_engine(admitted), admitted);
}

/* False if the general path must take over. It is apart from setjmp, which hobbles the compiler. */
static NO_INLINE bool run_usually(frame *root, thread_record *self, const ptm_steps *steps,
                                  void *arg)
{
    const ptm_domain *const domain = domain_of(self);
    if (!gate_try_to_peek(self, domain))
        return false;
    start_prepare(self, false);
    if (!run_prepare(root, self, steps, arg)) {
        finish_after_prepare(root, self, ADMITTED_NOT);
    } else {
        const admission admitted = gate_try_to_transact(self, domain);
        root->next = STEP_TRANSACT;
        if (admitted == ADMITTED_OWNER)
            transact_usually(root, self, ADMITTED_OWNER, steps, arg);
        else if (PTM_LIKELY(admitted == ADMITTED_SHARED))
            transact_usually(root, self, ADMITTED_SHARED, steps, arg);
        else
            return false;
    }
    close_root(root, self);
    return true;
}

ptm_status ptm_privatize(ptm_domain *domain, const ptm_steps *steps, void *arg)
{
    if (!steps || !steps->prepare)
        return ptm_fail(PTM_INVALID, "a privatizing transaction needs a prepare step");
    ON_EXIT(unwind_call) call current;
    current.usual = frame_open(
        &current.own, domain,
        (frame_request){FRAME_PRIVATIZING, ptm_call_resume, (const void *)steps->update, NULL});
    if (SET_JUMP(current.resume) == 0 && PTM_LIKELY(current.usual) &&
        PTM_LIKELY(run_usually(&current.own, current.own.self, steps, arg)))
        return PTM_OK;
    ptm_privatize_rest(&current.own, steps, arg);
    return frame_close(&current.own);
}

void ptm_prep_restart(ptm_prep *prep)
{
    thread_record *const self = record_of_prep(prep);
    if (frame_needs_validation(self->innermost))
        ptm_attempt_abort(self, PTM_CAUSE_VALIDATION);
    ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "prepare asked to restart, but what it saw was "
                                                "consistent, so it would ask for ever"));
}

void ptm_prep_finish(ptm_prep *prep)
{
    record_of_prep(prep)->innermost->prepare_suffices = true;
}

void ptm_prep_cancel(ptm_prep *prep)
{
    ptm_cancel(&record_of_prep(prep)->tx);
}

void *ptm_prep_malloc(ptm_prep *prep, size_t size)
{
    return ptm_malloc(&record_of_prep(prep)->tx, size);
}
