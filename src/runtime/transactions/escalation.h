/*
 * Guarantee 4 for sections: a loop that retries a short commit ends.
 *
 * Once a commit has failed as often in a row as the retry limit, its section keeps the domain's
 * lock (gate.h) until its next. A loop may also commit to other data on each round, as by using a
 * map. An inline commit does not say where it succeeded, so the address is then only a *suspect*,
 * and all commits take the slow path. If it fails as often again, and has not succeeded, the
 * section keeps the lock until its next commit there.
 *
 * The thread may have given up on that commit, or be waiting for another thread. So both states
 * also end with their section, or after an allowance of peeks and commits, which doubles each time.
 */
#ifndef PRIVTM_RUNTIME_ESCALATION_H
#define PRIVTM_RUNTIME_ESCALATION_H

#include "runtime/state/record.h"

/* Whether it has a suspect or keeps the lock. Its peeks and commits are then slow. */
static inline bool section_is_alert(const thread_record *self)
{
    return self->unusual & (UNUSUAL_KEEPS_LOCK | UNUSUAL_SUSPECTS);
}

/* `first` is the commit's first address. This may suspend the section, and so may the rest. */
ptm_status ptm_escalation_note_failure(thread_record *self, const void *first);

/* These are for a section that is alert. */
void ptm_escalation_note_commit(thread_record *self, const void *first, bool succeeded);
void ptm_escalation_note_peek(thread_record *self);
void ptm_escalation_end(thread_record *self);

/* For the innermost section, as it ends. */
ALWAYS_INLINE void forget_failures(section_state *state)
{
    if (PTM_LIKELY(state->depth <= TRACKED_DEPTHS))
        state->failures[state->depth - 1].counts = (failure_counts){0};
}

#endif
