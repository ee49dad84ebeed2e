#include "runtime/state/reclaim.h"

#include "runtime/state/dormancy.h"
#include "runtime/state/epoch.h"
#include "runtime/state/gate.h"
#include "runtime/state/registry.h"

enum {
    /* A scan costs in proportion to the threads, so there is a batch for each between two. */
    MOST_SCAN_BYTES = 4 << 20,
    SCAN_NANOSECONDS_A_THREAD = 5000, /* Likewise, for garbage that comes too slowly for that. */
    NEGLECT_NANOSECONDS = 10000000,
    SURVEY_NANOSECONDS = 1000000,
    HANDLER_NANOSECONDS = 1000000000, /* How long ptm_quiesce waits for one. */
    NANOSECONDS_A_BYTE = 60,          /* Behind a handler: 16 MB a second. */
    MOST_NESTED_COLLECTIONS = 2,
};

#define NO_STAMP UINT64_MAX

static bool is_target(const thread_record *self, const thread_record *other, reclaim_scope scope)
{
    return scope >= RECLAIM_NEGLECTED || other == self || is_absent(other);
}

/* Returns the oldest stamp. */
static uint64_t stamp_targets(const thread_record *self, reclaim_scope scope)
{
    uint64_t oldest = NO_STAMP;
    FOR_LIVE_RECORDS (other, domain_of(self)) {
        const uint64_t first = is_target(self, other, scope)
                                   ? ptm_limbo_stamp(domain_of(self), &other->limbo)
                                   : NO_STAMP;
        oldest = LESSER(oldest, first);
    }
    return oldest;
}

static bool has_garbage(const ptm_domain *domain)
{
    FOR_LIVE_RECORDS (other, domain)
        if (limbo_has_garbage(&other->limbo))
            return true;
    return false;
}

/* Sequentially consistent: pairs with await_destructors, and is an announcement (dormancy.h). */
static void count_collection(thread_record *self)
{
    atomic_fetch_add_explicit(&self->limbo.collections, 1, memory_order_seq_cst);
}

static void end_collection(thread_record *const *self)
{
    if (--(*self)->limbo.collecting == 0)
        count_collection(*self);
}

/* What may be taken from a thread: all that is safe, unless it may well come back for it. */
typedef struct collection {
    reclaim_scope scope;
    uint64_t safe, neglected;
} collection;

static uint64_t bound_for(const thread_record *self, const thread_record *other, collection wanted)
{
    if (wanted.scope == RECLAIM_NEGLECTED && other != self && may_announce_unseen(other))
        return LESSER(wanted.safe, wanted.neglected);
    return is_target(self, other, wanted.scope) ? wanted.safe : 0;
}

static void collect_from_all(thread_record *self, collection wanted)
{
    ptm_domain *const domain = domain_of(self);
    bool has_emptied = false;
    FOR_LIVE_RECORDS (other, domain) {
        const uint64_t bound = bound_for(self, other, wanted);
        if (bound == 0)
            continue;
        if (limbo_has_garbage(&other->limbo))
            ptm_limbo_destroy_below(domain, &other->limbo, bound);
        has_emptied |= is_absent(other) && !limbo_has_garbage(&other->limbo);
    }
    if (has_emptied)
        ptm_records_prune(domain);
}

static void collect(thread_record *self, collection wanted)
{
    ON_EXIT(end_collection) thread_record *const collector = self;
    if (self->limbo.collecting++ == 0)
        count_collection(collector);
    end_dormancy(self);
    if (wanted.scope == RECLAIM_OWN)
        ptm_limbo_destroy_below(domain_of(self), &self->limbo, wanted.safe);
    else
        collect_from_all(self, wanted);
    pause_section(ptm_recent_record);
    ptm_limbo_compact(&self->limbo);
}

/* The caller may be dormant, and so not be counted. */
static uint32_t other_live_count(const ptm_domain *domain)
{
    const uint32_t count = live_count(domain);
    return count - (count != 0);
}

