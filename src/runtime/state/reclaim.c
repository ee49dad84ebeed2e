#include "runtime/state/reclaim.h"

#include "runtime/state/gate.h"
#include "runtime/state/holdings.h"
#include "runtime/state/registry.h"
#include "support/grow.h"

#include <malloc.h>

enum {
    ASSUMED_BYTES = 128, /* Of an object with a destructor of its own. */
    KEPT_CAPACITY = 4096,
    DESTROYED_AT_ONCE = 32,
    /* A heavy fence interrupts every thread, so garbage waits for one this long. */
    FENCE_NANOSECONDS = 1000000,
    HANDLER_NANOSECONDS = 1000000000,
    /* Behind a handler that does not end, garbage grows by this much for each wait. */
    BYTES_PAST_A_HANDLER = 16 << 20,
};

bool ptm_limbo_reserve(limbo *waiting, size_t more)
{
    size_t needed;
    if (__builtin_add_overflow(waiting->count, more, &needed))
        return false;
    if (needed <= waiting->capacity)
        return true;
    spin_lock_take(&waiting->lock);
    const bool grown = RESERVE(waiting->items, waiting->capacity, needed);
    spin_lock_release(&waiting->lock);
    return grown;
}

bool ptm_limbo_add(thread_record *self, ptm_handler_fn *destructor, void *object, size_t bytes)
{
    limbo *const waiting = &self->limbo;
    if (!ptm_limbo_reserve(waiting, waiting->reserved + 1))
        return false;
    if (bytes == 0)
        bytes = destructor == free ? malloc_usable_size(object) : ASSUMED_BYTES;
    bytes = LESSER(bytes, (size_t)RECLAIM_CEILING_BYTES) + sizeof(retired);
    waiting->items[waiting->count++] = (retired){destructor, object, bytes, 0};
    waiting->fresh_bytes += bytes;
    self->backlog += bytes;
    self->retirements++;
    self->has_deferred = true;
    return true;
}

void ptm_limbo_truncate(limbo *waiting, size_t count)
{
    while (waiting->count > count)
        waiting->fresh_bytes -= waiting->items[--waiting->count].bytes;
}

/* Sequentially consistent: invariants 2 and 3. */
uint64_t ptm_epoch_advance(ptm_domain *domain)
{
    return atomic_fetch_add_explicit(&domain->epoch, 1, memory_order_seq_cst);
}

static uint64_t current_epoch(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->epoch, memory_order_seq_cst);
}

/* No thread can reach an object whose stamp is below `safe`. A heavy fence would make it `fenced`.
 */
typedef struct epoch_bounds {
    uint64_t safe, fenced;
} epoch_bounds;

static epoch_bounds find_bounds(const ptm_domain *domain, const thread_record *self)
{
    const uint64_t now = current_epoch(domain);
    /* Acquire: our looks follow that fence. */
    const uint64_t believed =
        domain->has_heavy_fence ? atomic_load_explicit(&domain->fenced_epoch, memory_order_acquire)
                                : now;
    epoch_bounds bounds = {now, now};
    FOR_LIVE_RECORDS (other, domain) {
        const bool may_arrive = other != self && occupancy_of(other) == RECORD_RUNNING;
        const uint64_t presence = presence_of(other), epoch = presence >> PRESENCE_EPOCH_SHIFT;
        if (presence & PRESENCE_HOLDING)
            bounds = (epoch_bounds){LESSER(bounds.safe, epoch), LESSER(bounds.fenced, epoch)};
        else if (may_arrive)
            bounds.safe = LESSER(bounds.safe, GREATER(epoch, believed));
    }
    return bounds;
}

static void fence_epoch(ptm_domain *domain)
{
    const uint64_t epoch = current_epoch(domain);
    atomic_store_explicit(&domain->fenced_at, now_nanoseconds(), memory_order_relaxed);
    ptm_heavy_fence();
    uint64_t known = atomic_load_explicit(&domain->fenced_epoch, memory_order_relaxed);
    /* Release: pairs with find_bounds. */
    while (known < epoch &&
           !atomic_compare_exchange_weak_explicit(&domain->fenced_epoch, &known, epoch,
                                                  memory_order_release, memory_order_relaxed))
        ;
}

/* It fences if that would get past `wanted`. */
static uint64_t safe_epoch(ptm_domain *domain, const thread_record *self, uint64_t wanted)
{
    const epoch_bounds bounds = find_bounds(domain, self);
    if (bounds.safe > wanted || bounds.fenced <= wanted)
        return bounds.safe;
    fence_epoch(domain);
    return find_bounds(domain, self).safe;
}

