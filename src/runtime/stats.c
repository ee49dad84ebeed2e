#include "runtime/stats.h"

#include "runtime/domain.h"
#include "runtime/member.h"
#include "support/sized.h"

#include <inttypes.h>
#include <stdio.h>

static void add_member(ptm_stats *sum, const member *one)
{
    const counters *const own = &one->counters;
    for (size_t path = 0; path < PTM_PATH_SLOTS; path++) {
        const uint64_t commits = counter_read(&own->commits[path]);
        sum->commits_by_path[path] += commits;
        sum->commits += commits;
        for (size_t cause = 0; cause < PTM_CAUSE_SLOTS; cause++) {
            const uint64_t aborts = counter_read(&own->aborts[path][cause]);
            sum->aborts_by_path_and_cause[path][cause] += aborts;
            sum->aborts += aborts;
        }
    }
    sum->fallbacks += counter_read(&own->fallbacks);
    sum->reads += counter_read(&own->reads);
    sum->writes += counter_read(&own->writes);
    sum->largest_read_set = GREATER(sum->largest_read_set, counter_read(&own->largest_read_set));
    sum->largest_write_set = GREATER(sum->largest_write_set, counter_read(&own->largest_write_set));
}

ptm_stats ptm_stats_sum(const ptm_domain *domain)
{
    ptm_stats sum = PTM_STATS_INIT;
    for (const member *one = first_member(domain); one; one = one->next_of_domain)
        add_member(&sum, one);
    return sum;
}

static ptm_status deliver(ptm_stats *theirs, ptm_stats *ours)
{
    const uint64_t attempts = ours->commits + ours->aborts;
    ours->commit_rate = attempts ? (double)ours->commits / (double)attempts : 1;
    return sized_write(theirs, ours, sizeof *ours);
}

ptm_status ptm_stats_total(ptm_domain *domain, ptm_stats *stats)
{
    const ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK)
        return status;
    ptm_stats sum = ptm_stats_sum(domain);
    return deliver(stats, &sum);
}

ptm_status ptm_stats_of_thread(ptm_domain *domain, uint32_t thread, ptm_stats *stats)
{
    const ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK)
        return status;
    for (const member *one = first_member(domain); one; one = one->next_of_domain) {
        if (one->number == thread) {
            ptm_stats share = PTM_STATS_INIT;
            add_member(&share, one);
            return deliver(stats, &share);
        }
    }
    return ptm_fail(PTM_INVALID, "no thread %u has used this domain", thread);
}

uint32_t ptm_stats_thread_count(ptm_domain *domain)
{
    const member *const newest = domain_resolve(&domain) == PTM_OK ? first_member(domain) : NULL;
    return newest ? newest->number + 1 : 0;
}

const char *ptm_path_name(ptm_path path)
{
    static const char *const names[] = {
        [PTM_PATH_SOFTWARE] = "software",
        [PTM_PATH_SERIAL] = "serial",
        [PTM_PATH_HARDWARE] = "hardware",
    };
    return (size_t)path < COUNT_OF(names) ? names[path] : NULL;
}

const char *ptm_cause_name(ptm_cause cause)
{
    static const char *const names[] = {
        [PTM_CAUSE_CONFLICT] = "conflict",
        [PTM_CAUSE_VALIDATION] = "validation",
        [PTM_CAUSE_CANCEL] = "cancel",
        [PTM_CAUSE_IRREVOCABLE] = "irrevocable",
        [PTM_CAUSE_ERROR] = "error",
        [PTM_CAUSE_CAPACITY] = "capacity",
        [PTM_CAUSE_LOCKED] = "locked",
        [PTM_CAUSE_SPURIOUS] = "spurious",
        [PTM_CAUSE_UNSUPPORTED] = "unsupported",
    };
    return (size_t)cause < COUNT_OF(names) ? names[cause] : NULL;
}

uint64_t ptm_own_aborts(ptm_domain *domain)
{
    member *self;
    return domain_resolve(&domain) == PTM_OK && member_find(domain, &self) == PTM_OK
               ? self->abort_count
               : 0;
}

void ptm_stats_print(void)
{
    ptm_stats total = PTM_STATS_INIT;
    if (ptm_stats_total(NULL, &total) != PTM_OK)
        return;
    fprintf(stderr,
            "privtm: policy %s, %u threads, %" PRIu64 " commits, %" PRIu64
            " aborts (%.1f%% committed)\n",
            ptm_policy_name(ptm_domain_policy(NULL)), ptm_stats_thread_count(NULL), total.commits,
            total.aborts, 100 * total.commit_rate);
    for (ptm_path path = 0; ptm_path_name(path); path++) {
        fprintf(stderr, "privtm: %s: %" PRIu64 " commits", ptm_path_name(path),
                total.commits_by_path[path]);
        for (ptm_cause cause = 0; ptm_cause_name(cause); cause++)
            if (total.aborts_by_path_and_cause[path][cause] != 0)
                fprintf(stderr, ", %" PRIu64 " aborts for %s",
                        total.aborts_by_path_and_cause[path][cause], ptm_cause_name(cause));
        fputc('\n', stderr);
    }
}
