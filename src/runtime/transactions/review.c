#include "runtime/transactions/review.h"

#include "platform/cpu.h"
#include "runtime/state/counters.h"
#include "runtime/state/detours.h"
#include "runtime/state/dormancy.h"
#include "runtime/state/epoch.h"
#include "runtime/state/gate.h"
#include "runtime/state/history.h"
#include "runtime/state/registry.h"
#include "runtime/state/sleepers.h"

enum {
    REVIEW_PERIOD = 256,
    SWEEP_NANOSECONDS = 10000000,
    LEAST_WORK = 32,
    OVERRUN = 3, /* Times a window's planned length. */
    /* A thread that arrives would wait for the owner's call to end. */
    LONGEST_OWNED_CALL_NANOSECONDS = 500000,
};

static void note_long_call(thread_record *other, bool goes_on, uint64_t now)
{
    _Atomic uint64_t *const since = &other->reviewed.in_call_since;
    if (goes_on != (counter_read(since) != 0))
        atomic_store_explicit(since, goes_on ? now : 0, memory_order_relaxed);
}

/* A thread is active if it has worked in the window, or is in the middle of something. */
static mode_window measure(const ptm_domain *domain, uint64_t now, uint32_t *idle_threads)
{
    mode_window window = {.least_work = UINT64_MAX};
    FOR_LIVE_RECORDS (other, domain) {
        const uint64_t work = work_of(other) - other->reviewed.work;
        note_long_call(other, work == 0 && presence_of(other) & PRESENCE_ACTIVITIES, now);
        window.work += work;
        window.aborts += counter_read(&other->counters.all_aborts) - other->reviewed.aborts;
        if (work == 0 && !(presence_of(other) & PRESENCE_HOLDING) &&
            occupancy_of(other) != RECORD_QUEUED) {
            *idle_threads += !is_absent(other);
            continue;
        }
        window.active_threads++;
        window.least_work = LESSER(window.least_work, work);
    }
    /* Threads that take turns at a CPU do not add up, and one that did little may have had none. */
    const uint32_t cpus = window.active_threads > 1 ? ptm_affinity_cpus() : 1;
    if (window.active_threads > cpus) {
        window.active_threads = GREATER(cpus, 2U);
        window.least_work = window.work;
    }
    return window;
}

static void start_window(ptm_domain *domain)
{
    FOR_LIVE_RECORDS (other, domain) {
        other->reviewed.work = work_of(other);
        other->reviewed.aborts = counter_read(&other->counters.all_aborts);
    }
    mode_review *const review = &domain->review;
    atomic_store_explicit(&review->on_trial, review->memory.trial_windows != 0,
                          memory_order_relaxed);
    review->started = now_nanoseconds();
    atomic_store_explicit(&review->ends, review->started + window_length(&review->memory),
                          memory_order_relaxed);
}

static void choose_mode(thread_record *self, const mode_window *window, uint32_t threads)
{
    ptm_domain *const domain = domain_of(self);
    mode_memory *const memory = &domain->review.memory;
    const run_mode current = gate_mode(domain);
    const run_mode next = domain->rules->adapts         ? ptm_mode_next(memory, current, window)
                          : window->active_threads <= 1 ? MODE_SOLE_THREAD
                                                        : current;
    const bool calls_are_long = window->nanoseconds / window->work > LONGEST_OWNED_CALL_NANOSECONDS;
    if (next == current || (next == MODE_SOLE_THREAD && threads > 1 && calls_are_long))
        return;
    atomic_store_explicit(&domain->review.on_trial, memory->trial_windows != 0,
                          memory_order_relaxed);
    if (!ptm_gate_set_mode(self, next))
        ptm_mode_note_refusal(memory);
}

static void sweep(thread_record *self, uint64_t now)
{
    ptm_domain *const domain = domain_of(self);
    domain->review.swept = now;
    if ((detours_of(domain) & (PTM_DETOUR_STRIPED | DETOUR_GUARDED_DRAINED)) ==
        DETOUR_GUARDED_DRAINED)
        ptm_gate_between_transactions(self, end_guard_detour);
    ptm_history_trim(&domain->history, now);
    ptm_sleepers_sweep(self);
}

static void end_window(thread_record *self, uint64_t now)
{
    ptm_domain *const domain = domain_of(self);
    const uint32_t threads = threads_in(domain);
    uint32_t idle_threads = 0;
    mode_window window = measure(domain, now, &idle_threads);
    if (window.work < LEAST_WORK)
        return;
    window.nanoseconds = now - domain->review.started;
    note_company(self, threads);
    ptm_gate_relax(self);
    const bool sweeps = now - domain->review.swept >= SWEEP_NANOSECONDS;
    if (idle_threads >= MANY_IDLE || (sweeps && idle_threads != 0))
        ptm_epoch_fence_idle(domain, self, idle_threads >= MANY_IDLE);
    if (sweeps)
        sweep(self, now);
    /* One long window among short ones has a pause in it, so its rate says nothing. */
    mode_review *const review = &domain->review;
    const bool overran =
        window.nanoseconds > OVERRUN * (counter_read(&review->ends) - review->started);
    const bool has_pause = overran && !review->overran && window.active_threads > 1;
    review->overran = overran;
    if (domain->rules->biased && !has_pause)
        choose_mode(self, &window, threads);
    /* A change of mode belongs to neither window. */
    start_window(domain);
}

/* The reviewer becomes the next owner. The last has the data in its cache, so it gets first go. */
static bool window_is_over(const thread_record *self, const mode_review *review, uint64_t now)
{
    const thread_record *const favourite =
        atomic_load_explicit(&review->last_owner, memory_order_relaxed);
    return now >= counter_read(&review->ends) +
                      (favourite && favourite != self ? WINDOW_NANOSECONDS / 4 : 0);
}

static void trim_logs(thread_record *self)
{
    const uint64_t logged =
        counter_read(&self->counters.reads) + counter_read(&self->counters.writes);
    ptm_record_trim(self, logged - self->logged_at_review);
    self->logged_at_review = logged;
}

void ptm_review(thread_record *self)
{
    mode_review *const review = &domain_of(self)->review;
    self->next_review = counter_read(&self->counters.work) + REVIEW_PERIOD;
    /* A loop has the domain, and may have lent this record other logs. */
    if (self->unusual & UNUSUAL_LOOP)
        return;
    trim_logs(self);
    const uint64_t now = now_nanoseconds();
    ptm_reclaim_review(self, now);
    /* Acquire and release: `busy` guards the rest of the review. */
    if (!window_is_over(self, review, now) ||
        atomic_exchange_explicit(&review->busy, true, memory_order_acquire))
        return;
    if (window_is_over(self, review, now))
        end_window(self, now);
    atomic_store_explicit(&review->busy, false, memory_order_release);
}
