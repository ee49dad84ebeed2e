/*
 * Times when short commits must run as ordinary transactions.
 *
 * A guarded commit locks no stripe, so a software transaction would not notice it. Before one uses
 * guarded data, it therefore sends all guarded commits on a detour, and waits for those under way.
 * Tasks lock guards too, but only those of 4 bytes, so the map's larger ones do not concern them.
 * A review ends both between transactions. The other detour is for history.h.
 */
#ifndef PRIVTM_RUNTIME_DETOURS_H
#define PRIVTM_RUNTIME_DETOURS_H

#include "runtime/state/presence.h"

/* Each detour for guards is followed by a bit that says that it has been drained. */
enum {
    DETOUR_GUARDED_DRAINED = PTM_DETOUR_GUARDED << 1,
    DETOUR_TASKS = 8,
    DETOUR_TASKS_DRAINED = DETOUR_TASKS << 1,
};

static inline uint32_t detours_for_guard(size_t size)
{
    return PTM_DETOUR_GUARDED | (size == sizeof(uint32_t) ? DETOUR_TASKS : 0U);
}

static inline bool are_drained(uint64_t detours, uint32_t needed)
{
    return (detours >> 1 & needed) == needed;
}

/* Sequentially consistent, here and below: invariant 1 of short_path.h. */
static inline uint64_t detours_of(const ptm_domain *domain)
{
    return __atomic_load_n(&domain->gate.detours, __ATOMIC_SEQ_CST);
}

/* Waits for the commits that may not have seen a change of those detours. */
static inline void drain_commits(const thread_record *self, uint32_t changed)
{
    ptm_fence_others(self);
    if (changed & DETOUR_TASKS)
        ptm_drain(self, 0, UINT64_MAX);
    else
        ptm_drain_all_but_tasks(self);
}

static inline void begin_guard_detour(const thread_record *self, uint32_t needed)
{
    ptm_domain *const domain = domain_of(self);
    if (are_drained(detours_of(domain), needed))
        return;
    __atomic_fetch_or(&domain->gate.detours, needed, __ATOMIC_SEQ_CST);
    drain_commits(self, needed);
    __atomic_fetch_or(&domain->gate.detours, needed << 1, __ATOMIC_SEQ_CST);
}

/* A snapshot passes the gate as a peeker, so it may be running. Then the detour stays. */
static inline void end_guard_detour(ptm_domain *domain)
{
    uint64_t detours = detours_of(domain);
    if (!(detours & PTM_DETOUR_STRIPED))
        __atomic_compare_exchange_n(&domain->gate.detours, &detours, 0, false, __ATOMIC_SEQ_CST,
                                    __ATOMIC_RELAXED);
}

#endif
