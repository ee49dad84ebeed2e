#include "runtime/state/sleep.h"

#include "platform/cpu.h"
#include "runtime/state/gate_word.h"
#include "runtime/state/holdings.h"
#include "runtime/state/reclaim.h"
#include "runtime/state/sleepers.h"

enum {
    /* About what it costs to sleep and be woken. */
    SPIN_NANOSECONDS = 30000,
    SPINS_BETWEEN_CLOCKS = 32,
    LONG_WAIT_NANOSECONDS = 1000000,
    /* A stop request is a plain store, perhaps from a signal handler, so it can wake nobody. */
    STOP_POLL_NANOSECONDS = 10000000,
    /* A destructor may be what is to wake the thread, and no other thread need ever run it. */
    FIRST_SURVEY_NANOSECONDS = 2000000,
    SURVEY_GROWTH = 8,
    LAST_SURVEY_NANOSECONDS = 1000000000,
};

static void spin_until(const sleeper *own, uint64_t end)
{
    for (uint32_t spins = 1; !is_awake(own); spins++) {
        if (spins % SPINS_BETWEEN_CLOCKS == 0 && now_nanoseconds() >= end)
            return;
        ptm_spin(1);
    }
}

/* False if it ends early, to destroy garbage. */
static bool sleep_until_woken(thread_record *self, const wait_limits *limits, uint64_t now)
{
    sleeper *const own = &self->sleeper;
    uint32_t listed = SLEEPER_LISTED;
    atomic_compare_exchange_strong_explicit(&own->state, &listed, SLEEPER_ASLEEP,
                                            memory_order_relaxed, memory_order_relaxed);
    uint64_t interval = FIRST_SURVEY_NANOSECONDS, next_survey = now + interval;
    for (; !is_awake(own) && limit_status(limits, now) == PTM_OK; now = now_nanoseconds()) {
        if (now >= next_survey) {
            const garbage_state found = ptm_reclaim_survey(self);
            if (found == GARBAGE_READY)
                return false;
            interval = found == GARBAGE_HELD_BACK ? FIRST_SURVEY_NANOSECONDS : interval;
            interval = LESSER(interval * SURVEY_GROWTH, (uint64_t)LAST_SURVEY_NANOSECONDS);
            next_survey = now + interval;
        }
        const uint64_t left = LESSER(limits->deadline, next_survey) - now;
        const uint64_t nap = limits->stop ? LESSER(left, (uint64_t)STOP_POLL_NANOSECONDS) : left;
        ptm_sleep_while(&own->state, SLEEPER_ASLEEP, (uint32_t)(nap / 1000 + 1));
    }
    return true;
}

sleep_end ptm_sleeper_sleep(thread_record *self, const wait_limits *limits)
{
    ptm_domain *const domain = domain_of(self);
    sleeper *const own = &self->sleeper;
    const uint64_t started = now_nanoseconds();
    bool has_garbage = false;
    set_occupancy(self, RECORD_WAITING);
    if (own->spins_first)
        spin_until(own, LESSER(started + SPIN_NANOSECONDS, limits->deadline));
    if (!is_awake(own)) {
        waiter blocked;
        ptm_wait_begin(&blocked, domain, HOLDS_CALL, true);
        /* Whoever is waiting for this thread's turn to end can have it. */
        if (owner_in(gate_state(domain)) == self)
            ptm_wake_all(&domain->takes_turns);
        const bool has_company = ptm_affinity_cpus() > 1;
        has_garbage = !sleep_until_woken(self, limits, now_nanoseconds());
        ptm_wait_end(&blocked);
        own->spins_first = has_company && now_nanoseconds() - started < LONG_WAIT_NANOSECONDS;
    }
    const bool was_woken = ptm_sleeper_withdraw(self);
    set_occupancy(self, RECORD_RUNNING);
    return has_garbage ? SLEEP_FOUND_GARBAGE : was_woken ? SLEEP_WOKEN : SLEEP_REACHED_LIMIT;
}

void ptm_limits_add(wait_limits *limits, uint64_t deadline, const ptm_stop *stop)
{
    limits->deadline = LESSER(limits->deadline, deadline);
    /* A sleeper looks at one stop. To notice others, the transaction runs again. */
    if (stop && limits->stop && limits->stop != stop)
        limits->deadline = LESSER(limits->deadline, now_nanoseconds() + STOP_POLL_NANOSECONDS);
    else if (stop)
        limits->stop = stop;
}
