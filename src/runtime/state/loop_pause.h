/*
 * Waiting for a loop that has the domain, and the pause that loops then make. A call earns a pause
 * in proportion to its wait, counted from its admission, so that its further attempts get in too.
 */
#ifndef PRIVTM_RUNTIME_LOOP_PAUSE_H
#define PRIVTM_RUNTIME_LOOP_PAUSE_H

#include "runtime/state/record.h"

/* Until `loops_ended` changes, or the wait must be given up. */
ptm_status ptm_await_end_of_loop(thread_record *self, uint32_t loops_ended);

/* A call that has waited less does not cut another's pause short. */
void ptm_pause_earn(ptm_domain *domain, uint64_t waiting_since);

/* A pause lasts while a call that came during it waits at the gate. NULL if there is no pause. */
ptm_domain *ptm_pause_prolong(ptm_domain *domain);

static inline void end_prolonging(ptm_domain *const *domain)
{
    if (*domain)
        atomic_fetch_sub_explicit(&(*domain)->waiting_calls, 1, memory_order_relaxed);
}

/* Those who waited for the last loop go before the next, and calls before loops. */
void ptm_let_waiters_pass(ptm_domain *domain, bool has_waited);

#endif
