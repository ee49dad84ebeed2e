/*
 * Times when short commits must run as ordinary transactions.
 *
 * A guarded commit locks no stripe, so a software transaction would not notice it. Before one uses
 * guarded data, it therefore sends all guarded commits on a detour, and waits for those under way.
 * A review ends that between transactions. The other detour is for history.h.
 */
#ifndef PRIVTM_RUNTIME_DETOURS_H
#define PRIVTM_RUNTIME_DETOURS_H

#include "runtime/state/presence.h"

enum { DETOUR_GUARDED_DRAINED = 4 };

/* Sequentially consistent, here and below: invariant 1 of short_path.h. */
static inline uint64_t detours_of(const ptm_domain *domain)
{
    return __atomic_load_n(&domain->gate.detours, __ATOMIC_SEQ_CST);
}

/* Waits for the commits that may not have seen a change of the detours. */
static inline void drain_commits(const thread_record *self)
{
    ptm_fence_others(self);
    ptm_drain(self, 0, UINT64_MAX);
}

static inline void begin_guard_detour(const thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    if (detours_of(domain) & DETOUR_GUARDED_DRAINED)
        return;
    __atomic_fetch_or(&domain->gate.detours, PTM_DETOUR_GUARDED, __ATOMIC_SEQ_CST);
    drain_commits(self);
    __atomic_fetch_or(&domain->gate.detours, DETOUR_GUARDED_DRAINED, __ATOMIC_SEQ_CST);
}

/* A snapshot passes the gate as a peeker, so it may be running. Then the detour stays. */
static inline void end_guard_detour(ptm_domain *domain)
{
    uint64_t only = PTM_DETOUR_GUARDED | DETOUR_GUARDED_DRAINED;
    __atomic_compare_exchange_n(&domain->gate.detours, &only, 0, false, __ATOMIC_SEQ_CST,
                                __ATOMIC_RELAXED);
}

#endif
