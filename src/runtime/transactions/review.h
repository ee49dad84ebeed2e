/* What a thread does now and then between its calls: it tidies up, and reviews the domain's mode.
 */
#ifndef PRIVTM_RUNTIME_REVIEW_H
#define PRIVTM_RUNTIME_REVIEW_H

#include "runtime/state/recent.h"
#include "runtime/state/reclaim.h"

/* Outside any transaction. It runs none of the user's code. */
void ptm_review(thread_record *self);

/* Outside any transaction, and with no admitted section. */
static inline void keep_house(thread_record *self)
{
    if (counter_read(&self->counters.work) >= self->next_review)
        ptm_review(self);
    if (limbo_is_due(&self->limbo) && !ptm_lock_keeper)
        ptm_reclaim(self, RECLAIM_OWN);
}

#endif
