/* A lock for a few instructions' work. Zero it before use. */
#ifndef PRIVTM_PLATFORM_SPIN_LOCK_H
#define PRIVTM_PLATFORM_SPIN_LOCK_H

#include "platform/sanitizer.h"
#include "platform/wait.h"

typedef struct spin_lock {
    _Atomic bool held;
} spin_lock;

/*
 * Acquire, here and below: pairs with the release. ThreadSanitizer is not told of these three,
 * which are for a usual path.
 */
static inline bool spin_lock_try_untold(spin_lock *lock)
{
    return !atomic_load_explicit(&lock->held, memory_order_relaxed) &&
           !atomic_exchange_explicit(&lock->held, true, memory_order_acquire);
}

static inline void spin_lock_take_untold(spin_lock *lock)
{
    backoff wait = {0};
    if (!atomic_exchange_explicit(&lock->held, true, memory_order_acquire))
        return;
    do
        ptm_back_off(&wait);
    while (!spin_lock_try_untold(lock));
}

static inline void spin_lock_release_untold(spin_lock *lock)
{
    atomic_store_explicit(&lock->held, false, memory_order_release);
}

static inline bool spin_lock_try(spin_lock *lock)
{
    if (!spin_lock_try_untold(lock))
        return false;
    sanitizer_acquire(lock);
    return true;
}

static inline void spin_lock_take(spin_lock *lock)
{
    spin_lock_take_untold(lock);
    sanitizer_acquire(lock);
}

static inline void spin_lock_release(spin_lock *lock)
{
    sanitizer_release(lock);
    spin_lock_release_untold(lock);
}

#endif
