#include "runtime/reclaim.h"

#include "runtime/attempt.h"
#include "runtime/domain.h"
#include "runtime/gate.h"
#include "runtime/member.h"
#include "support/grow.h"

#include <malloc.h>

/* What an object with a destructor of its own is assumed to weigh. */
enum { ASSUMED_BYTES = 128, KEPT_CAPACITY = 4096 };

static void retire(member *self, ptm_handler_fn *destructor, void *object, size_t bytes)
{
    limbo *const waiting = &self->limbo;
    if (!RESERVE(waiting->items, waiting->capacity, waiting->count + 1))
        attempt_out_of_memory(self);
    bytes += sizeof(retired);
    waiting->items[waiting->count++] = (retired){destructor, object, bytes, 0};
    waiting->fresh_bytes += bytes;
}

void ptm_free(ptm_tx *tx, void *block)
{
    if (block)
        retire(member_of_tx(tx), free, block, malloc_usable_size(block));
}

void ptm_retire(ptm_tx *tx, ptm_handler_fn *destructor, void *object)
{
    retire(member_of_tx(tx), destructor, object, ASSUMED_BYTES);
}

void ptm_limbo_truncate(limbo *waiting, size_t count)
{
    while (waiting->count > count)
        waiting->fresh_bytes -= waiting->items[--waiting->count].bytes;
}

/* Returns the epoch that has just ended. Sequentially consistent: invariants 2 and 3. */
static uint64_t advance_epoch(ptm_domain *domain)
{
    return atomic_fetch_add_explicit(&domain->epoch, 1, memory_order_seq_cst);
}

static uint64_t oldest_epoch_in_use(const ptm_domain *domain)
{
    uint64_t oldest = UINT64_MAX;
    for (const member *other = first_member(domain); other; other = other->next_of_domain) {
        const uint64_t epoch = presence_of(other) >> PRESENCE_EPOCH_SHIFT;
        if (epoch != 0 && epoch < oldest)
            oldest = epoch;
    }
    return oldest;
}

static void wait_for_readers(const ptm_domain *domain, uint64_t ended)
{
    backoff wait = {0};
    while (oldest_epoch_in_use(domain) <= ended)
        ptm_back_off(&wait);
}

static void stamp(limbo *waiting, uint64_t epoch)
{
    while (waiting->stamped < waiting->count)
        waiting->items[waiting->stamped++].epoch = epoch;
    waiting->stamped_bytes += waiting->fresh_bytes;
    waiting->fresh_bytes = 0;
}

static void compact(limbo *waiting)
{
    const size_t left = waiting->count - waiting->done;
    if (waiting->done == 0 || waiting->done < left)
        return;
    memmove(waiting->items, waiting->items + waiting->done, left * sizeof(retired));
    waiting->stamped -= waiting->done;
    waiting->count = left;
    waiting->done = 0;
    if (left == 0 && waiting->capacity > KEPT_CAPACITY) {
        free(waiting->items);
        waiting->items = NULL;
        waiting->capacity = 0;
    }
}

/* A destructor may run transactions that retire more, so the array can move under this loop. */
static void collect(ptm_domain *domain, limbo *waiting, bool wait)
{
    if (waiting->collecting || waiting->done == waiting->count)
        return;
    waiting->collecting = true;
    const uint64_t ended = advance_epoch(domain);
    stamp(waiting, ended);
    if (wait)
        wait_for_readers(domain, ended);
    const uint64_t oldest = wait ? ended + 1 : oldest_epoch_in_use(domain);
    while (waiting->done < waiting->stamped && waiting->items[waiting->done].epoch < oldest) {
        const retired item = waiting->items[waiting->done++];
        waiting->stamped_bytes -= item.bytes;
        item.destructor(item.object);
    }
    compact(waiting);
    waiting->collecting = false;
}

static void collect_for_exited_threads(ptm_domain *domain, bool wait)
{
    for (member *other = first_member(domain); other; other = other->next_of_domain) {
        if (atomic_load_explicit(&other->left_garbage, memory_order_relaxed) &&
            ptm_member_borrow(other)) {
            collect(domain, &other->limbo, wait);
            member_give_up(other);
        }
    }
}

void ptm_reclaim(member *self)
{
    ptm_domain *const domain = domain_of(self);
    if (self->limbo.collecting)
        return;
    collect(domain, &self->limbo, false);
    if (self->limbo.stamped_bytes > RECLAIM_CEILING_BYTES && !self->guest && self->pins == 0)
        collect(domain, &self->limbo, true);
    collect_for_exited_threads(domain, false);
}

void ptm_reclaim_everything(ptm_domain *domain)
{
    for (bool found = true; found;) {
        found = false;
        for (member *other = first_member(domain); other; other = other->next_of_domain) {
            found = found || other->limbo.done < other->limbo.count;
            collect(domain, &other->limbo, false);
        }
    }
}

ptm_status ptm_quiesce(ptm_domain *domain)
{
    if (running_member())
        return ptm_fail(PTM_MISUSE, "ptm_quiesce would wait for the transaction that called it");
    member *self;
    ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK || (status = member_find(domain, &self)) != PTM_OK)
        return status;
    if (self->guest || self->pins != 0)
        return ptm_fail(PTM_MISUSE, "ptm_quiesce would wait for the loop or the pin around it");
    wait_for_readers(domain, advance_epoch(domain));
    /* A serial transaction announces no epoch, but it holds the lock. */
    ptm_lock_wait(&domain->lock, false);
    lock_release(&domain->lock);
    collect(domain, &self->limbo, true);
    collect_for_exited_threads(domain, true);
    return PTM_OK;
}

/* Without a domain there is no reader, and every epoch is later than 0. */
uint64_t ptm_grace_begin(ptm_domain *domain)
{
    (void)domain_resolve(&domain);
    return domain ? advance_epoch(domain) : 0;
}

bool ptm_grace_is_over(ptm_domain *domain, uint64_t grace)
{
    (void)domain_resolve(&domain);
    return !domain || oldest_epoch_in_use(domain) > grace;
}

ptm_status ptm_pin(ptm_domain *domain)
{
    if (running_member())
        return ptm_fail(PTM_MISUSE, "an abort would skip the end of a pin inside a transaction");
    member *self;
    ptm_status status = domain_resolve(&domain);
    if (status == PTM_OK && (status = member_find(domain, &self)) == PTM_OK && self->pins++ == 0)
        announce(self, 0);
    return status;
}

void ptm_unpin(ptm_domain *domain)
{
    member *self;
    if (running_member() || domain_resolve(&domain) != PTM_OK ||
        member_find(domain, &self) != PTM_OK || self->pins == 0 || --self->pins != 0)
        return;
    withdraw(self);
    if (self->limbo.stamped_bytes > RECLAIM_CEILING_BYTES)
        ptm_reclaim(self);
}
