/*
 * The software engine: buffered writes, versioned stripes, and a clock that moves on demand.
 *
 * A commit locks its stripes, reads the clock, validates its reads, writes back, and unlocks each
 * with a version above both the clock and its last. It does not advance the clock: a reader that
 * meets a newer version does, then validates its reads and moves its read version there.
 *
 * 1. A commit that locks a stripe after a read version was taken gives it a version above that
 *    read version. One with a version at or below it held all its locks when the read version was
 * taken.
 * 2. A stripe with this thread's tag was last written by an earlier transaction of this thread, so
 *    before this one began. Reading its own data therefore costs a thread no shared write.
 * 3. So a "settled" stripe (ptm_is_settled) has not been locked for a commit since the read
 * version, and all reads of settled stripes are from that instant: opacity.
 * 4. A commit whose reads are settled while it holds its locks is serialized at that moment.
 * 5. Memory changes only after 4, when the commit is certain. No stripe is unlocked before the
 *    whole write-back is done, which is what a peeked pointer waits for. Guards that it stores are
 *    locked for as long as the stripes are.
 * 6. Whoever holds stripes waits only for a bounded time, so there is no deadlock.
 *
 * A transaction that runs alone, but beside peekers, is the same with nothing to validate.
 */
#ifndef PRIVTM_RUNTIME_SOFTWARE_H
#define PRIVTM_RUNTIME_SOFTWARE_H

#include "runtime/engines/redo_log.h"

#define ANY_VERSION (PTM_STRIPE_LOCKED - 1)

/* The newest stripe word that a read version at `time` accepts. */
static inline uint64_t read_version_at(uint64_t time)
{
    return ((time + 1) << PTM_STRIPE_TAG_BITS) - 1;
}

ALWAYS_INLINE void software_begin(thread_record *self, bool alone)
{
    /* Sequentially consistent: invariant 1. */
    start_logs(self,
               alone ? ANY_VERSION
                     : read_version_at(__atomic_load_n(&domain_of(self)->clock, __ATOMIC_SEQ_CST)));
    self->software.guard_detours = 0;
}

memory_reader ptm_software_read;

/* Whether no commit has locked or changed anything that the attempt has read. */
bool ptm_software_reads_hold(const thread_record *self);

/* Comes before the first use of guarded data, and before each store of a guard. */
verdict ptm_software_use_guards(thread_record *self, size_t size);
verdict ptm_software_lock_at_commit(thread_record *self, stored_guard guard);

/* Publishes a write set that is not empty. */
verdict ptm_software_commit(thread_record *self);

/* Waits until no commit holds the stripe, and returns its word. */
uint64_t ptm_stripe_await(const uint64_t *stripe);

#endif
