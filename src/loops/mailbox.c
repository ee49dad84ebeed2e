#include "loops/mailbox.h"

#include "platform/sanitizer.h"

#include <sched.h>

/* A mailbox's state. Whoever wakes the thread clears its flag, so that it is woken once. */
enum {
    WORKING = 1,
    COUNT = (1 << 24) - 1,
    CALLER_SLEEPS = 1 << 24,
    OFFERED = 1 << 25,
    THREAD_SLEEPS = 1 << 26,
    THREAD_NAPS = 1 << 27, /* It will look again in time for a delayed offer. */
};

enum {
    EAGER_NANOSECONDS = 20000,
    AWAKE_NANOSECONDS = 200000,
    DELAY_NANOSECONDS = 1000000,
    NAPPING_NANOSECONDS = 10000000,
    IDLE_NANOSECONDS = 1000000000,
    LOOKS_BETWEEN_CLOCKS = 64,
    CALLER_NAP_MICROSECONDS = 100000,
};

static uint32_t state_of(const mailbox *box)
{
    return atomic_load_explicit(&box->state, memory_order_relaxed);
}

/* Release for an offer, and acquire for its acceptance. */
static bool change_state(mailbox *box, uint32_t *seen, uint32_t next)
{
    return atomic_compare_exchange_strong_explicit(&box->state, seen, next, memory_order_acq_rel,
                                                   memory_order_relaxed);
}

bool ptm_mailbox_offer(mailbox *box, offer_kind kind)
{
    const uint32_t woken = THREAD_SLEEPS | (kind == OFFER_DELAYED ? 0U : THREAD_NAPS);
    atomic_store_explicit(&box->kind, kind, memory_order_relaxed);
    sanitizer_release(box);
    uint32_t seen = 0;
    while (!change_state(box, &seen, (seen & ~woken) | OFFERED))
        ;
    return seen & woken;
}

void ptm_mailbox_wake(mailbox *box)
{
    ptm_wake_all(&box->state);
}

void ptm_mailbox_withdraw(mailbox *box)
{
    if (state_of(box) & OFFERED)
        atomic_fetch_and_explicit(&box->state, ~(uint32_t)OFFERED, memory_order_relaxed);
}

/* Release: pairs with ptm_await_zero. */
void ptm_count_down(_Atomic uint32_t *working)
{
    sanitizer_release(working);
    if (atomic_fetch_sub_explicit(working, 1, memory_order_release) == CALLER_SLEEPS + 1)
        ptm_wake_all(working);
}

void ptm_await_zero(_Atomic uint32_t *working)
{
    backoff wait = {0};
    uint32_t seen;
    /* Acquire: pairs with ptm_count_down. */
    for (uint32_t spins = 0; (seen = atomic_load_explicit(working, memory_order_acquire)) & COUNT;
         spins++) {
        if (!ptm_backoff_is_long(&wait))
            wait_for_neighbour(&wait, spins);
        else if (seen & CALLER_SLEEPS)
            ptm_sleep_while(working, seen, CALLER_NAP_MICROSECONDS);
        else
            atomic_fetch_or_explicit(working, CALLER_SLEEPS, memory_order_relaxed);
    }
    sanitizer_acquire(working);
    if (ptm_backoff_is_long(&wait))
        atomic_fetch_and_explicit(working, ~(uint32_t)CALLER_SLEEPS, memory_order_relaxed);
}

void ptm_mailbox_await_finish(mailbox *box)
{
    ptm_await_zero(&box->state);
}

void ptm_mailbox_finish(mailbox *box)
{
    ptm_count_down(&box->state);
}

static uint64_t time_since(uint64_t then)
{
    const uint64_t now = now_nanoseconds();
    return now > then ? now - then : 0;
}

static uint64_t wanted_at(const mailbox *box)
{
    return atomic_load_explicit(&box->wanted_at, memory_order_relaxed);
}

static bool try_to_accept(mailbox *box, uint32_t seen)
{
    if (!(seen & OFFERED))
        return false;
    prefetch_bytes(mailbox_work(box), WORK_PREFETCHED_BYTES);
    return (mailbox_kind(box) != OFFER_DELAYED ||
            time_since(wanted_at(box)) >= DELAY_NANOSECONDS) &&
           change_state(box, &seen, WORKING);
}

bool ptm_mailbox_accept_soon(mailbox *box)
{
    const uint64_t started = now_nanoseconds();
    for (uint64_t idle = 0; idle < AWAKE_NANOSECONDS && mailbox_kind(box) == OFFER_PROMPT;
         idle = time_since(GREATER(started, wanted_at(box)))) {
        if (idle >= EAGER_NANOSECONDS)
            sched_yield();
        for (uint32_t look = 0; look < LOOKS_BETWEEN_CLOCKS; look++) {
            if (try_to_accept(box, state_of(box)))
                return true;
            ptm_spin(1);
        }
    }
    return false;
}

/* Loops that come back to back would each have to wake a thread that they then do not need. */
static bool expects_delayed_offer(const mailbox *box, uint32_t seen, uint64_t idle)
{
    return seen & OFFERED || (mailbox_kind(box) == OFFER_DELAYED && idle < NAPPING_NANOSECONDS);
}

bool ptm_mailbox_accept(mailbox *box)
{
    const uint64_t started = now_nanoseconds();
    for (bool has_slept = false;; has_slept = true) {
        uint32_t seen = state_of(box);
        if (try_to_accept(box, seen))
            return true;
        const uint64_t unwanted = time_since(wanted_at(box));
        /* It woke too late for one short loop, and the next is likely to follow. */
        if (has_slept && unwanted < AWAKE_NANOSECONDS && ptm_mailbox_accept_soon(box))
            return true;
        const uint64_t idle = LESSER(unwanted, time_since(started));
        if (idle >= IDLE_NANOSECONDS && !(seen & OFFERED))
            return false;
        if (seen & OFFERED && (mailbox_kind(box) != OFFER_DELAYED || unwanted >= DELAY_NANOSECONDS))
            continue;
        const bool naps = expects_delayed_offer(box, seen, unwanted);
        const uint64_t length = !naps            ? IDLE_NANOSECONDS - idle
                                : seen & OFFERED ? DELAY_NANOSECONDS - unwanted
                                                 : DELAY_NANOSECONDS;
        const uint32_t asleep =
            (seen & (OFFERED | CALLER_SLEEPS)) | (naps ? THREAD_NAPS : THREAD_SLEEPS);
        if (change_state(box, &seen, asleep))
            ptm_sleep_while(&box->state, asleep, (uint32_t)(length / 1000 + 1));
    }
}
