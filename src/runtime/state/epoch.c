#include "runtime/state/epoch.h"

#include "runtime/state/dormancy.h"
#include "runtime/state/presence.h"

/* A heavy fence interrupts every thread, so garbage waits for one this long. */
enum { FENCE_NANOSECONDS = 1000000 };

/* Sequentially consistent: pairs with every load of the two epochs that it is used for. */
static void raise_to(_Atomic uint64_t *epoch, uint64_t value)
{
    uint64_t known = atomic_load_explicit(epoch, memory_order_seq_cst);
    while (known < value && !atomic_compare_exchange_weak_explicit(
                                epoch, &known, value, memory_order_seq_cst, memory_order_seq_cst))
        ;
}

/* Sequentially consistent, here and below: invariants 2 and 3. */
uint64_t ptm_epoch_advance(ptm_domain *domain)
{
    const uint64_t ended = atomic_fetch_add_explicit(&domain->epochs.open, 1, memory_order_seq_cst);
    raise_to(&domain->epoch, ended + 1);
    return ended;
}

static uint64_t current_epoch(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->epoch, memory_order_seq_cst);
}

typedef struct scan_result {
    uint64_t safe;
    uint64_t if_fenced; /* What a heavy fence would make of `safe`. */
    uint32_t idle;      /* Threads that are asleep, or have missed a whole epoch. */
} scan_result;

static scan_result scan(const ptm_domain *domain, const thread_record *self)
{
    const uint64_t now = current_epoch(domain);
    /* Acquire: our looks follow that fence. */
    const uint64_t believed =
        needs_heavy_fence(domain)
            ? atomic_load_explicit(&domain->epochs.fenced, memory_order_acquire)
            : now;
    scan_result found = {now, now, 0};
    FOR_LIVE_RECORDS (other, domain) {
        const bool may_arrive = other != self && may_announce_unseen(other);
        const uint64_t presence = presence_of(other), epoch = presence >> PRESENCE_EPOCH_SHIFT;
        if (presence & PRESENCE_HOLDING) {
            found.safe = LESSER(found.safe, epoch);
            found.if_fenced = LESSER(found.if_fenced, epoch);
            continue;
        }
        if (may_arrive)
            found.safe = LESSER(found.safe, GREATER(epoch, believed));
        found.idle += !is_absent(other) && (epoch + 1 < now || !may_arrive) && other != self;
    }
    return found;
}

static bool is_time_for(_Atomic uint64_t *last)
{
    const uint64_t now = now_nanoseconds();
    if (now - counter_read(last) <= FENCE_NANOSECONDS)
        return false;
    atomic_store_explicit(last, now, memory_order_relaxed);
    return true;
}

static void fence(ptm_domain *domain, const thread_record *self, bool many)
{
    const uint64_t epoch = current_epoch(domain);
    atomic_store_explicit(&domain->epochs.fenced_at, now_nanoseconds(), memory_order_relaxed);
    ptm_fence_and_make_dormant(domain, self, many ? epoch : counter_read(&domain->epochs.fenced));
    raise_to(&domain->epochs.fenced, epoch);
}

void ptm_epoch_fence_idle(ptm_domain *domain, const thread_record *self, bool many)
{
    if (many && !is_time_for(&domain->epochs.thinned_at))
        return;
    (void)ptm_epoch_advance(domain);
    fence(domain, self, many);
}

uint64_t ptm_epoch_scan(ptm_domain *domain, const thread_record *self, uint64_t wanted,
                        fence_budget budget)
{
    scan_result found = scan(domain, self);
    const bool many = found.idle >= MANY_IDLE && is_time_for(&domain->epochs.thinned_at);
    const bool fence_helps = found.safe <= wanted && found.if_fenced > found.safe;
    if (many ||
        (fence_helps && (budget == FENCE_IF_NEEDED || is_time_for(&domain->epochs.fenced_at)))) {
        fence(domain, self, many);
        found = scan(domain, self);
    }
    raise_to(&domain->epochs.safe, found.safe);
    return found.safe;
}

/* Each look takes a line from a running thread. So one scan answers for all who asked before it. */
bool ptm_epoch_is_past(ptm_domain *domain, const thread_record *self, uint64_t epoch)
{
    if (known_safe_epoch(domain) > epoch)
        return true;
    FOR_LIVE_RECORDS (other, domain) {
        const uint64_t presence = presence_of(other);
        if (presence & PRESENCE_HOLDING && presence >> PRESENCE_EPOCH_SHIFT <= epoch)
            return false;
    }
    return ptm_epoch_scan(domain, self, epoch, FENCE_IF_NEEDED) > epoch;
}

static bool is_only_in_handlers(const thread_record *other, uint64_t presence)
{
    const uint32_t handlers = atomic_load_explicit(&other->handler_holds, memory_order_relaxed);
    return handlers != 0 && handlers == holds_of(other) && !(presence & PRESENCE_ACTIVITIES);
}

uint64_t ptm_epoch_await(thread_record *self, waiter *own, uint64_t ended, uint64_t patience)
{
    ptm_domain *const domain = domain_of(self);
    const uint64_t started = now_nanoseconds();
    uint64_t safe = ended + 1;
    ptm_fence_stragglers(self, ended);
    FOR_LIVE_RECORDS (other, domain) {
        for (backoff wait = {0};; ptm_back_off(&wait)) {
            const uint64_t presence = presence_of(other), epoch = presence >> PRESENCE_EPOCH_SHIFT;
            if (!(presence & PRESENCE_HOLDING) || epoch > ended)
                break;
            if (is_only_in_handlers(other, presence) &&
                (is_blocked(other) || now_nanoseconds() - started >= patience)) {
                safe = LESSER(safe, epoch);
                break;
            }
            if (ptm_wait_is_circular(own))
                return 0;
        }
    }
    raise_to(&domain->epochs.safe, safe);
    return safe;
}
