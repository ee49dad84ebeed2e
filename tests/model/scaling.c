/*
 * scaling [--length MS] [--sites] [WORKLOAD...]: what a commit costs on 2, 8 and 64 simulated
 * cores. Each workload runs under `auto`, and again under `stm`, which makes no trials. With
 * --sites, it prints the code that moved the most lines. With --test, it checks short runs instead.
 */
#include "loops/pool.h"
#include "model/scaling_work.h"

#include <stdio.h>

typedef struct outcome {
    model_traffic traffic;
    uint64_t commits;
} outcome;

static uint64_t commits_before;

/* Reading the statistics would move each thread's counters. */
void begin_measuring(void)
{
    commits_before = total_stats().commits;
    model_reset_meter();
}

static void report_deadlock(void)
{
    fprintf(stderr, "a deadlock\n");
    abort();
}

static outcome measure(const workload *work, ptm_policy policy, uint32_t threads, uint32_t length)
{
    const ptm_domain_options options = {.size = sizeof options, .policy = policy};
    model_configure((model_settings){.seed = 1, .quantum = 400, .spurious = 1});
    model_begin_run((model_run){true, 0, report_deadlock, false});
    model_begin_metering();
    assert_ok(ptm_domain_create(&options, &domain));
    work->run(threads, length);
    const outcome result = {model_end_metering(), total_stats().commits - commits_before};
    ptm_domain_destroy(domain);
    ptm_pool_stop();
    return result;
}

static double moves_a_commit(outcome one)
{
    return (double)one.traffic.moves / (double)one.commits;
}

static double ticks_a_commit(outcome one)
{
    return (double)one.traffic.ticks / (double)one.commits;
}

static void print_row(const workload *work, uint32_t threads, uint32_t length, bool with_sites)
{
    const outcome plain = measure(work, PTM_POLICY_STM, threads, length);
    const outcome adaptive = measure(work, PTM_POLICY_AUTO, threads, length);
    const double all_ticks = (double)adaptive.traffic.ticks * threads;
    printf("%-10s %7u %8.2f %14.4f %9.4f %5.1f%% %7.1f%% %6llu %+12.1f%%\n", work->name, threads,
           (double)adaptive.traffic.ticks / 1e6, moves_a_commit(adaptive), moves_a_commit(plain),
           100 * (double)adaptive.traffic.idle / all_ticks,
           100 * (double)adaptive.traffic.stalled / all_ticks,
           (unsigned long long)adaptive.traffic.fences,
           100 * (ticks_a_commit(adaptive) / ticks_a_commit(plain) - 1));
    if (with_sites)
        model_print_sites();
    fflush(stdout);
}

int main(int count, char **arguments)
{
    uint32_t length = 8, chosen = 0, only = 0;
    bool with_sites = false;
    for (int i = 1; i < count; i++) {
        size_t named = 0;
        while (named < workload_count && strcmp(arguments[i], workloads[named].name) != 0)
            named++;
        if (named < workload_count)
            chosen |= 1U << named;
        else if (strcmp(arguments[i], "--sites") == 0)
            with_sites = true;
        else if (strcmp(arguments[i], "--threads") == 0 && i + 1 < count)
            only = (uint32_t)strtoul(arguments[++i], NULL, 10);
        else if (strcmp(arguments[i], "--length") == 0 && i + 1 < count)
            length = (uint32_t)strtoul(arguments[++i], NULL, 10);
        else
            length = 0;
        if (length == 0 || only > MODEL_CORES) {
            fprintf(stderr, "usage: scaling [--length MS] [--threads N] [--sites] [WORKLOAD...]\n");
            return 2;
        }
    }
    puts("Modelled, not measured.\nworkload   threads       ms  lines a commit  with stm   idle  "
         "stalled fences  time over stm");
    static const uint32_t usual_threads[] = {2, 8, 64};
    for (size_t i = 0; i < workload_count; i++)
        for (size_t j = 0; j < (only ? 1 : COUNT_OF(usual_threads)); j++)
            if (!chosen || chosen >> i & 1)
                print_row(&workloads[i], only ? only : usual_threads[j], length, with_sites);
    return 0;
}
