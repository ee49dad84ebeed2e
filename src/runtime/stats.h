/* The runtime's side of <privtm/stats.h>. */
#ifndef PRIVTM_RUNTIME_STATS_H
#define PRIVTM_RUNTIME_STATS_H

#include "runtime/state.h"

ptm_stats ptm_stats_sum(const ptm_domain *domain);

/* The default domain's, to standard error. */
void ptm_stats_print(void);

static inline void count_set(_Atomic uint64_t *total, _Atomic uint64_t *largest, uint64_t size)
{
    counter_add(total, size);
    if (size > counter_read(largest))
        atomic_store_explicit(largest, size, memory_order_relaxed);
}

static inline void count_abort(member *self, ptm_cause cause)
{
    counter_add(&self->counters.aborts[self->path][cause], 1);
    self->abort_count++;
}

static inline void count_commit(member *self)
{
    counters *const own = &self->counters;
    counter_add(&own->commits[self->path], 1);
    count_set(&own->writes, &own->largest_write_set, self->tx.writes.count);
    if (self->path == PTM_PATH_SOFTWARE)
        count_set(&own->reads, &own->largest_read_set,
                  (uint64_t)(self->tx.read_next - self->reads));
}

#endif