bool ptm_epoch_is_over(ptm_domain *domain, const thread_record *self, uint64_t ended)
{
    return safe_epoch(domain, self, ended) > ended;
}

static bool is_only_in_handlers(const thread_record *other, uint64_t presence)
{
    const uint32_t handlers = atomic_load_explicit(&other->handler_holds, memory_order_relaxed);
    return handlers != 0 && handlers == holds_of(other) && !(presence & PRESENCE_ACTIVITIES);
}

static bool is_blocked(const thread_record *other)
{
    return atomic_load_explicit(&other->blocked, memory_order_relaxed);
}

/* Returns the bound below which stamps are then safe, or 0 if the wait is circular. */
static uint64_t wait_for_readers(thread_record *self, waiter *own, uint64_t ended)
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
                (is_blocked(other) || now_nanoseconds() - started > HANDLER_NANOSECONDS)) {
                safe = LESSER(safe, epoch);
                break;
            }
            if (ptm_wait_is_circular(own))
                return 0;
        }
    }
    return safe;
}

/* Returns the stamp of its oldest object, or UINT64_MAX. */
static uint64_t stamp(ptm_domain *domain, limbo *waiting)
{
    spin_lock_take(&waiting->lock);
    /* Acquire: pairs with limbo_publish. */
    const size_t published = atomic_load_explicit(&waiting->published, memory_order_acquire);
    const uint64_t epoch = waiting->stamped < published ? ptm_epoch_advance(domain) : 0;
    size_t bytes = limbo_stamped_bytes(waiting);
    for (; waiting->stamped < published; waiting->stamped++) {
        waiting->items[waiting->stamped].epoch = epoch;
        bytes += waiting->items[waiting->stamped].bytes;
    }
    atomic_store_explicit(&waiting->stamped_bytes, bytes, memory_order_relaxed);
    const uint64_t oldest =
        waiting->done < waiting->stamped ? waiting->items[waiting->done].epoch : UINT64_MAX;
    spin_lock_release(&waiting->lock);
    return oldest;
}

typedef struct batch {
    retired items[DESTROYED_AT_ONCE];
    size_t next, count;
} batch;

static bool take_batch(limbo *waiting, uint64_t safe, batch *taken)
{
    taken->next = taken->count = 0;
    spin_lock_take(&waiting->lock);
    size_t bytes = limbo_stamped_bytes(waiting);
    while (taken->count < DESTROYED_AT_ONCE && waiting->done < waiting->stamped &&
           waiting->items[waiting->done].epoch < safe) {
        bytes -= waiting->items[waiting->done].bytes;
        taken->items[taken->count++] = waiting->items[waiting->done++];
    }
    atomic_store_explicit(&waiting->stamped_bytes, bytes, memory_order_relaxed);
    spin_lock_release(&waiting->lock);
    return taken->count != 0;
}

static void destroy_rest(batch *taken)
{
    while (taken->next < taken->count) {
        const retired item = taken->items[taken->next++];
        item.destructor(item.object);
    }
}

/* A destructor may retire more, so it runs outside the lock. If one throws, the rest still run. */
static bool destroy_below(limbo *waiting, uint64_t safe)
{
    ON_EXIT(destroy_rest) batch taken;
    bool found = false;
    for (; take_batch(waiting, safe, &taken); found = true)
        destroy_rest(&taken);
    return found;
}

static void compact(limbo *waiting)
{
    spin_lock_take(&waiting->lock);
    const size_t left = waiting->count - waiting->done;
    if (waiting->done != 0 && waiting->done >= left) {
        memmove(waiting->items, waiting->items + waiting->done, left * sizeof(retired));
        waiting->stamped -= waiting->done;
        waiting->count = left;
        waiting->done = 0;
        limbo_publish(waiting);
    }
    if (waiting->count + waiting->reserved == 0 && waiting->capacity > KEPT_CAPACITY) {
        free(waiting->items);
        waiting->items = NULL;
        waiting->capacity = 0;
    }
    spin_lock_release(&waiting->lock);
}

static bool is_collecting(const thread_record *self)
{
    return counter_read(&self->collections) % 2;
}

/* Release: pairs with wait_for_destructors. */
static void toggle_collecting(thread_record *const *self)
{
    atomic_store_explicit(&(*self)->collections, counter_read(&(*self)->collections) + 1,
                          memory_order_release);
}

static bool is_target(const thread_record *self, const thread_record *other, bool everyones)
{
    return everyones || other == self || occupancy_of(other) == RECORD_FREE;
}

