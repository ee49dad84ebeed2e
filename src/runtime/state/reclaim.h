/*
 * Who destroys a domain's garbage, and how much of it may wait. epoch.h says when that is safe.
 *
 * 1. A thread that keeps freeing destroys its own garbage, which is in its cache.
 * 2. All other garbage is the domain's: that of threads which have left, are idle or asleep, or no
 *    longer free. Any thread that makes calls destroys it, and so does one that sleeps.
 * 3. A thread waits for the readers once it has THREAD_GARBAGE_BYTES, or the domain has
 *    DOMAIN_GARBAGE_BYTES. So a stalled reader stalls those who free. It does not wait in a cycle
 *    (holdings.h).
 * 4. A commit handler may be waiting for any thread, so it stalls nobody for good. Behind one, the
 *    threads of 3 go on at a fixed rate in all.
 */
#ifndef PRIVTM_RUNTIME_RECLAIM_H
#define PRIVTM_RUNTIME_RECLAIM_H

#include "runtime/state/limbo.h"

/* Destroys what no reader can reach, and may wait by 3. Call it outside any transaction. */
void ptm_reclaim(thread_record *self, reclaim_scope scope);

/* The next two run none of the user's code. This one requests what the thread should collect. */
void ptm_reclaim_review(thread_record *self, uint64_t now);

typedef enum garbage_state { GARBAGE_NONE, GARBAGE_HELD_BACK, GARBAGE_READY } garbage_state;

/* For a sleeper: whether RECLAIM_NEGLECTED would find anything. */
garbage_state ptm_reclaim_survey(thread_record *self);

/* Waits for the readers, and destroys all that was garbage. PTM_MISUSE if that is a deadlock. */
ptm_status ptm_reclaim_quiesce(thread_record *self);

/* Destroys all the garbage of a domain that nobody is using. */
void ptm_reclaim_everything(ptm_domain *domain);

/* For a thread whose last pin or section has ended: it may have had to put off its wait. */
static inline void reclaim_after_hold(thread_record *self)
{
    if (atomic_load_explicit(&self->holds, memory_order_relaxed) == 0 &&
        (self->limbo.owes_wait || limbo_is_due(&self->limbo)))
        ptm_reclaim(self, RECLAIM_OWN);
}

#endif
