/*
 * Deferred freeing, by epochs.
 *
 * 1. A thread announces the epoch before it reads shared data, and holds it until its call ends,
 *    handlers included.
 * 2. Objects are stamped by advancing the epoch, after the commits that unlinked them.
 * 3. So a thread that has announced a later epoch cannot reach them. Nor can one that holds none,
 *    but its announcement may be on the way, so that is believed only after a heavy fence.
 * 4. A thread that has more than a fixed amount of garbage waits for the readers. A stalled reader
 *    thus stalls those who free, and memory stays bounded. It does not wait in a cycle
 * (holdings.h).
 * 5. A handler may take the user's locks, so a wait for one has a time limit.
 */
#ifndef PRIVTM_RUNTIME_RECLAIM_H
#define PRIVTM_RUNTIME_RECLAIM_H

#include "runtime/state/record.h"

enum { RECLAIM_BATCH_BYTES = 32 << 10, RECLAIM_CEILING_BYTES = 32 << 20 };

/* Both are false if there is no memory. A `bytes` of 0 means unknown. */
bool ptm_limbo_reserve(limbo *waiting, size_t more);
bool ptm_limbo_add(thread_record *self, ptm_handler_fn *destructor, void *object, size_t bytes);

/* Forgets what an attempt that is being rolled back retired. */
void ptm_limbo_truncate(limbo *waiting, size_t count);

/*
 * Destroys what no reader can reach: the garbage of this thread and of those that have left, or
 * `everyones`. Call it outside any transaction.
 */
void ptm_reclaim(thread_record *self, bool everyones);

/* Waits for the readers, and destroys all that was garbage. PTM_MISUSE if that is a deadlock. */
ptm_status ptm_reclaim_quiesce(thread_record *self);

/* Destroys all the garbage of a domain that nobody is using. */
void ptm_reclaim_everything(ptm_domain *domain);

/* Returns the epoch that has just ended. */
uint64_t ptm_epoch_advance(ptm_domain *domain);

/* Whether no thread can hold that epoch any more. `self` may be NULL. */
bool ptm_epoch_is_over(ptm_domain *domain, const thread_record *self, uint64_t ended);

/* Release: pairs with the stamping, which must follow the commit. */
static inline void limbo_publish(limbo *waiting)
{
    atomic_store_explicit(&waiting->published, waiting->count, memory_order_release);
}

static inline size_t limbo_stamped_bytes(const limbo *waiting)
{
    return atomic_load_explicit(&waiting->stamped_bytes, memory_order_relaxed);
}

static inline bool limbo_is_due(const limbo *waiting)
{
    return waiting->fresh_bytes >= RECLAIM_BATCH_BYTES;
}

#endif
