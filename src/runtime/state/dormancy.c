#include "runtime/state/dormancy.h"

#include "runtime/state/presence.h"

/* Sequentially consistent, all in this file: invariant 1. */
static bool change_dormancy(thread_record *other, uint64_t from, uint64_t to)
{
    return dormancy_of(other) == from &&
           atomic_compare_exchange_strong_explicit(&other->dormancy, &from, to,
                                                   memory_order_seq_cst, memory_order_seq_cst);
}

static bool is_idle(const thread_record *other, uint64_t since)
{
    const uint64_t presence = presence_of(other);
    const occupancy occupied = occupancy_of(other);
    return !(presence & PRESENCE_HOLDING) && presence >> PRESENCE_EPOCH_SHIFT < since &&
           (occupied == RECORD_RUNNING || occupied == RECORD_WAITING) &&
           atomic_load_explicit(&other->limbo.collections, memory_order_seq_cst) % 2 == 0;
}

static void fence_if_needed(const ptm_domain *domain, const thread_record *self)
{
    FOR_LIVE_RECORDS (other, domain) {
        if (other != self && may_announce_unseen(other) && needs_heavy_fence(domain)) {
            ptm_heavy_fence();
            return;
        }
    }
}

void ptm_fence_and_make_dormant(ptm_domain *domain, const thread_record *self, uint64_t idle_since)
{
    /* One asks at a time, or it could confirm a request that another has yet to fence. */
    if (!spin_lock_try(&domain->roster.asking)) {
        fence_if_needed(domain, self);
        return;
    }
    bool has_confirmed = false;
    FOR_LIVE_RECORDS (other, domain)
        if (other != self && is_idle(other, idle_since))
            (void)change_dormancy(other, 0, DORMANCY_ASKED);
    fence_if_needed(domain, self);
    FOR_LIVE_RECORDS (other, domain)
        has_confirmed |= dormancy_of(other) == DORMANCY_ASKED && is_idle(other, idle_since) &&
                         change_dormancy(other, DORMANCY_ASKED, DORMANCY_CONFIRMED);
    spin_lock_release(&domain->roster.asking);
    if (has_confirmed)
        ptm_records_prune(domain);
}
