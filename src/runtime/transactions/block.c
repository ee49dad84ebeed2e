/* The steps behind the four macros of <privtm/privatize.h>, and behind STAMP's. */
#include "runtime/transactions/privatize.h"

static_assert(sizeof(frame) <= sizeof(((ptm_block *)0)->opaque), "a frame must fit in a block");

static frame *frame_of(ptm_block *block)
{
    return (frame *)block->opaque;
}

static PTM_NORETURN void resume_block(frame *target)
{
    plain_longjmp(((ptm_block *)(void *)((char *)target - offsetof(ptm_block, opaque)))->resume, 1);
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
    frame_open(frame_of(block), domain,
               (frame_request){FRAME_PRIVATIZING, resume_block, __builtin_return_address(0), NULL});
}

void ptm_block_open_atomic(ptm_block *block, ptm_domain *domain)
{
    frame_open(frame_of(block), domain,
               (frame_request){FRAME_ORDINARY, resume_block, __builtin_return_address(0), NULL});
}

bool ptm_block_pending(ptm_block *block)
{
    abandon_if_left_early(frame_of(block));
    return frame_of(block)->next != STEP_LEAVE;
}

ptm_prep *ptm_block_prepare(ptm_block *block)
{
    frame *const current = frame_of(block);
    thread_record *const self = current->self;
    if (PTM_LIKELY(frame_is_usual(current) && gate_try_to_peek(self, domain_of(self)))) {
        current->running = true;
        start_prepare(self, false);
    } else {
        ptm_frame_prepare(current);
    }
    return &self->prep;
}

ptm_tx *ptm_block_begin(ptm_block *block)
{
    frame *const current = frame_of(block);
    if (!current->running && current->next != STEP_TRANSACT)
        return NULL;
    frame_begin(current);
    return &current->self->tx;
}

bool ptm_block_validates(ptm_block *block)
{
    return ptm_frame_start_validation(frame_of(block));
}

void ptm_block_verdict(ptm_block *block, bool valid)
{
    ptm_frame_end_validation(frame_of(block), valid);
    footprint_end_validation(frame_of(block)->self);
}

void ptm_block_commit(ptm_block *block)
{
    frame_commit(frame_of(block));
}

ptm_status ptm_block_close(ptm_block *block)
{
    abandon_if_left_early(frame_of(block));
    return frame_close(frame_of(block));
}
