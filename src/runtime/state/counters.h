/* Counting, for <privtm/stats.h> and for the choice of a mode. */
#ifndef PRIVTM_RUNTIME_COUNTERS_H
#define PRIVTM_RUNTIME_COUNTERS_H

#include "runtime/state/record.h"

/* Of one record, or with NULL of all. */
ptm_stats ptm_counters_sum(const ptm_domain *domain, const thread_record *only);

/* To standard error. */
void ptm_counters_print(const ptm_domain *domain);

static inline thread_record *newest_record(const ptm_domain *domain)
{
    /* Acquire: pairs with the store that adds one. */
    return atomic_load_explicit(&domain->roster.made, memory_order_acquire);
}

static inline uint64_t short_commits(const thread_record *one)
{
    return __atomic_load_n(&one->section.visible.commits_alone, __ATOMIC_RELAXED) +
           __atomic_load_n(&one->section.visible.commits_shared, __ATOMIC_RELAXED);
}

static inline uint64_t work_of(const thread_record *one)
{
    return counter_read(&one->counters.work) + short_commits(one);
}

static inline void count_set(_Atomic uint64_t *total, _Atomic uint64_t *largest, uint64_t size)
{
    counter_add(total, size);
    if (!PTM_LIKELY(size <= counter_read(largest)))
        atomic_store_explicit(largest, size, memory_order_relaxed);
}

static inline void count_abort(thread_record *self, ptm_path path, ptm_cause cause)
{
    counter_add(&self->counters.aborts[path][cause], 1);
    counter_add(&self->counters.all_aborts, 1);
}

ALWAYS_INLINE void count_commit(thread_record *self, ptm_path path)
{
    counters *const own = &self->counters;
    counter_add(&own->commits[path], 1);
    count_set(&own->writes, &own->largest_write_set, self->tx.writes.count);
    if (path == PTM_PATH_SOFTWARE)
        count_set(&own->reads, &own->largest_read_set, read_count(self));
}

#endif
