/* The parts of the summary and of the JSON object that all commands share. */
#include "cli/report.h"

#include "cli/hardware_report.h"

#include <privtm/machine.h>
#include <privtm/stats.h>

#include <inttypes.h>
#include <stdio.h>

json_t *list_with(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

json_t *object_with(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

static void add_count(json_t **object, const char *key, uint64_t count)
{
    *object = object_with(
        *object, key,
        json_integer(json_integer_value(json_object_get(*object, key)) + (json_int_t)count));
}

static json_t *describe_set(uint64_t total, uint64_t largest, uint64_t commits)
{
    return json_pack("{sfsI}", "mean", commits ? (double)total / (double)commits : 0.0, "largest",
                     (json_int_t)largest);
}

static json_t *describe_stats(const ptm_stats *stats)
{
    json_t *commits_by_path = json_object();
    json_t *aborts_by_path = json_object();
    json_t *aborts_by_cause = json_object();
    for (ptm_path path = 0; ptm_path_name(path); path++) {
        add_count(&commits_by_path, ptm_path_name(path), stats->commits_by_path[path]);
        for (ptm_cause cause = 0; ptm_cause_name(cause); cause++) {
            add_count(&aborts_by_path, ptm_path_name(path),
                      stats->aborts_by_path_and_cause[path][cause]);
            add_count(&aborts_by_cause, ptm_cause_name(cause),
                      stats->aborts_by_path_and_cause[path][cause]);
        }
    }
    return json_pack("{sIsIsfsIsosososososo}", "commits", (json_int_t)stats->commits, "aborts",
                     (json_int_t)stats->aborts, "commit_rate", stats->commit_rate, "fallbacks",
                     (json_int_t)stats->fallbacks, "commits_by_path", commits_by_path,
                     "aborts_by_path", aborts_by_path, "aborts_by_cause", aborts_by_cause,
                     "hardware_aborts", describe_abort_classes(stats), "read_set",
                     describe_set(stats->reads, stats->largest_read_set,
                                  stats->commits_by_path[PTM_PATH_SOFTWARE]),
                     "write_set",
                     describe_set(stats->writes, stats->largest_write_set, stats->commits));
}

static json_t *describe_transactions(ptm_domain *domain)
{
    ptm_stats stats = PTM_STATS_INIT;
    json_t *threads = json_array();
    for (uint32_t i = 0; i < ptm_stats_thread_count(domain); i++)
        if (ptm_stats_of_thread(domain, i, &stats) == PTM_OK)
            threads = list_with(threads, describe_stats(&stats));
    json_t *const total = ptm_stats_total(domain, &stats) == PTM_OK ? describe_stats(&stats) : NULL;
    return object_with(total, "by_thread", threads);
}

void report_json(job *work, json_t *own)
{
    const ptm_policy policy = ptm_domain_policy(work->domain);
    json_t *const object = json_pack(
        "{sIsssssss{sfsfsf}sosbsoso}", "threads", (json_int_t)work->threads, "policy",
        ptm_policy_name(policy), "effective_policy", ptm_policy_name(ptm_policy_effective(policy)),
        "hardware", ptm_hardware_name(), "seconds", "read", work->seconds[PHASE_READ], "compute",
        work->seconds[PHASE_COMPUTE], "write", work->seconds[PHASE_WRITE], "tx",
        describe_transactions(work->domain), "modelled", is_modelled(), "hardware_setup",
        describe_hardware_setup(work->domain), "footprints", describe_footprints(work->domain));
    /* Not json_dumps, which drops a key if its buffer cannot grow. */
    if (json_object_update_recursive(object, own) == 0 &&
        json_dumpf(object, stdout, JSON_REAL_PRECISION(work->exact_json ? 17U : 15U)) == 0)
        putchar('\n');
    else if (!ferror(stdout))
        problem_at(&work->trouble, work->name, 0, "out of memory");
    json_decref(object);
    json_decref(own);
}

void report_summary(job *work, const char *mode)
{
    ptm_stats stats = PTM_STATS_INIT;
    if (strcmp(mode, "sequential") == 0)
        printf("Sequential, on 1 thread\n");
    else if (ptm_stats_total(work->domain, &stats) == PTM_OK)
        printf("%u thread%s, %s, policy %s: %" PRIu64 " commits, %" PRIu64
               " aborts (%.1f%% committed)%s\n",
               work->threads, work->threads == 1 ? "" : "s", mode,
               ptm_policy_name(ptm_domain_policy(work->domain)), stats.commits, stats.aborts,
               100 * stats.commit_rate, is_modelled() ? ", modelled" : "");
    printf("Read in %.3f s, computed in %.3f s, written in %.3f s\n", work->seconds[PHASE_READ],
           work->seconds[PHASE_COMPUTE], work->seconds[PHASE_WRITE]);
    for (size_t i = 0; i < work->output_names.count; i++)
        printf("Wrote %s\n", work->output_names.words[i]);
}