/* Of those who find that enough garbage has come since the last scan, one makes the next. */
static bool claim_scan(ptm_domain *domain)
{
    const uint64_t enough =
        LESSER((uint64_t)GARBAGE_BATCH_BYTES * other_live_count(domain), (uint64_t)MOST_SCAN_BYTES);
    uint64_t last = counter_read(&domain->garbage.stamped_at_scan);
    const uint64_t stamped = counter_read(&domain->garbage.stamped);
    return stamped >= last + enough &&
           atomic_compare_exchange_strong_explicit(&domain->garbage.stamped_at_scan, &last, stamped,
                                                   memory_order_relaxed, memory_order_relaxed);
}

/* Returns the oldest stamp, and fills in the rest of `wanted`. */
static uint64_t scan(thread_record *self, collection *wanted, fence_budget budget)
{
    ptm_domain *const domain = domain_of(self);
    const uint64_t oldest = stamp_targets(self, wanted->scope);
    if (oldest == NO_STAMP)
        return oldest;
    const uint64_t ended = ptm_epoch_advance(domain);
    /* A busy thread has yet to see the newest epoch, and needs no fence to get past older ones. */
    wanted->safe = ptm_epoch_scan(
        domain, self, budget == FENCE_IF_NEEDED ? ended : GREATER(oldest, ended - 1), budget);
    if (wanted->scope == RECLAIM_NEGLECTED)
        wanted->neglected = atomic_exchange_explicit(&domain->garbage.neglected_epoch, ended + 1,
                                                     memory_order_relaxed);
    return oldest;
}

static void collect_what_is_safe(thread_record *self, reclaim_scope scope)
{
    ptm_domain *const domain = domain_of(self);
    uint64_t oldest = ptm_limbo_stamp(domain, &self->limbo);
    collection wanted = {scope, known_safe_epoch(domain), 0};
    if (scope == RECLAIM_OWN && claim_scan(domain))
        wanted.scope = RECLAIM_WITH_SCAN;
    if (wanted.scope != RECLAIM_OWN)
        oldest = scan(self, &wanted, scope >= RECLAIM_ALL ? FENCE_IF_NEEDED : FENCE_IF_NONE_LATELY);
    if (oldest < wanted.safe)
        collect(self, wanted);
}

static bool is_overfull(const thread_record *self, reclaim_scope scope)
{
    if (limbo_stamped_bytes(&self->limbo) > THREAD_GARBAGE_BYTES ||
        garbage_in(domain_of(self)) > DOMAIN_GARBAGE_BYTES)
        return true;
    if (scope == RECLAIM_FOR_LOOP)
        FOR_LIVE_RECORDS (other, domain_of(self))
            if (limbo_stamped_bytes(&other->limbo) > THREAD_GARBAGE_BYTES)
                return true;
    return false;
}

/* Books the garbage that has come since the last booking, and returns when that one is paid for. */
static uint64_t book_garbage(ptm_domain *domain, uint64_t held_epoch, size_t fresh_bytes)
{
    garbage_pace *const pace = &domain->garbage.pace;
    spin_lock_take(&pace->lock);
    const uint64_t now = now_nanoseconds(), stamped = counter_read(&domain->garbage.stamped);
    if (pace->held_epoch != held_epoch) {
        pace->held_epoch = held_epoch;
        pace->paid_at = now;
        pace->booked = stamped - LESSER(stamped, fresh_bytes);
    }
    /* A thread under a pin may have made any amount, for which this one must not wait. */
    const uint64_t bytes =
        LESSER(stamped - pace->booked, GREATER(fresh_bytes, (size_t)THREAD_GARBAGE_BYTES));
    const uint64_t paid_at = pace->paid_at;
    pace->paid_at = GREATER(paid_at, now) + bytes * NANOSECONDS_A_BYTE;
    pace->booked = stamped;
    spin_lock_release(&pace->lock);
    return paid_at;
}

