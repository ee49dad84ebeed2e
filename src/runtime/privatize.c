/* Privatizing transactions, as callbacks and as the steps behind the four macros. */
#include "runtime/attempt.h"

static_assert(sizeof(frame) <= sizeof(((ptm_block *)0)->opaque), "a frame must fit in a block");

/* Validates the watched words. False if the caller's own validation is to be skipped too. */
static bool start_validation(const frame *current)
{
    if (!frame_needs_validation(current))
        return false;
    member *const self = current->self;
    const ptm_watched *const end = self->prep.watch_next;
    for (const ptm_watched *watched = self->watches; watched != end; watched++) {
        const uint64_t value = watched->size == 8
                                   ? ptm_load_scalar(&self->tx, watched->address, 8)
                                   : ptm_load_scalar(&self->tx, watched->address, watched->size);
        if (value != watched->value)
            ptm_attempt_abort(self, PTM_CAUSE_VALIDATION);
    }
    return true;
}

void ptm_privatize_rest(frame *current, const ptm_steps *steps, void *arg)
{
    if (current->next == STEP_PREPARE) {
        ptm_frame_prepare(current);
        member *const self = current->self;
        self->prepare_suffices = false;
        steps->prepare(&self->prep, arg);
        if (self->prepare_suffices ||
            (!steps->validate && !steps->update && self->prep.watch_next == self->watches))
            ptm_frame_finish_early(current);
    }
    if (current->next != STEP_LEAVE) {
        ptm_tx *const tx = &current->self->tx;
        ptm_frame_begin(current);
        if (start_validation(current) && steps->validate && !steps->validate(tx, arg))
            ptm_attempt_abort(current->self, PTM_CAUSE_VALIDATION);
        if (steps->update)
            steps->update(tx, arg);
        ptm_frame_commit(current);
    }
}

ptm_status ptm_privatize(ptm_domain *domain, const ptm_steps *steps, void *arg)
{
    if (!steps || !steps->prepare)
        return ptm_fail(PTM_INVALID, "a privatizing transaction needs a prepare step");
    jmp_buf resume;
    frame current;
    ptm_frame_open(&current, &resume, domain,
                   &(frame_request){FRAME_PRIVATIZING, (const void *)steps->update, NULL});
    (void)setjmp(resume);
    ptm_privatize_rest(&current, steps, arg);
    return ptm_frame_close(&current);
}

void ptm_prep_restart(ptm_prep *prep)
{
    member *const self = member_of_prep(prep);
    if (frame_needs_validation(self->innermost))
        ptm_attempt_abort(self, PTM_CAUSE_VALIDATION);
    ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "prepare asked to restart, but what it saw was "
                                                "consistent, so it would ask for ever"));
}

void ptm_prep_finish(ptm_prep *prep)
{
    member_of_prep(prep)->prepare_suffices = true;
}

void ptm_prep_cancel(ptm_prep *prep)
{
    ptm_cancel(&member_of_prep(prep)->tx);
}

void *ptm_prep_malloc(ptm_prep *prep, size_t size)
{
    return ptm_malloc(&member_of_prep(prep)->tx, size);
}

static frame *frame_of(ptm_block *block)
{
    return (frame *)block->opaque;
}

/* Control reaches the macros' loop with a section still open only by break or continue. */
static void abandon_if_left_early(frame *current)
{
    if (current->running)
        ptm_frame_abandon(current->self,
                          ptm_fail(PTM_MISUSE, "a privatizing block was left before its end"));
}

void ptm_block_open(ptm_block *block, ptm_domain *domain)
{
    ptm_frame_open(frame_of(block), &block->resume, domain,
                   &(frame_request){FRAME_PRIVATIZING, __builtin_return_address(0), NULL});
}

void ptm_block_open_atomic(ptm_block *block, ptm_domain *domain)
{
    ptm_frame_open(frame_of(block), &block->resume, domain,
                   &(frame_request){FRAME_ORDINARY, __builtin_return_address(0), NULL});
}

bool ptm_block_pending(ptm_block *block)
{
    abandon_if_left_early(frame_of(block));
    return frame_of(block)->next != STEP_LEAVE;
}

ptm_prep *ptm_block_prepare(ptm_block *block)
{
    ptm_frame_prepare(frame_of(block));
    return &frame_of(block)->self->prep;
}

ptm_tx *ptm_block_begin(ptm_block *block)
{
    frame *const current = frame_of(block);
    if (!current->running && current->next != STEP_TRANSACT)
        return NULL;
    ptm_frame_begin(current);
    return &current->self->tx;
}

bool ptm_block_validates(ptm_block *block)
{
    return start_validation(frame_of(block));
}

void ptm_block_verdict(ptm_block *block, bool valid)
{
    if (!valid)
        ptm_attempt_abort(frame_of(block)->self, PTM_CAUSE_VALIDATION);
}

void ptm_block_commit(ptm_block *block)
{
    ptm_frame_commit(frame_of(block));
}

ptm_status ptm_block_close(ptm_block *block)
{
    abandon_if_left_early(frame_of(block));
    return ptm_frame_close(frame_of(block));
}
