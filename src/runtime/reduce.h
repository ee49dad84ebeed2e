/*
 * Pending reductions.
 *
 * 1. A word with pending reductions has a marker in the write set: an entry with an empty mask,
 * whose value is the position of the word's latest reduction. So loads and stores take the slow
 * path, a commit locks the stripe, and a nested cancel restores the earlier marker.
 * 2. Any other use of the word first settles them into an ordinary entry. From then on a reduction
 *    of that word is a load and a store.
 */
#ifndef PRIVTM_RUNTIME_REDUCE_H
#define PRIVTM_RUNTIME_REDUCE_H

#include "runtime/state.h"

/* Replaces the marker. It reads memory as a load does, so it may abort. */
void ptm_reductions_settle(member *self, const ptm_write *marker);

/* Replaces every marker, once no other transaction can change their words. */
void ptm_reductions_resolve(member *self);

#endif
