/* What a thread does now and then between its calls: it tidies up, and reviews the domain's mode.
 */
#ifndef PRIVTM_RUNTIME_REVIEW_H
#define PRIVTM_RUNTIME_REVIEW_H

#include "runtime/state/reclaim.h"

/* Outside any transaction. It runs none of the user's code. */
void ptm_review(thread_record *self);

/* Outside any transaction, and with no admitted section. */
static inline void keep_house(thread_record *self)
{
    const bool reviews = counter_read(&self->counters.work) >= self->next_review;
    if (reviews)
        ptm_review(self);
    /* Garbage that readers held back must go even if no more comes. */
    if (limbo_is_due(&self->limbo) ||
        (reviews && self->limbo.fresh_bytes == 0 && limbo_stamped_bytes(&self->limbo) != 0))
        ptm_reclaim(self, false);
}

#endif
