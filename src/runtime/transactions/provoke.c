#include "runtime/transactions/provoke.h"

#include "runtime/state/checker.h"
#include "support/random.h"

enum {
    /* Long enough for another thread to wake, or to be started. */
    LONGEST_PAUSE_MICROSECONDS = 200,
    /* Time earns credit, and a pause spends that many times its length. */
    PRICE = 5,
    MOST_CREDIT_NANOSECONDS = PRICE * 20000000,
    LEAST_CREDIT_NANOSECONDS = PRICE * LONGEST_PAUSE_MICROSECONDS * 1000,
};

void ptm_provoke_race(thread_record *self)
{
    checker *const check = self->checker;
    /* A loop that has the domain gives the same result at any timing. */
    if (!check->judges || self->unusual & UNUSUAL_LOOP)
        return;
    const uint64_t now = now_nanoseconds();
    check->pause_credit =
        LESSER(check->pause_credit + now - check->credited_at, (uint64_t)MOST_CREDIT_NANOSECONDS);
    check->credited_at = now;
    if (check->pause_credit < LEAST_CREDIT_NANOSECONDS)
        return;
    /* Of random length, or the threads would stay in step. */
    ptm_nap(1 + (uint32_t)random_below(&self->random, LONGEST_PAUSE_MICROSECONDS));
    const uint64_t woken = now_nanoseconds(), cost = (PRICE - 1) * (woken - now);
    check->pause_credit -= LESSER(check->pause_credit, cost);
    check->credited_at = woken;
}
