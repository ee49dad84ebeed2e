/*
 * A section holds an epoch from its beginning to its end, and is admitted at the gate as a peeker.
 * Whatever may wait first suspends it (presence.h), and its next peek or commit resumes it.
 *
 * Inside a transaction, calls get another ptm_section, which has no state and is always slow.
 */
#ifndef PRIVTM_RUNTIME_SECTION_H
#define PRIVTM_RUNTIME_SECTION_H

#include "runtime/state/domain.h"

/* False if it cannot pass the gate. The section's status then says why. */
bool ptm_section_resume(thread_record *self);

/* For ON_EXIT. The section is NULL if it never began. */
static inline void end_section(ptm_section *const *section)
{
    (void)ptm_section_end(*section);
}

/* Keeps the first failure, and returns this one. */
static inline ptm_status note_section_failure(thread_record *self, ptm_status status)
{
    if (self->section_state.status == PTM_OK)
        self->section_state.status = status;
    return status;
}

#endif