/* Invariant 4. It returns early, with a later safe epoch, if the handler that holds `safe` ends. */
static uint64_t keep_pace(thread_record *self, uint64_t safe, size_t fresh_bytes)
{
    ptm_domain *const domain = domain_of(self);
    const uint64_t paid_at = book_garbage(domain, safe, fresh_bytes);
    for (backoff wait = {0}; now_nanoseconds() < paid_at; ptm_back_off(&wait)) {
        const uint64_t later = ptm_epoch_scan(domain, self, safe, FENCE_IF_NEEDED);
        if (later > safe)
            return later;
    }
    return safe;
}

static bool holds_more_than_handlers(const thread_record *self)
{
    return holds_of(self) > atomic_load_explicit(&self->handler_holds, memory_order_relaxed) ||
           ptm_holdings_include(ptm_inherited, domain_of(self), HOLDS_EPOCH);
}

/* Invariant 3. False if it must not wait. */
static bool make_room(thread_record *self, reclaim_scope scope, size_t fresh_bytes)
{
    ptm_domain *const domain = domain_of(self);
    if (holds_more_than_handlers(self))
        return false;
    (void)stamp_targets(self, RECLAIM_ALL);
    waiter own;
    ptm_wait_begin(&own, domain, HOLDS_EPOCH, true);
    const uint64_t ended = ptm_epoch_advance(domain), safe = ptm_epoch_await(self, &own, ended, 0);
    ptm_wait_end(&own);
    if (safe == 0)
        return false;
    collect(self, (collection){RECLAIM_ALL, safe, 0});
    if (safe > ended || !is_overfull(self, scope))
        return true;
    ptm_wait_begin(&own, domain, HOLDS_CALL, true);
    const uint64_t later = keep_pace(self, safe, fresh_bytes);
    ptm_wait_end(&own);
    if (later > safe)
        collect(self, (collection){RECLAIM_ALL, later, 0});
    return true;
}

void ptm_reclaim(thread_record *self, reclaim_scope scope)
{
    ptm_domain *const domain = domain_of(self);
    limbo *const own = &self->limbo;
    if (own->collecting >= MOST_NESTED_COLLECTIONS)
        return;
    pause_section(ptm_recent_record);
    const size_t fresh_bytes =
        scope == RECLAIM_FOR_LOOP
            ? GREATER(garbage_in(domain), (uint64_t)THREAD_GARBAGE_BYTES) - THREAD_GARBAGE_BYTES
            : own->fresh_bytes;
    const bool has_freed = fresh_bytes != 0 || own->owes_wait;
    scope = GREATER(scope, own->wanted);
    own->fresh_bytes = 0;
    own->wanted = RECLAIM_OWN;
    /* A destructor's calls run further destructors only to keep within the bound. */
    if (own->collecting == 0)
        collect_what_is_safe(self, scope);
    else
        (void)ptm_limbo_stamp(domain, own);
    const bool must_wait = has_freed && is_overfull(self, scope);
    own->owes_wait = must_wait && !make_room(self, scope, fresh_bytes);
    if (must_wait)
        atomic_store_explicit(&domain->garbage.overfull, own->owes_wait, memory_order_relaxed);
}

static bool is_time_for(_Atomic uint64_t *last, uint64_t now, uint64_t period)
{
    if (now < counter_read(last) + period)
        return false;
    atomic_store_explicit(last, now, memory_order_relaxed);
    return true;
}

void ptm_reclaim_review(thread_record *self, uint64_t now)
{
    ptm_domain *const domain = domain_of(self);
    limbo *const own = &self->limbo;
    const bool has_stopped_freeing = own->retirements == own->retirements_at_review;
    own->retirements_at_review = own->retirements;
    if (is_time_for(&domain->garbage.swept_at, now, NEGLECT_NANOSECONDS) && has_garbage(domain))
        request_reclaim(self, RECLAIM_NEGLECTED);
    else if (has_stopped_freeing && limbo_has_garbage(own) &&
             is_time_for(&domain->garbage.scanned_at, now,
                         (uint64_t)SCAN_NANOSECONDS_A_THREAD * other_live_count(domain)))
        request_reclaim(self, RECLAIM_WITH_SCAN);
}

