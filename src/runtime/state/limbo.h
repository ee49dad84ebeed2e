/* A thread's list of garbage. reclaim.h says who destroys it, and when. */
#ifndef PRIVTM_RUNTIME_LIMBO_H
#define PRIVTM_RUNTIME_LIMBO_H

#include "runtime/state/record.h"

enum {
    GARBAGE_BATCH_BYTES = 32 << 10, /* A thread looks for safe garbage after making so much. */
    THREAD_GARBAGE_BYTES = 32 << 20,
    DOMAIN_GARBAGE_BYTES = 256 << 20,
};

/* Both are false if there is no memory. A `bytes` of 0 means unknown. */
bool ptm_limbo_reserve(limbo *waiting, size_t more);
bool ptm_limbo_add(thread_record *self, ptm_handler_fn *destructor, void *object, size_t bytes);

/* Forgets what an attempt that is being rolled back retired. */
void ptm_limbo_truncate(limbo *waiting, size_t count);

/* Stamps what has been published. Returns the stamp of the oldest object, or UINT64_MAX. */
uint64_t ptm_limbo_stamp(ptm_domain *domain, limbo *waiting);

/* Destroys what has a stamp below `safe`. False if there was nothing. */
bool ptm_limbo_destroy_below(ptm_domain *domain, limbo *waiting, uint64_t safe);

/* For the list's own thread, outside any transaction. */
void ptm_limbo_compact(limbo *waiting);

/* Release: pairs with the stamping, which must follow the commit. */
static inline void limbo_publish(limbo *waiting)
{
    atomic_store_explicit(&waiting->published, waiting->count, memory_order_release);
}

static inline size_t limbo_stamped_bytes(const limbo *waiting)
{
    return atomic_load_explicit(&waiting->stamped_bytes, memory_order_relaxed);
}

/* Any thread may ask. Acquire: pairs with limbo_publish. */
static inline bool limbo_has_unstamped(const limbo *waiting)
{
    return atomic_load_explicit(&waiting->published, memory_order_acquire) !=
           atomic_load_explicit(&waiting->stamped, memory_order_acquire);
}

static inline bool limbo_has_garbage(const limbo *waiting)
{
    return limbo_has_unstamped(waiting) || limbo_stamped_bytes(waiting) != 0;
}

static inline bool limbo_is_due(const limbo *waiting)
{
    return waiting->fresh_bytes >= GARBAGE_BATCH_BYTES || waiting->wanted != RECLAIM_OWN;
}

/* Has the thread collect at the end of its present call, or else of its next. */
static inline void request_reclaim(thread_record *self, reclaim_scope scope)
{
    self->limbo.wanted = GREATER(self->limbo.wanted, scope);
    self->has_deferred = true;
}

/* What has been stamped and is not yet destroyed. */
static inline uint64_t garbage_in(const ptm_domain *domain)
{
    /* Acquire, and in this order: the difference must not be negative. */
    const uint64_t destroyed =
        atomic_load_explicit(&domain->garbage.destroyed, memory_order_acquire);
    return counter_read(&domain->garbage.stamped) - destroyed;
}

#endif
