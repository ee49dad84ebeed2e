/*
 * Epochs, which tell when no thread can reach an object any more.
 *
 * 1. A thread announces the epoch before it reads shared data, and holds it until its call ends,
 *    handlers included.
 * 2. Objects are stamped with the current epoch, after the commits that unlinked them. Stamping
 *    and advancing both change one word, so the next epoch is ordered after those commits.
 * 3. So a thread that has announced a later epoch cannot reach them. Nor can one that holds none,
 *    but its announcement may be on the way, so that is believed only after a heavy fence.
 * 4. An advance costs every running thread a cache miss, and so does the scan that follows it. One
 *    thread does both for all, and leaves its finding in the domain.
 */
#ifndef PRIVTM_RUNTIME_EPOCH_H
#define PRIVTM_RUNTIME_EPOCH_H

#include "runtime/state/holdings.h"

/* Sequentially consistent: invariant 2. */
static inline uint64_t epoch_stamp(ptm_domain *domain)
{
    return atomic_fetch_add_explicit(&domain->epochs.open, 0, memory_order_seq_cst);
}

/* No thread can reach an object whose stamp is below this. Acquire: pairs with each scan's end. */
static inline uint64_t known_safe_epoch(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->epochs.safe, memory_order_acquire);
}

/* Returns the epoch that has just ended. */
uint64_t ptm_epoch_advance(ptm_domain *domain);

typedef enum fence_budget { FENCE_IF_NONE_LATELY, FENCE_IF_NEEDED } fence_budget;

/*
 * Scans the threads, and returns the new safe epoch. It may fence them to get past `wanted`, and
 * makes the idle ones dormant. `self` may be NULL.
 */
uint64_t ptm_epoch_scan(ptm_domain *domain, const thread_record *self, uint64_t wanted,
                        fence_budget budget);

/* Whether no thread holds that epoch, which has ended, or an older one. */
bool ptm_epoch_is_past(ptm_domain *domain, const thread_record *self, uint64_t epoch);

/* Makes dormant the threads that have made no call since the last time, or at once if `many`. */
void ptm_epoch_fence_idle(ptm_domain *domain, const thread_record *self, bool many);

/*
 * Waits until no thread holds an epoch up to `ended`. A commit handler may take the user's locks,
 * so it gets only the `patience`, in nanoseconds, and none if it is itself waiting in the library.
 * Returns the safe epoch, or 0 if the wait is circular.
 */
uint64_t ptm_epoch_await(thread_record *self, waiter *own, uint64_t ended, uint64_t patience);

#endif
