/*
 * Checking mode's note of a peek that was stale when its transaction committed, and that nothing
 * validated or overwrote. That may be right, so the commit stands.
 */
#ifndef PRIVTM_RUNTIME_STALE_NOTES_H
#define PRIVTM_RUNTIME_STALE_NOTES_H

#include "runtime/state/record.h"

/* Before the commit: sets the checker's `stale_site`, if there is one that has had no note. */
void ptm_find_stale_peek(thread_record *self);

/* After it. Had the change come with one of a validated word, the commit would have failed. */
void ptm_note_stale_peek(const char *peek_site, const char *store_site);

#endif
