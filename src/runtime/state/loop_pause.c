#include "runtime/state/loop_pause.h"

#include "runtime/state/gate.h"
#include "runtime/state/holdings.h"

enum {
    PATIENCE_NANOSECONDS = 80000000,
    LOOP_NAP_MICROSECONDS = 10000,
    /* A call that has waited may need several attempts, so loops pause for a part of that time. */
    PAUSE_DIVISOR = 64,
};

static ptm_status reason_to_give_up(const thread_record *self, waiter *own)
{
    if (ptm_wait_is_circular(own))
        return ptm_fail(PTM_MISUSE, "a loop has the domain to itself, and is waiting for a loop or "
                                    "a pin of this thread's");
    const ptm_status reached = reached_limit(self);
    return reached == PTM_OK ? PTM_OK : ptm_fail_plainly(reached);
}

void ptm_pause_earn(ptm_domain *domain, uint64_t waiting_since)
{
    const uint64_t now = now_nanoseconds(), until = now + (now - waiting_since) / PAUSE_DIVISOR;
    uint64_t known = counter_read(&domain->loops_pause_until);
    while (known < until &&
           !atomic_compare_exchange_weak_explicit(&domain->loops_pause_until, &known, until,
                                                  memory_order_relaxed, memory_order_relaxed))
        ;
}

ptm_status ptm_await_end_of_loop(thread_record *self, uint32_t loops_ended)
{
    ptm_domain *const domain = domain_of(self);
    const uint64_t started = now_nanoseconds();
    waiter own;
    ptm_status status = PTM_OK;
    ptm_wait_begin(&own, domain, HOLDS_DOMAIN, false);
    set_occupancy(self, RECORD_QUEUED);
    while (atomic_load_explicit(&domain->loops_ended, memory_order_relaxed) == loops_ended &&
           (status = reason_to_give_up(self, &own)) == PTM_OK) {
        if (now_nanoseconds() - started >= PATIENCE_NANOSECONDS)
            atomic_store_explicit(&domain->impatient, true, memory_order_relaxed);
        ptm_sleep_while(&domain->loops_ended, loops_ended, LOOP_NAP_MICROSECONDS);
    }
    set_occupancy(self, RECORD_RUNNING);
    ptm_wait_end(&own);
    return status;
}

static bool loops_pause(ptm_domain *domain)
{
    uint64_t until = counter_read(&domain->loops_pause_until);
    if (until != 0 && now_nanoseconds() >= until)
        atomic_compare_exchange_strong_explicit(&domain->loops_pause_until, &until, 0,
                                                memory_order_relaxed, memory_order_relaxed);
    return until != 0;
}

ptm_domain *ptm_pause_prolong(ptm_domain *domain)
{
    const uint64_t until = counter_read(&domain->loops_pause_until);
    if (until == 0 || now_nanoseconds() >= until)
        return NULL;
    atomic_fetch_add_explicit(&domain->waiting_calls, 1, memory_order_relaxed);
    return domain;
}

void ptm_let_waiters_pass(ptm_domain *domain, bool has_waited)
{
    backoff wait = {0};
    while (!(gate_state(domain) & GATE_LOOP) &&
           (atomic_load_explicit(&domain->waiting_calls, memory_order_relaxed) ||
            loops_pause(domain) ||
            (!has_waited && atomic_load_explicit(&domain->waiting_loops, memory_order_relaxed))))
        ptm_back_off(&wait);
}