static void collect(thread_record *self, bool everyones, uint64_t safe)
{
    ON_EXIT(toggle_collecting) thread_record *const collector = self;
    toggle_collecting(&collector);
    FOR_LIVE_RECORDS (other, domain_of(self)) {
        if (!is_target(self, other, everyones))
            continue;
        destroy_below(&other->limbo, safe);
        if (occupancy_of(other) == RECORD_FREE && limbo_stamped_bytes(&other->limbo) == 0)
            ptm_record_shelve(other);
    }
    pause_section(ptm_recent_record);
    compact(&self->limbo);
}

static bool is_overfull(const thread_record *self, bool everyones)
{
    FOR_LIVE_RECORDS (other, domain_of(self))
        if ((everyones || other == self) &&
            limbo_stamped_bytes(&other->limbo) > RECLAIM_CEILING_BYTES + self->bytes_past_ceiling)
            return true;
    return false;
}

static void wait_for_room(thread_record *self, bool everyones)
{
    ptm_domain *const domain = domain_of(self);
    uint64_t safe = 0;
    if (holds_of(self) == 0 && !ptm_holdings_include(ptm_inherited, domain, HOLDS_EPOCH)) {
        waiter own;
        ptm_wait_begin(&own, domain, HOLDS_EPOCH, true);
        safe = wait_for_readers(self, &own, ptm_epoch_advance(domain));
        ptm_wait_end(&own);
    }
    atomic_store_explicit(&domain->overfull, safe == 0, memory_order_relaxed);
    if (safe == 0)
        return;
    collect(self, everyones, safe);
    if (is_overfull(self, everyones))
        self->bytes_past_ceiling += BYTES_PAST_A_HANDLER;
}

void ptm_reclaim(thread_record *self, bool everyones)
{
    ptm_domain *const domain = domain_of(self);
    if (is_collecting(self))
        return;
    pause_section(ptm_recent_record);
    self->limbo.fresh_bytes = 0;
    const uint64_t before = current_epoch(domain);
    uint64_t oldest = UINT64_MAX;
    FOR_LIVE_RECORDS (other, domain) {
        const uint64_t first =
            is_target(self, other, everyones) ? stamp(domain, &other->limbo) : UINT64_MAX;
        oldest = LESSER(oldest, first);
    }
    if (oldest == UINT64_MAX)
        return;
    /* A busy thread has yet to see the newest stamp, and needs no fence to get past older ones. */
    const bool may_fence = now_nanoseconds() - counter_read(&domain->fenced_at) > FENCE_NANOSECONDS;
    const uint64_t safe = may_fence ? safe_epoch(domain, self, GREATER(oldest, before - 1))
                                    : find_bounds(domain, self).safe;
    if (oldest < safe)
        collect(self, everyones, safe);
    if (limbo_stamped_bytes(&self->limbo) <= RECLAIM_CEILING_BYTES && !everyones)
        self->bytes_past_ceiling = 0;
    if (is_overfull(self, everyones))
        wait_for_room(self, everyones);
}

/* False if one has started a loop whose workers are waiting for this thread. */
static bool wait_for_destructors(const thread_record *self, waiter *own)
{
    FOR_LIVE_RECORDS (other, domain_of(self)) {
        /* Acquire, both: they pair with toggle_collecting. */
        const uint64_t seen = atomic_load_explicit(&other->collections, memory_order_acquire);
        for (backoff wait = {0};
             seen % 2 && !is_blocked(other) &&
             atomic_load_explicit(&other->collections, memory_order_acquire) == seen;
             ptm_back_off(&wait))
            if (ptm_wait_is_circular(own))
                return false;
    }
    return true;
}

static ptm_status refuse_quiesce(void)
{
    return ptm_fail(PTM_MISUSE, "ptm_quiesce would wait for a thread that is waiting for a loop or "
                                "a pin of this thread's");
}

ptm_status ptm_reclaim_quiesce(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    FOR_LIVE_RECORDS (other, domain)
        stamp(domain, &other->limbo);
    waiter own;
    ptm_wait_begin(&own, domain, HOLDS_EPOCH, false);
    const uint64_t safe = wait_for_readers(self, &own, ptm_epoch_advance(domain));
    ptm_wait_end(&own);
    if (safe == 0)
        return refuse_quiesce();
    if (!is_collecting(self))
        collect(self, true, safe);
    ptm_wait_begin(&own, domain, HOLDS_EPOCH, true);
    const bool waited = wait_for_destructors(self, &own);
    ptm_wait_end(&own);
    return waited ? PTM_OK : refuse_quiesce();
}

void ptm_reclaim_everything(ptm_domain *domain)
{
    for (bool found = true; found;) {
        found = false;
        FOR_LIVE_RECORDS (other, domain) {
            stamp(domain, &other->limbo);
            found = destroy_below(&other->limbo, UINT64_MAX) || found;
        }
    }
}
