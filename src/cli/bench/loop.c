/* privtm bench loop */
#include "cli/bench/cost_loop.h"
#include "cli/commands.h"
#include "cli/report.h"
#include "support/basics.h"

#include <privtm/stats.h>

#include <inttypes.h>
#include <stdio.h>

typedef enum sweep { SWEEP_NONE, SWEEP_CHUNK, SWEEP_LOAD, SWEEP_SIGNATURE } sweep;

static void run_once(job *work, const loop_flags *chosen, bool sequential, uint64_t iterations)
{
    loop_result result = {0};
    if (!job_check(work, cost_loop_run(work->domain, chosen, sequential ? 0 : work->threads,
                                       iterations, &result)))
        return;
    work->seconds[PHASE_COMPUTE] = result.seconds;
    const char *const mode = sequential ? "sequential" : "ordered";
    if (work->json) {
        report_json(work, json_pack("{sssIsO}", "mode", mode, "iterations", (json_int_t)iterations,
                                    "checksum", result.checksum));
    } else {
        printf("%" PRIu64 " iterations; the checksum is %s\n", iterations,
               json_string_value(result.checksum));
        report_summary(work, mode);
    }
    json_decref(result.checksum);
}

static bool add_point(job *work, const loop_flags *chosen, uint64_t value, uint64_t iterations,
                      json_t **points)
{
    loop_result plain = {0}, ordered = {0};
    ptm_stats before = PTM_STATS_INIT, after = PTM_STATS_INIT;
    const bool good =
        job_check(work, cost_loop_run(work->domain, chosen, 0, iterations, &plain)) &&
        job_check(work, ptm_stats_total(work->domain, &before)) &&
        job_check(work, cost_loop_run(work->domain, chosen, work->threads, iterations, &ordered)) &&
        job_check(work, ptm_stats_total(work->domain, &after));
    const double commits = (double)(after.commits - before.commits),
                 rate = commits / (commits + (double)(after.aborts - before.aborts));
    if (good && !work->json)
        printf("%10" PRIu64 " %9.2f %11.1f%%\n", value, plain.seconds / ordered.seconds,
               100 * rate);
    if (good)
        *points = list_with(*points, json_pack("{sIsfsfsO}", "value", (json_int_t)value, "speed_up",
                                               plain.seconds / ordered.seconds, "commit_rate", rate,
                                               "checksum", ordered.checksum));
    json_decref(plain.checksum);
    json_decref(ordered.checksum);
    return good;
}

static void run_sweep(job *work, loop_flags chosen, sweep kind, uint64_t iterations)
{
    static const char *const names[] = {NULL, "chunk", "load", "signature"};
    static const uint64_t values[][6] = {{0},
                                         {1, 2, 4, 8, 16, 32},
                                         {0, 5, 10, 20, 50, 100},
                                         {256, 1024, 4096, 16384, 65536, 262144}};
    uint64_t *const varied = kind == SWEEP_CHUNK  ? &chosen.chunk
                             : kind == SWEEP_LOAD ? &chosen.load
                                                  : &chosen.signature_bits;
    json_t *points = json_array();
    chosen.speculation = PTM_SPECULATE_ALWAYS;
    if (!work->json)
        printf("%10s  speed-up  commit rate\n", names[kind]);
    bool good = true;
    for (size_t i = 0; good && i < COUNT_OF(values[kind]); i++)
        good = add_point(work, &chosen, *varied = values[kind][i], iterations, &points);
    job_end_phase(work, PHASE_COMPUTE);
    if (good && work->json)
        report_json(work, json_pack("{sssO}", "sweep", names[kind], "points", points));
    json_decref(points);
}

exit_status run_bench_loop(int count, char **arguments)
{
    loop_flags chosen = {0};
    uint32_t sequential = 0, kind = SWEEP_NONE;
    uint64_t iterations = COST_LOOP_ITERATIONS;
    flag flags[4 + LOOP_FLAG_COUNT] = {
        ordered_mode_flag(&sequential),
        {"iterations", 0, "N", "default 500000", .number = &iterations, .least = 1,
         .most = INT64_MAX},
        {"no-plain", .help = "do not give the library the plain loop to fall back on",
         .present = &chosen.no_plain},
        {"sweep", 0, "none|chunk|load|signature", "vary that, with speculation forced",
         .choice = &kind},
    };
    loop_flags_list(&chosen, flags + 4);
    const syntax own = {"privtm bench loop", NULL, "Times a placer's cost loop as an ordered loop.",
                        flags, COUNT_OF(flags)};
    job work;
    if (job_start(&work, &own, "", count, arguments)) {
        work.threads = sequential ? 1 : work.threads;
        if (kind == SWEEP_NONE)
            run_once(&work, &chosen, sequential, iterations);
        else
            run_sweep(&work, chosen, (sweep)kind, iterations);
    }
    return job_finish(&work);
}
