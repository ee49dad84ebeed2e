/*
 * Waiting: a transaction that cannot go on sleeps until something that it has read changes. These
 * are the `retry` and `orElse` of Harris, Marlow, Peyton Jones and Herlihy (2005).
 *
 *     static void take_one(ptm_tx *tx, void *stock)
 *     {
 *         const long left = PTM_LOAD(tx, (long *)stock);
 *         if (left == 0)
 *             ptm_retry(tx);
 *         PTM_STORE(tx, (long *)stock, left - 1);
 *     }
 *
 * Nobody signals: every kind of commit in the domain wakes those who wait for what it stores.
 */
#ifndef PRIVTM_RETRY_H
#define PRIVTM_RETRY_H

#include <privtm/tasks.h>

PTM_BEGIN_DECLS

/*
 * Rolls back the outermost transaction, and runs it again once another has stored to something
 * that this one loaded or watched. A mere peek does not count. It may also run again for no reason.
 * A privatizing transaction starts again from prepare. A sleeper holds up no thread and no garbage.
 *
 * Where sleeping could block the very thread that is to wake it, the innermost transaction ends
 * with PTM_MISUSE instead: under a pin, in a section, in an ordered or a deterministic loop (of any
 * domain, and also if a loop's caller is the one that holds those), and once it is irrevocable. So
 * does one that has read nothing, and has neither a deadline nor a stop.
 */
PTM_API PTM_NORETURN void ptm_retry(ptm_tx *tx);

/*
 * Runs `body` as a nested transaction that never sleeps. If it retries, it alone is rolled back,
 * and the answer is PTM_WOULD_WAIT. What it read still counts, should the caller retry later.
 */
PTM_API ptm_status ptm_try(ptm_tx *tx, ptm_body_fn *body, void *arg);

/*
 * Runs `first` as a nested transaction, or if that retries, `second`, and returns the status of the
 * one that ran. If both retry, so does the caller, and it waits for what either has read.
 */
PTM_API ptm_status ptm_or_else(ptm_tx *tx, ptm_body_fn *first, void *first_arg, ptm_body_fn *second,
                               void *second_arg);

typedef struct ptm_wait_options {
    size_t size;
    uint64_t deadline; /* In nanoseconds of CLOCK_MONOTONIC. Default: none. */
    /* A sleeper looks at it 100 times a second. It must last as long as the outermost call. */
    const ptm_stop *stop;
} ptm_wait_options;

#define PTM_WAIT_OPTIONS_INIT PTM_SIZED_INIT(ptm_wait_options)

/* The deadline that is so long from now. Compute it outside the transaction, which runs again. */
PTM_API uint64_t ptm_deadline_after(double seconds);

/*
 * As ptm_atomic, with limits on its waiting. If `body` retries once the deadline has passed or the
 * stop has been requested, the call ends with PTM_TIMED_OUT or PTM_STOPPED. A body that need not
 * wait always commits, though a call that has slept does not run it again if it reaches a limit
 * while another thread has the domain to itself. Nested, it is this call that ends, and the outer
 * transaction goes on.
 */
PTM_API ptm_status ptm_atomic_until(ptm_domain *domain, ptm_body_fn *body, void *arg,
                                    const ptm_wait_options *options);

PTM_END_DECLS

#endif
