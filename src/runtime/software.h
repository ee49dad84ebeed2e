/*
 * Software transactions: buffered writes, versioned stripes, and a clock that moves on demand.
 *
 * A commit locks its stripes, reads the clock, validates its reads, writes back, and unlocks with
 * version clock + 1. It does not advance the clock: a reader that meets a newer version does, then
 * validates its reads and moves its snapshot there.
 *
 * 1. A commit that locks a stripe after a snapshot was taken gives it a version above that
 *    snapshot. One with a version at or below it held all its locks when the snapshot was taken.
 * 2. A stripe with this thread's tag was last written by an earlier transaction of this thread, so
 *    before this one began. Reading its own data therefore costs a thread no shared write.
 * 3. So a "settled" stripe (ptm_is_settled) has not been locked for a commit since the snapshot,
 *    and all reads of settled stripes are from that instant: opacity.
 * 4. A commit whose reads are settled while it holds its locks is serialized at that moment.
 * 5. Memory changes only after 4, when the commit is certain. No stripe is unlocked before the
 *    whole write-back is done, which is what a peeked pointer waits for.
 * 6. Whoever holds stripes waits only for a bounded time, so there is no deadlock.
 *
 * A serial transaction that may not write in place runs the same code, and meets no conflict.
 */
#ifndef PRIVTM_RUNTIME_SOFTWARE_H
#define PRIVTM_RUNTIME_SOFTWARE_H

#include "runtime/state.h"

/* The newest stripe word that a snapshot at `time` accepts. */
static inline uint64_t snapshot_at(uint64_t time)
{
    return ((time + 1) << PTM_STRIPE_TAG_BITS) - 1;
}

static inline void software_begin(member *self)
{
    /* Sequentially consistent: invariant 1. */
    self->tx.snapshot =
        self->holds_lock
            ? PTM_STRIPE_LOCKED - 1
            : snapshot_at(atomic_load_explicit(&domain_of(self)->clock, memory_order_seq_cst));
}

/* Reads an aligned value from memory into the snapshot, or aborts. It ignores the write set. */
uint64_t ptm_software_read(member *self, const void *address, size_t size);

void ptm_software_log_read(member *self, const void *address);

/* Publishes a write set that is not empty, or aborts. */
void ptm_software_commit(member *self);

/* Waits until no commit holds the stripe, and returns its word. */
uint64_t ptm_stripe_await(const uint64_t *stripe);

#endif
