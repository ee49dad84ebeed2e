/*
 * Deferred freeing, by epochs.
 *
 * 1. A member announces the epoch before it reads shared data, and keeps it until its call ends.
 * 2. Objects are stamped by advancing the epoch, after the commits that unlinked them.
 * 3. So a member that announced a later epoch, or that announces after we look, cannot reach them.
 * 4. A serial transaction needs no epoch: it overlaps no other commit, so whatever was retired
 *    while it runs was unlinked before it began.
 * 5. A member that holds more than a fixed amount of garbage waits for the readers. A stalled
 *    reader thus stalls those who free, and memory stays bounded.
 */
#ifndef PRIVTM_RUNTIME_RECLAIM_H
#define PRIVTM_RUNTIME_RECLAIM_H

#include "runtime/state.h"

enum { RECLAIM_BATCH_BYTES = 32 << 10, RECLAIM_CEILING_BYTES = 32 << 20 };

static inline bool limbo_is_due(const limbo *waiting)
{
    return waiting->fresh_bytes >= RECLAIM_BATCH_BYTES;
}

/* Forgets what an attempt that is being rolled back retired. */
void ptm_limbo_truncate(limbo *waiting, size_t count);

/* Destroys what no reader can reach. Call outside any transaction. */
void ptm_reclaim(member *self);

/* Destroys all the garbage of a domain that nobody is using. */
void ptm_reclaim_everything(ptm_domain *domain);

#endif
