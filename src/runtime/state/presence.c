#include "runtime/state/presence.h"

#include "platform/cpu.h"

static bool others_may_lag(const thread_record *self, uint64_t ended)
{
    FOR_LIVE_RECORDS (other, domain_of(self))
        if (other != self && may_announce_unseen(other) &&
            presence_of(other) >> PRESENCE_EPOCH_SHIFT <= ended)
            return true;
    return false;
}

/* A busy thread soon queues at a closed gate, or sees the new epoch. That costs far less. */
void ptm_fence_stragglers(const thread_record *self, uint64_t ended)
{
    enum { MOST_LOOKS = 12, SPINS_BETWEEN_LOOKS = 8 };
    if (!needs_heavy_fence(domain_of(self)))
        return;
    for (uint32_t look = 0; look < MOST_LOOKS; look++) {
        if (!others_may_lag(self, ended))
            return;
        ptm_spin(SPINS_BETWEEN_LOOKS);
    }
    ptm_heavy_fence();
}

void ptm_fence_others(const thread_record *self)
{
    ptm_fence_stragglers(self, UINT64_MAX);
}

bool ptm_is_crowded(const ptm_domain *domain)
{
    uint32_t threads = 0;
    FOR_LIVE_RECORDS (other, domain)
        threads += !is_absent(other);
    return threads > 1 && threads > ptm_affinity_cpus();
}

/* Sequentially consistent, as presence_of. */
static uint64_t commit_of(const thread_record *other)
{
    return __atomic_load_n(&other->section.visible.committing, __ATOMIC_SEQ_CST);
}

void ptm_drain_all_but_tasks(const thread_record *self)
{
    FOR_LIVE_RECORDS (other, domain_of(self))
        for (backoff wait = {0}; other != self && commit_of(other) & ~(uint64_t)COMMITTING_TASKS;)
            ptm_back_off(&wait);
}

static bool is_busy(const thread_record *other, uint64_t flags)
{
    return presence_of(other) & flags || commit_of(other);
}

bool ptm_drain(const thread_record *self, uint64_t flags, uint64_t nanoseconds)
{
    uint64_t started = 0;
    FOR_LIVE_RECORDS (other, domain_of(self)) {
        for (backoff wait = {0}; other != self && is_busy(other, flags); ptm_back_off(&wait)) {
            const uint64_t now = now_nanoseconds();
            started = started ? started : now;
            if (now - started >= nanoseconds)
                return false;
        }
    }
    return true;
}
