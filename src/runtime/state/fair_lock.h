/*
 * The lock behind the serial path.
 *
 * Waiters are served in ticket order. A strict ticket lock would cost a context switch for every
 * handover once threads outnumber cores, so a caller may ask to overtake: it then takes the lock
 * if that happens to be free. The first waiter tolerates this for some tens of microseconds, and
 * then claims the next turn. So nobody starves, and only the first waiter spins for long.
 */
#ifndef PRIVTM_RUNTIME_FAIR_LOCK_H
#define PRIVTM_RUNTIME_FAIR_LOCK_H

#include "platform/wait.h"
#include "support/basics.h"

typedef enum lock_claim { CLAIM_NONE, CLAIM_AWAKE, CLAIM_ASLEEP } lock_claim;

typedef struct fair_lock {
    _Alignas(UNSHARED) _Atomic uint32_t held;
    _Atomic uint32_t claim; /* The first waiter's lock_claim. */
    _Alignas(UNSHARED) _Atomic uint32_t next_ticket;
    _Atomic uint32_t first_ticket;
    _Atomic uint32_t sleepers; /* Among the waiters behind the first. */
} fair_lock;

/* Queues for the lock. A `patient` caller lets others overtake it for a while. */
void ptm_lock_wait(fair_lock *lock, bool patient);

static inline bool lock_take_if_free(fair_lock *lock)
{
    /* Acquire: pairs with lock_release. */
    return !atomic_load_explicit(&lock->held, memory_order_relaxed) &&
           !atomic_exchange_explicit(&lock->held, 1, memory_order_acquire);
}

static inline bool lock_overtake(fair_lock *lock)
{
    return atomic_load_explicit(&lock->claim, memory_order_relaxed) == CLAIM_NONE &&
           lock_take_if_free(lock);
}

static inline void lock_release(fair_lock *lock)
{
    /* Release: pairs with lock_take_if_free. With no fence here a wake can be missed, which is why
     * the first waiter sleeps with a time limit. */
    atomic_store_explicit(&lock->held, 0, memory_order_release);
    if (atomic_load_explicit(&lock->claim, memory_order_relaxed) == CLAIM_ASLEEP)
        ptm_wake_all(&lock->held);
}

#endif
