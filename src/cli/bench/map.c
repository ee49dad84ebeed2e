/* privtm bench map */
#include "cli/bench/map_run.h"
#include "cli/commands.h"
#include "cli/job.h"
#include "cli/report.h"
#include "support/basics.h"

#include <inttypes.h>
#include <stdio.h>

static bool parse_mix(const char *text, uint64_t mix[MAP_OPERATIONS])
{
    for (size_t i = 0; i < MAP_OPERATIONS; i++, text++)
        if (!parse_number(text, &text, &mix[i]) || mix[i] > 100 ||
            *text != (i + 1 < MAP_OPERATIONS ? '/' : '\0'))
            return false;
    return mix[MAP_INSERT] + mix[MAP_LOOK_UP] + mix[MAP_REMOVE] == 100;
}

static json_t *describe(const job *work, const map_workload *load, const map_result *result)
{
    static const char *const names[MAP_OPERATIONS] = {"insert", "lookup", "remove"};
    json_t *const mix =
        json_sprintf("%" PRIu64 "/%" PRIu64 "/%" PRIu64, load->mix[0], load->mix[1], load->mix[2]);
    json_t *operations = json_object();
    if (!work->json)
        printf("%9" PRIu64 " %9s %9.2f", load->size, json_string_value(mix),
               operations_a_second(result) / 1e6);
    for (size_t kind = 0; kind < MAP_OPERATIONS; kind++) {
        const double count = (double)result->operations[kind];
        operations = object_with(operations, names[kind],
                                 json_pack("{sIsIsf}", "count", (json_int_t)count, "aborts",
                                           (json_int_t)result->aborts[kind], "per_second",
                                           count / result->seconds));
        if (!work->json)
            printf(" %9.2f %7.4f%s", count / result->seconds / 1e6,
                   (double)result->aborts[kind] / GREATER(count, 1),
                   kind + 1 < MAP_OPERATIONS ? "" : "\n");
    }
    return json_pack("{sIsIsosfsosIsI}", "size", (json_int_t)load->size, "range",
                     (json_int_t)load->range, "mix", mix, "ops_per_second",
                     operations_a_second(result), "operations", operations, "keys",
                     (json_int_t)result->shape.keys, "bytes", (json_int_t)result->shape.bytes);
}

/* A size or a mix that is not given takes each of the grid's. */
static void run_grid(job *work, const ptm_map_options *options, map_workload asked, bool has_mix)
{
    static const uint64_t sizes[] = {1000, 10000, 100000},
                          mixes[][MAP_OPERATIONS] = {{2, 96, 2}, {20, 60, 20}, {50, 0, 50}};
    json_t *runs = json_array();
    double operations = 0, seconds = 0;
    bool good = true;
    if (!work->json)
        printf("Millions of operations a second, and aborts for each operation\n     keys       "
               "mix     in all    insert  aborts   look-up  aborts    remove  aborts\n");
    for (size_t i = 0; good && i < (asked.size ? 1 : COUNT_OF(sizes)); i++) {
        for (size_t j = 0; good && j < (has_mix ? 1 : COUNT_OF(mixes)); j++) {
            map_workload load = asked;
            load.size =
                asked.size ? asked.size : LESSER(sizes[i], asked.range ? asked.range : UINT64_MAX);
            load.range = asked.range ? asked.range : LESSER(10 * load.size, UINT32_MAX);
            if (!has_mix)
                memcpy(load.mix, mixes[j], sizeof load.mix);
            map_result result = {0};
            if (!(good = job_check(work, map_run(options, &load, work->threads, &result))))
                break;
            runs = list_with(runs, describe(work, &load, &result));
            operations += operations_a_second(&result) * result.seconds;
            seconds += result.seconds;
        }
    }
    work->seconds[PHASE_COMPUTE] = seconds;
    if (good && work->json)
        report_json(work,
                    json_pack("{sfsO}", "ops_per_second", operations / seconds, "runs", runs));
    json_decref(runs);
}

exit_status run_bench_map(int count, char **arguments)
{
    map_workload load = {.seconds = 0.5};
    uint32_t kind = PTM_MAP_DEFAULT;
    uint64_t window = 0, period = 0;
    const char *mix = NULL;
    const flag flags[] = {
        {"map", 0, "default|rb-whole|rb-window|rb-relaxed", "the structure", .choice = &kind},
        {"size", 0, "N", "keys at the start (default: 1000, 10000 and 100000)",
         .number = &load.size, .least = 1, .most = INT32_MAX},
        {"range", 0, "R", "keys are below this (default: ten times the size)",
         .number = &load.range, .least = 1, .most = UINT32_MAX},
        {"mix", 0, "I/L/R",
         "percent inserts, look-ups and removes (default: 2/96/2, 20/60/20 and 50/0/50)",
         .text = &mix},
        {"seconds", 0, "S", "for each run (default 0.5)", .real = &load.seconds, .least = 1},
        {"window", 0, "N", "for rb-window: levels in a transaction (default 4)", .number = &window,
         .least = 1, .most = 1000},
        {"period", 0, "N", "for rb-relaxed: changes before rebalancing (default 10000)",
         .number = &period, .least = 1, .most = UINT64_MAX},
    };
    const syntax own = {"privtm bench map", NULL, "Times random operations on an ordered map.",
                        flags, COUNT_OF(flags)};
    job work;
    if (job_start(&work, &own, "", count, arguments)) {
        const ptm_map_options options = {.size = sizeof options,
                                         .domain = work.domain,
                                         .kind = (ptm_map_kind)kind,
                                         .window = (uint32_t)window,
                                         .rebalance_period = period};
        if (mix && !parse_mix(mix, load.mix))
            work.status = usage_error(
                work.name,
                "--mix is '%s', expected three percentages that add up to 100, such as 20/60/20",
                mix);
        else if (load.range && load.size > load.range)
            work.status = usage_error(work.name, "--size is more than --range");
        else
            run_grid(&work, &options, load, mix != NULL);
    }
    return job_finish(&work);
}
