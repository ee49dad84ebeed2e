#include "runtime/state/counters.h"

#include <inttypes.h>
#include <stdio.h>

static void add_footprint(ptm_footprint *sum, const footprint_total *one)
{
    sum->runs += counter_read(&one->runs);
    sum->lines_read += counter_read(&one->lines_read);
    sum->lines_written += counter_read(&one->lines_written);
}

static void add_tally(ptm_stats *sum, const hardware_tally *one)
{
    for (size_t cause = 0; cause < PTM_CAUSE_SLOTS; cause++)
        sum->retry_aborts_by_cause[cause] += counter_read(&one->retry_aborts[cause]);
    add_footprint(&sum->prepare, &one->footprints[FOOTPRINT_PREPARE]);
    add_footprint(&sum->validate, &one->footprints[FOOTPRINT_VALIDATE]);
    add_footprint(&sum->update, &one->footprints[FOOTPRINT_UPDATE]);
    add_footprint(&sum->whole, &one->footprints[FOOTPRINT_WHOLE]);
}

static void add_record(ptm_stats *sum, const thread_record *one)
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
    add_tally(sum, &one->hardware.tally);
    const ptm_section *const section = &one->section.visible;
    const uint64_t alone = __atomic_load_n(&section->commits_alone, __ATOMIC_RELAXED);
    const uint64_t shared = __atomic_load_n(&section->commits_shared, __ATOMIC_RELAXED);
    sum->commits_by_path[PTM_PATH_SERIAL] += alone;
    sum->commits_by_path[PTM_PATH_SOFTWARE] += shared;
    sum->commits += alone + shared;
    sum->fallbacks += counter_read(&own->fallbacks);
    sum->reads += counter_read(&own->reads);
    sum->writes += counter_read(&own->writes);
    sum->largest_read_set = GREATER(sum->largest_read_set, counter_read(&own->largest_read_set));
    sum->largest_write_set = GREATER(sum->largest_write_set, counter_read(&own->largest_write_set));
}

ptm_stats ptm_counters_sum(const ptm_domain *domain, const thread_record *only)
{
    ptm_stats sum = PTM_STATS_INIT;
    if (only)
        add_record(&sum, only);
    for (const thread_record *one = only ? NULL : newest_record(domain); one; one = one->next_made)
        add_record(&sum, one);
    const uint64_t attempts = sum.commits + sum.aborts;
    sum.commit_rate = attempts ? (double)sum.commits / (double)attempts : 1;
    return sum;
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
        [PTM_CAUSE_WAIT] = "wait",
    };
    return (size_t)cause < COUNT_OF(names) ? names[cause] : NULL;
}

static void print_footprint(const char *step, ptm_footprint sum)
{
    if (sum.runs != 0)
        fprintf(stderr, "privtm: %s: %" PRIu64 " runs, of %.1f lines read and %.1f written\n", step,
                sum.runs, (double)sum.lines_read / (double)sum.runs,
                (double)sum.lines_written / (double)sum.runs);
}

void ptm_counters_print(const ptm_domain *domain)
{
    const ptm_stats total = ptm_counters_sum(domain, NULL);
    const thread_record *const newest = newest_record(domain);
    fprintf(stderr,
            "privtm: policy %s, %u threads, %" PRIu64 " commits, %" PRIu64
            " aborts (%.1f%% committed)\n",
            ptm_policy_name(domain->policy), newest ? newest->number + 1 : 0, total.commits,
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
    uint64_t retry_aborts = 0;
    for (size_t cause = 0; cause < PTM_CAUSE_SLOTS; cause++)
        retry_aborts += total.retry_aborts_by_cause[cause];
    if (retry_aborts != 0)
        fprintf(stderr, "privtm: hardware: %" PRIu64 " of those aborts advised a retry\n",
                retry_aborts);
    print_footprint("prepare", total.prepare);
    print_footprint("validate", total.validate);
    print_footprint("update", total.update);
    print_footprint("whole", total.whole);
}
