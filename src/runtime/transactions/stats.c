/* <privtm/stats.h>. */
#include "runtime/state/counters.h"
#include "runtime/state/domain.h"
#include "support/sized.h"

ptm_status ptm_stats_total(ptm_domain *domain, ptm_stats *stats)
{
    const ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK)
        return status;
    const ptm_stats sum = ptm_counters_sum(domain, NULL);
    return sized_write(stats, &sum, sizeof sum);
}

ptm_status ptm_stats_of_thread(ptm_domain *domain, uint32_t thread, ptm_stats *stats)
{
    const ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK)
        return status;
    for (const thread_record *one = newest_record(domain); one; one = one->next_made) {
        if (one->number == thread) {
            const ptm_stats share = ptm_counters_sum(domain, one);
            return sized_write(stats, &share, sizeof share);
        }
    }
    return ptm_fail(PTM_INVALID, "no thread %u has used this domain", thread);
}

uint32_t ptm_stats_thread_count(ptm_domain *domain)
{
    const thread_record *const newest =
        domain_resolve(&domain) == PTM_OK ? newest_record(domain) : NULL;
    return newest ? newest->number + 1 : 0;
}

uint64_t ptm_own_aborts(ptm_domain *domain)
{
    const thread_record *const self =
        domain_resolve(&domain) == PTM_OK ? ptm_record_of_thread(domain) : NULL;
    return self ? counter_read(&self->counters.all_aborts) : 0;
}
