/* The calls of <privtm/retry.h>. state/sleepers.h says why no wake-up is lost. */
#include "runtime/state/holdings.h"
#include "runtime/state/sleep.h"
#include "runtime/transactions/attempt.h"
#include "support/sized.h"

#include <privtm/retry.h>

/* From libprivtm-itm or GCC's libitm, if the program has one. */
OPTIONAL_FUNCTION("_ITM_inTransaction", int, itm_in_transaction, void);

static const wait_limits NO_LIMITS = {UINT64_MAX, NULL};

static void leave_alternative(thread_record *self)
{
    for (frame *one = self->innermost; one->parent; one = one->parent)
        if (one->is_alternative)
            ptm_attempt_fail_up_to(self, one, PTM_WOULD_WAIT);
}

static PTM_NORETURN void refuse(thread_record *self, const char *why)
{
    ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "ptm_retry cannot wait %s", why));
}

/* The serial path skips validation, so it has not loaded them. */
static size_t watches_of(const thread_record *self)
{
    return self->root->kind == FRAME_PRIVATIZING
               ? (size_t)(self->prep.watch_next - self->watches.items)
               : 0;
}

/*
 * A change just before the sleep is as good as a wake-up. But a busy neighbour in the cache line
 * looks the same, so in the end it counts as a conflict, and the thread runs alone to get to sleep.
 */
static ptm_cause cause_of_early_wake(attempt_plan *plan)
{
    enum { MOST_EARLY_WAKES = 8 };
    if (plan->early_wakes == MOST_EARLY_WAKES)
        return PTM_CAUSE_CONFLICT;
    plan->early_wakes++;
    return PTM_CAUSE_WAIT;
}

void ptm_retry(ptm_tx *tx)
{
    thread_record *const self = record_of_tx(tx);
    leave_alternative(self);
    if (self->chunk)
        ptm_attempt_abort(self, PTM_CAUSE_IRREVOCABLE);
    if (self->engine == ENGINE_HARDWARE)
        ptm_attempt_abort(self, PTM_CAUSE_UNSUPPORTED);
    if (ptm_holds_up_others())
        refuse(self, "under a pin, in a section, or in an ordered or deterministic loop");
    if (itm_in_transaction && itm_in_transaction())
        refuse(self, "inside a transaction of gcc -fgnu-tm");
    if (self->plan.is_irrevocable)
        refuse(self, "in an irrevocable transaction");
    if (self->engine != ENGINE_SOFTWARE &&
        !(self->engine == ENGINE_SERIAL && self->plan.logs_reads))
        ptm_attempt_abort(self, PTM_CAUSE_WAIT);
    if (read_count(self) + watches_of(self) == 0 && !self->plan.has_limits)
        refuse(self, "for a change, since the transaction has read nothing");
    ptm_attempt_unwind(self, (departure){.last = self->root, .kind = DEPARTURE_RETRY});
    if (!ptm_sleeper_enlist(self, watches_of(self)))
        ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
    if (!ptm_software_reads_hold(self)) {
        (void)ptm_sleeper_withdraw(self);
        ptm_attempt_abort(self, cause_of_early_wake(&self->plan));
    }
    ptm_attempt_sleep(self, self->plan.has_limits ? self->sleeper.limits : NO_LIMITS);
}

/* The body is called from here, so that a function with setjmp has no variable to lose. */
static NO_INLINE ptm_status run_alternative(frame *current, ptm_body_fn *body, void *arg)
{
    if (current->next == STEP_TRANSACT) {
        current->is_alternative = true;
        ptm_frame_begin(current);
        body(&current->self->tx, arg);
        ptm_frame_commit(current);
    }
    return frame_close(current);
}

ptm_status ptm_try(ptm_tx *tx, ptm_body_fn *body, void *arg)
{
    if (!body)
        return ptm_fail(PTM_INVALID, "the transaction's body is NULL");
    if (record_of_tx(tx)->activity != ACTIVITY_TRANSACTION)
        return ptm_fail(PTM_MISUSE, "an alternative must be a part of a running transaction");
    ON_EXIT(unwind_call) call current;
    ptm_frame_open(&current.own, domain_of(record_of_tx(tx)),
                   &(frame_request){FRAME_ORDINARY, NULL, NULL, NULL});
    (void)SET_JUMP(current.resume);
    return run_alternative(&current.own, body, arg);
}

ptm_status ptm_or_else(ptm_tx *tx, ptm_body_fn *first, void *first_arg, ptm_body_fn *second,
                       void *second_arg)
{
    if (!second)
        return ptm_fail(PTM_INVALID, "the transaction's body is NULL");
    const ptm_status status = ptm_try(tx, first, first_arg);
    return status == PTM_WOULD_WAIT ? ptm_atomic(domain_of(record_of_tx(tx)), second, second_arg)
                                    : status;
}

uint64_t ptm_deadline_after(double seconds)
{
    const double century = 100 * 365.25 * 86400;
    return now_nanoseconds() + (seconds > 0 ? (uint64_t)(LESSER(seconds, century) * 1e9) : 0);
}

typedef struct limited_call {
    ptm_body_fn *body;
    void *arg;
    ptm_wait_options options;
} limited_call;

static void run_within_limits(ptm_tx *tx, void *arg)
{
    const limited_call *const job = arg;
    thread_record *const self = record_of_tx(tx);
    const ptm_status status = ptm_try(tx, job->body, job->arg);
    if (status == PTM_OK)
        return;
    if (status != PTM_WOULD_WAIT)
        ptm_attempt_fail(self, status);
    const wait_limits own = {job->options.deadline ? job->options.deadline : UINT64_MAX,
                             job->options.stop};
    const ptm_status reached = limit_status(&own, now_nanoseconds());
    if (reached != PTM_OK)
        ptm_attempt_fail(self, ptm_fail_plainly(reached));
    if (!self->plan.has_limits)
        self->sleeper.limits = self->sleeper.root_limits = NO_LIMITS;
    if (self->innermost == self->root)
        self->sleeper.root_limits = own;
    self->plan.has_limits = self->plan.has_limits || job->options.deadline || job->options.stop;
    ptm_limits_add(&self->sleeper.limits, own.deadline, own.stop);
    ptm_retry(tx);
}

ptm_status ptm_atomic_until(ptm_domain *domain, ptm_body_fn *body, void *arg,
                            const ptm_wait_options *options)
{
    limited_call job = {.body = body, .arg = arg};
    if (sized_read(&job.options, sizeof job.options, options) != PTM_OK)
        return PTM_INVALID;
    return ptm_atomic(domain, body ? run_within_limits : NULL, &job);
}
