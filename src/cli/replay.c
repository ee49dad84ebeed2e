/* privtm replay: runs a trace's accesses as an ordered loop, on stand-in data. */
#include "cli/commands.h"
#include "cli/loop_job.h"
#include "cli/report.h"
#include "formats/trace/trace_file.h"
#include "support/failure.h"
#include "support/pages.h"

#include <privtm/stats.h>

#include <inttypes.h>
#include <stdio.h>

enum { HOT_WORDS = 10, USUAL_CHUNK = 4 };

typedef struct playback {
    const trace_file *trace;
    const loop_flags *chosen;
    uint64_t *words;
} playback;

/* Every stored value depends on every value read before it, so a missed conflict shows. */
static inline __attribute__((always_inline)) void play(ptm_tx *tx, uint64_t index,
                                                       const playback *work)
{
    const trace_file *const trace = work->trace;
    uint64_t value = index;
    double heat = 2;
    for (size_t i = trace->starts[index]; i < trace->starts[index + 1]; i++) {
        uint64_t *const word = &work->words[trace->accesses[i] / ACCESS_KINDS];
        const access_kind kind = trace->accesses[i] % ACCESS_KINDS;
        heat = burn(heat, work->chosen->load);
        if (kind == ACCESS_READ)
            value = value * 31 + (tx ? PTM_LOAD(tx, word) : *word);
        else if (!tx)
            *word = kind == ACCESS_WRITE ? value : *word + value;
        else if (kind == ACCESS_REDUCE && !work->chosen->no_reductions)
            PTM_REDUCE(tx, word, PTM_ADD, value);
        else
            PTM_STORE(tx, word, kind == ACCESS_WRITE ? value : PTM_LOAD(tx, word) + value);
    }
    __asm__ volatile("" : : "g"(heat));
}

static void iterate(ptm_tx *tx, uint64_t index, void *arg)
{
    if (tx)
        play(tx, index, arg);
}

/* For each word, the reads of what one of the chunks running just before them wrote. */
static void count_conflicts(const playback *work, uint32_t threads, uint64_t *writers,
                            uint64_t *counts)
{
    const trace_file *const trace = work->trace;
    const uint64_t size = work->chosen->chunk ? work->chosen->chunk : USUAL_CHUNK;
    for (size_t index = 0; index < trace->iterations; index++) {
        const uint64_t chunk = index / size + 1;
        for (size_t i = trace->starts[index]; i < trace->starts[index + 1]; i++) {
            const size_t word = trace->accesses[i] / ACCESS_KINDS;
            const access_kind kind = trace->accesses[i] % ACCESS_KINDS;
            /* The latest chunk to change it, and the latest whose change a read would depend on. */
            uint64_t *const latest = &writers[2 * word], *const needed = latest + 1;
            if (*latest != chunk)
                *needed = *latest;
            if (kind == ACCESS_READ || (kind == ACCESS_REDUCE && work->chosen->no_reductions))
                counts[word] += *needed != 0 && chunk - *needed < GREATER(threads, 2);
            *needed = kind == ACCESS_WRITE ? 0 : *needed;
            *latest = kind == ACCESS_READ ? *latest : chunk;
        }
    }
}

static json_t *list_conflicts(const job *work, const trace_file *trace, uint64_t *counts)
{
    json_t *list = json_array();
    for (size_t rank = 0; rank < HOT_WORDS; rank++) {
        size_t most = 0;
        for (size_t word = 0; word < trace->word_count; word++)
            most = counts[word] > counts[most] ? word : most;
        if (counts[most] == 0)
            break;
        json_t *const address = json_sprintf("0x%" PRIx64, trace->addresses[most]);
        const json_t *const site = json_array_get(trace->sites, trace->site_of_word[most]);
        if (!work->json)
            printf("%s%12" PRIu64 "  %s  %s\n",
                   rank ? "" : "Conflicts, address, and where it is first used:\n", counts[most],
                   json_string_value(address), json_string_value(site));
        list = list_with(list, json_pack("{sosOsI}", "address", address, "site", site, "conflicts",
                                         (json_int_t)counts[most]));
        counts[most] = 0;
    }
    return list;
}

/* `scratch` has four words for each of the trace's. */
static void replay(job *work, const trace_file *trace, const loop_flags *chosen, bool sequential,
                   uint64_t *scratch)
{
    playback run = {trace, chosen, scratch};
    const ptm_ordered_options options = loop_options(chosen, work->threads);
    memset(scratch, 0, trace->word_count * sizeof *scratch);
    job_end_phase(work, PHASE_READ);
    for (uint64_t index = 0; index < trace->iterations; index++)
        play(NULL, index, &run);
    job_end_phase(work, PHASE_COMPUTE);
    const double plain_seconds = work->seconds[PHASE_COMPUTE];
    ptm_stats stats = PTM_STATS_INIT;
    if (!sequential) {
        memset(scratch, 0, trace->word_count * sizeof *scratch);
        work->seconds[PHASE_COMPUTE] = 0;
        if (!job_check(
                work, ptm_for_ordered(work->domain, 0, trace->iterations, iterate, &run, &options)))
            return;
        job_end_phase(work, PHASE_COMPUTE);
    }
    if (!job_check(work, ptm_stats_total(work->domain, &stats)))
        return;
    const double speed_up = plain_seconds / GREATER(work->seconds[PHASE_COMPUTE], 1e-9);
    json_t *const checksum = loop_checksum(scratch, trace->word_count);
    if (!work->json)
        printf("%zu iterations over %zu words: %.1f%% of transactions committed, and the speed-up "
               "on %u threads is %.2f\nThe checksum is %s\n",
               trace->iterations, trace->word_count, 100 * stats.commit_rate, work->threads,
               speed_up, json_string_value(checksum));
    uint64_t *const counts = scratch + trace->word_count;
    count_conflicts(&run, work->threads, counts + trace->word_count, counts);
    json_t *const report = json_pack(
        "{sIsIsfsosos{sf}}", "iterations", (json_int_t)trace->iterations, "words",
        (json_int_t)trace->word_count, "speed_up", speed_up, "checksum", checksum, "conflicts",
        list_conflicts(work, trace, counts), "seconds", "sequential", plain_seconds);
    if (work->json)
        report_json(work, report);
    else
        json_decref(report);
}

exit_status run_replay(int count, char **arguments)
{
    loop_flags chosen = {.speculation = PTM_SPECULATE_ALWAYS};
    uint32_t sequential = 0;
    flag flags[1 + LOOP_FLAG_COUNT] = {ordered_mode_flag(&sequential)};
    loop_flags_list(&chosen, flags + 1);
    const syntax own = {"privtm replay", "TRACE",
                        "Tells what an ordered loop would gain on a loop that <privtm/trace.h> has "
                        "traced.\nHere --speculate is always by default.",
                        flags, COUNT_OF(flags)};
    job work;
    trace_file trace = {0};
    if (job_start(&work, &own, "", count, arguments) &&
        trace_read(&trace, work.operand, &work.trouble)) {
        uint64_t *const scratch = pages_alloc(4 * trace.word_count + 1, sizeof *scratch);
        work.threads = sequential ? 1 : work.threads;
        if (scratch)
            replay(&work, &trace, &chosen, sequential, scratch);
        else
            job_check(&work, out_of_memory());
        pages_free(scratch);
    }
    trace_release(&trace);
    return job_finish(&work);
}
