#include "runtime/state/fair_lock.h"

enum { FIRST_POLL_SPINS = 32, LAST_POLL_SPINS = 1024, NAP_MICROSECONDS = 1000 };

static void wait_to_be_first(fair_lock *lock, uint32_t ticket)
{
    backoff wait = {0};
    uint32_t first;
    /* Acquire: pairs with the previous first waiter's increment, after it withdrew its claim. */
    while ((first = atomic_load_explicit(&lock->first_ticket, memory_order_acquire)) != ticket) {
        if (ticket - first == 1 && !ptm_backoff_is_long(&wait)) {
            ptm_back_off(&wait);
            continue;
        }
        /* Sequentially consistent: either the waker sees this count, or we see its increment. */
        atomic_fetch_add_explicit(&lock->sleepers, 1, memory_order_seq_cst);
        ptm_sleep_for_turn(&lock->first_ticket, first, ticket);
        atomic_fetch_sub_explicit(&lock->sleepers, 1, memory_order_relaxed);
    }
}

/* Looks seldom, so that the holder keeps its cache lines for a run of short transactions. */
static bool poll_patiently(fair_lock *lock)
{
    for (uint32_t spins = FIRST_POLL_SPINS; spins <= LAST_POLL_SPINS; spins *= 2) {
        ptm_spin(spins);
        if (lock_take_if_free(lock))
            return true;
    }
    return false;
}

static void claim_next_turn(fair_lock *lock)
{
    backoff wait = {0};
    atomic_store_explicit(&lock->claim, CLAIM_AWAKE, memory_order_relaxed);
    while (!lock_take_if_free(lock)) {
        if (ptm_backoff_is_long(&wait)) {
            atomic_store_explicit(&lock->claim, CLAIM_ASLEEP, memory_order_relaxed);
            ptm_sleep_while(&lock->held, 1, NAP_MICROSECONDS);
        } else {
            ptm_back_off(&wait);
        }
    }
    atomic_store_explicit(&lock->claim, CLAIM_NONE, memory_order_relaxed);
}

void ptm_lock_wait(fair_lock *lock, bool patient)
{
    const uint32_t ticket = atomic_fetch_add_explicit(&lock->next_ticket, 1, memory_order_relaxed);
    wait_to_be_first(lock, ticket);
    if (!patient || !poll_patiently(lock))
        claim_next_turn(lock);
    /* Sequentially consistent, both: see wait_to_be_first. */
    atomic_fetch_add_explicit(&lock->first_ticket, 1, memory_order_seq_cst);
    if (atomic_load_explicit(&lock->sleepers, memory_order_seq_cst) != 0)
        ptm_wake_turn(&lock->first_ticket, ticket + 1);
}
