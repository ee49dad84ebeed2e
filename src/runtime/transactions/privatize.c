/* Privatizing transactions, as callbacks. */
#include "runtime/transactions/privatize.h"

#include "runtime/transactions/check.h"

static NO_INLINE uint64_t load_unusual(ptm_tx *tx, const ptm_watched *watched)
{
    return watched->size > WATCHED_GUARD
               ? ptm_guard_load(tx, watched->address, watched->size - WATCHED_GUARD)
               : ptm_load_scalar(tx, watched->address, watched->size);
}

ALWAYS_INLINE void validate_watches(thread_record *self)
{
    const ptm_watched *const end = self->prep.watch_next;
    for (const ptm_watched *watched = self->watches.items; watched != end; watched++) {
        const uint64_t value = watched->size == 8 ? ptm_load_scalar(&self->tx, watched->address, 8)
                               : watched->size == 4
                                   ? ptm_load_scalar(&self->tx, watched->address, 4)
                                   : load_unusual(&self->tx, watched);
        if (value != watched->value)
            ptm_attempt_abort(self, PTM_CAUSE_VALIDATION);
    }
}

bool ptm_frame_start_validation(const frame *current)
{
    thread_record *const self = current->self;
    if (!frame_needs_validation(current))
        return is_judged(self);
    validate_watches(self);
    if (self->checker)
        self->checker->in_validate = true;
    return true;
}

void ptm_frame_end_validation(const frame *current, bool valid)
{
    if (current->self->checker && !current->parent)
        current->self->checker->in_validate = false;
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
        current->prepare_suffices = false;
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
    if (ptm_frame_start_validation(current))
        ptm_frame_end_validation(current, !steps->validate || steps->validate(&self->tx, arg));
    footprint_end_validation(self);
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
    if (steps->validate && !PTM_LIKELY(steps->validate(&self->tx, arg)))
        ptm_attempt_abort(self, PTM_CAUSE_VALIDATION);
    if (steps->update)
        steps->update(&self->tx, arg);
    commit_root(root, self, usual_engine(admitted), admitted);
}

static NO_INLINE ptm_status run_rest(frame *current, const ptm_steps *steps, void *arg)
{
    ptm_privatize_rest(current, steps, arg);
    return frame_close(current);
}

static NO_INLINE ptm_status run_generally(ptm_domain *domain, const ptm_steps *steps, void *arg)
{
    if (!steps || !steps->prepare)
        return ptm_fail(PTM_INVALID, "a privatizing transaction needs a prepare step");
    ON_EXIT(unwind_call) call current;
    ptm_frame_open(&current.own, domain,
                   &(frame_request){FRAME_PRIVATIZING, NULL, (const void *)steps->update, NULL});
    (void)SET_JUMP(current.resume);
    return run_rest(&current.own, steps, arg);
}

/* It is apart from setjmp, which keeps the compiler from using registers. */
static NO_INLINE ptm_status run_usually(thread_record *self, const ptm_steps *steps, void *arg)
{
    frame *const root = &self->usual.own;
    if (!PTM_LIKELY(gate_try_to_peek(self, domain_of(self))))
        return run_rest(root, steps, arg);
    start_prepare(self, false);
    if (!run_prepare(root, self, steps, arg)) {
        finish_after_prepare(root, self, ADMITTED_NOT);
    } else {
        const admission admitted = gate_try_to_transact(self, domain_of(self));
        root->next = STEP_TRANSACT;
        if (admitted == ADMITTED_OWNER)
            transact_usually(root, self, ADMITTED_OWNER, steps, arg);
        else if (PTM_LIKELY(admitted == ADMITTED_SHARED))
            transact_usually(root, self, ADMITTED_SHARED, steps, arg);
        else
            return run_rest(root, steps, arg);
    }
    close_root(self);
    return PTM_OK;
}

ptm_status ptm_privatize(ptm_domain *domain, const ptm_steps *steps, void *arg)
{
    if (!PTM_LIKELY(steps) || !PTM_LIKELY(steps->prepare) || !PTM_LIKELY(usual_record(domain)))
        return run_generally(domain, steps, arg);
    open_usual_root(ptm_recent_record, FRAME_PRIVATIZING);
    if (SET_USUAL_JUMP(ptm_recent_record->usual.resume) != 0)
        RETURN_UNLESS_UNWOUND(run_rest(&ptm_recent_record->usual.own, steps, arg));
    RETURN_UNLESS_UNWOUND(run_usually(ptm_recent_record, steps, arg));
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