/* A loop that has the domain runs the destructors in its own turns. */
garbage_state ptm_reclaim_survey(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    if (self->limbo.collecting != 0 || gate_state(domain) & GATE_LOOP ||
        !is_time_for(&domain->garbage.swept_at, now_nanoseconds(),
                     limbo_has_garbage(&self->limbo) ? SURVEY_NANOSECONDS : NEGLECT_NANOSECONDS))
        return GARBAGE_NONE;
    if (live_count(domain) > MANY_IDLE)
        ptm_epoch_fence_idle(domain, self, true);
    collection wanted = {RECLAIM_NEGLECTED, 0, 0};
    if (scan(self, &wanted, FENCE_IF_NEEDED) == NO_STAMP)
        return GARBAGE_NONE;
    FOR_LIVE_RECORDS (other, domain)
        if (ptm_limbo_stamp(domain, &other->limbo) < bound_for(self, other, wanted))
            return GARBAGE_READY;
    return GARBAGE_HELD_BACK;
}

/* False if one has started a loop whose workers are waiting for this thread. */
static bool await_destructors(thread_record *self)
{
    ON_EXIT(ptm_wait_end) waiter own;
    ptm_wait_begin(&own, domain_of(self), HOLDS_POINTERS, true);
    FOR_LIVE_RECORDS (other, domain_of(self)) {
        /* Acquire, both: they pair with count_collection. */
        const _Atomic uint64_t *const collections = &other->limbo.collections;
        const uint64_t seen = atomic_load_explicit(collections, memory_order_acquire);
        for (backoff wait = {0}; seen % 2 && !is_blocked(other) &&
                                 atomic_load_explicit(collections, memory_order_acquire) == seen;
             ptm_back_off(&wait))
            if (ptm_wait_is_circular(&own))
                return false;
    }
    return true;
}

static uint64_t await_readers(thread_record *self, uint64_t patience)
{
    ON_EXIT(ptm_wait_end) waiter own;
    ptm_wait_begin(&own, domain_of(self), HOLDS_POINTERS, false);
    return ptm_epoch_await(self, &own, ptm_epoch_advance(domain_of(self)), patience);
}

static bool has_garbage_since(const thread_record *self, uint64_t epoch)
{
    FOR_LIVE_RECORDS (other, domain_of(self))
        if (limbo_has_garbage(&other->limbo) && counter_read(&other->limbo.newest_stamp) >= epoch)
            return true;
    return false;
}

/*
 * A commit can be seen before its thread publishes its garbage. That thread is among the readers
 * that the first wait is for, and what it has published by then needs a second.
 */
ptm_status ptm_reclaim_quiesce(thread_record *self)
{
    (void)stamp_targets(self, RECLAIM_ALL);
    const uint64_t started = now_nanoseconds();
    uint64_t safe = await_readers(self, HANDLER_NANOSECONDS);
    (void)stamp_targets(self, RECLAIM_ALL);
    if (safe != 0 && has_garbage_since(self, safe)) {
        const uint64_t waited = now_nanoseconds() - started;
        safe = await_readers(self, HANDLER_NANOSECONDS - LESSER(waited, HANDLER_NANOSECONDS));
    }
    if (safe != 0 && self->limbo.collecting == 0)
        collect(self, (collection){RECLAIM_ALL, safe, 0});
    if (safe != 0 && await_destructors(self))
        return PTM_OK;
    return ptm_fail(PTM_MISUSE, "ptm_quiesce would wait for a thread that is waiting for a loop or "
                                "a pin of this thread's");
}

void ptm_reclaim_everything(ptm_domain *domain)
{
    for (bool found = true; found;) {
        found = false;
        FOR_LIVE_RECORDS (other, domain) {
            (void)ptm_limbo_stamp(domain, &other->limbo);
            found = ptm_limbo_destroy_below(domain, &other->limbo, UINT64_MAX) || found;
        }
    }
}
