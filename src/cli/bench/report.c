/* privtm bench report: runs each workload as this command, in every way, and keeps the medians. */
#include "cli/report.h"
#include "cli/bench/host.h"
#include "cli/bench/suite.h"
#include "cli/child.h"
#include "cli/commands.h"
#include "cli/job.h"
#include "formats/report/report_html.h"
#include "support/basics.h"
#include "support/order.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

enum { MOST_ROUNDS = 99, MOST_COUNTS = 18, MOST_ARGUMENTS = 32, LONGEST_LINE = 256 };

typedef struct session {
    job *work;
    size_t rounds;
    bool quick;
    uint32_t threads[MOST_COUNTS];
    size_t thread_counts;
    char input[LONGEST_PATH];
} session;

/* One way at one thread count. */
typedef struct series_point {
    double seconds[MOST_ROUNDS], speed_ups[MOST_ROUNDS];
    json_t *tx; /* Of the latest round. */
} series_point;

static void substitute(char *to, size_t size, const char *text, char mark, const char *value)
{
    size_t length = 0;
    for (to[0] = '\0'; *text && length < size; text++)
        length += (size_t)(*text == mark ? snprintf(to + length, size - length, "%s", value)
                                         : snprintf(to + length, size - length, "%c", *text));
}

/* Warnings about a generated input are noise, but a command that failed must be heard. */
static void pass_on(int errors)
{
    char text[4096];
    const ssize_t length = lseek(errors, 0, SEEK_SET) == 0 ? read(errors, text, sizeof text) : 0;
    if (length > 0)
        fwrite(text, 1, (size_t)length, stderr);
}

/* The JSON object that the command prints, or NULL. */
static json_t *run_command(const session *all, const char *line, const char *flags,
                           uint32_t threads)
{
    char words[2 * LONGEST_LINE], path[LONGEST_PATH + LONGEST_LINE], *rest = NULL;
    char *arguments[MOST_ARGUMENTS] = {"privtm"};
    size_t count = 1;
    snprintf(words, sizeof words, "%s %s -t%u --json", line, flags, threads);
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        if (word[0] == '@')
            substitute(path, sizeof path, word, '@', all->input);
        arguments[count++] = word[0] == '@' ? path : word;
    }
    problem *const trouble = &all->work->trouble;
    const int output = open_scratch_file(), errors = open_scratch_file();
    json_t *report = NULL;
    if (output >= 0 && errors >= 0 && child_run(NULL, arguments, output, errors, trouble) &&
        lseek(output, 0, SEEK_SET) == 0)
        report = json_loadfd(output, 0, NULL);
    if (!report) {
        pass_on(errors);
        problem_at(trouble, all->work->name, 0, "cannot get the result of '%s %s'", line, flags);
    }
    if (output >= 0)
        close(output);
    if (errors >= 0)
        close(errors);
    return report;
}

static bool measure(const session *all, const workload *load, const char *line, const way *how,
                    uint32_t threads, size_t round, series_point *point)
{
    json_t *const report = run_command(all, line, how->flags, threads);
    const double value = json_number_value(
        load->seconds_key ? json_object_get(json_object_get(report, "seconds"), load->seconds_key)
                          : json_object_get(report, "ops_per_second"));
    point->seconds[round] = load->seconds_key ? GREATER(value, 1e-9) : 1e6 / GREATER(value, 1);
    json_decref(point->tx);
    point->tx = json_incref(json_object_get(report, "tx"));
    json_object_del(point->tx, "by_thread");
    json_decref(report);
    return point->tx != NULL;
}

/* Each round runs everything once, so that a slow spell of the machine falls on all the ways. */
static bool run_rounds(const session *all, const workload *load, const char *line, const way *ways,
                       size_t way_count, series_point (*points)[MOST_COUNTS])
{
    for (size_t round = 0; round < all->rounds; round++) {
        for (size_t i = 0; i < way_count; i++) {
            for (size_t j = 0; j < (i == 0 ? 1 : all->thread_counts); j++) {
                if (!measure(all, load, line, &ways[i], all->threads[j], round, &points[i][j]))
                    return false;
                points[i][j].speed_ups[round] =
                    points[0][0].seconds[round] / points[i][j].seconds[round];
            }
        }
    }
    return true;
}

static json_t *describe_series(const session *all, const way *how, series_point *points)
{
    json_t *list = json_array();
    for (size_t j = 0; j < all->thread_counts; j++)
        list = list_with(list, json_pack("{sIsfsfsO}", "threads", (json_int_t)all->threads[j],
                                         "seconds", median_of(points[j].seconds, all->rounds),
                                         "speed_up", median_of(points[j].speed_ups, all->rounds),
                                         "tx", points[j].tx));
    return json_pack("{ssso}", "flags", how->flags, "points", list);
}

static json_t *run_workload(const session *all, const workload *load)
{
    const char *const size = all->quick ? load->quick_size : load->size;
    char generate[LONGEST_LINE], line[LONGEST_LINE];
    substitute(generate, sizeof generate, load->generate ? load->generate : "", '#', size);
    substitute(line, sizeof line, load->run, '#', size);
    if (load->generate)
        json_decref(run_command(all, generate, "", 1));
    way ways[MOST_WAYS];
    const size_t way_count = list_ways(load->kind, ways);
    series_point(*const points)[MOST_COUNTS] = calloc(way_count, sizeof *points);
    json_t *result = NULL;
    if (points && !has_error(&all->work->trouble) &&
        run_rounds(all, load, line, ways, way_count, points)) {
        json_t *series = json_array();
        for (size_t i = 1; i < way_count; i++)
            series = list_with(series, describe_series(all, &ways[i], points[i]));
        char shown[2 * LONGEST_LINE + 32], commands[sizeof shown + LONGEST_LINE];
        snprintf(shown, sizeof shown, "%s%s%sprivtm %s", load->generate ? "privtm " : "", generate,
                 load->generate ? "\n" : "", line);
        substitute(commands, sizeof commands, shown, '@', "input");
        result = json_pack("{sssssssssfso}", "title", load->title, "commands", commands, "unit",
                           load->seconds_key ? "seconds" : "seconds for a million operations",
                           "baseline", ways[0].flags, "baseline_seconds",
                           median_of(points[0][0].seconds, all->rounds), "series", series);
    }
    for (size_t i = 0; points && i < way_count * MOST_COUNTS; i++)
        json_decref(points[i / MOST_COUNTS][i % MOST_COUNTS].tx);
    free((void *)points);
    return result;
}

static bool make_scratch(session *all)
{
    char folder[LONGEST_PATH - 32], path[LONGEST_PATH + 16];
    if (!outputs_make_scratch_folder(folder, sizeof folder))
        return problem_at(&all->work->trouble, folder, 0, "cannot make a folder: %s",
                          strerror(errno));
    snprintf(all->input, sizeof all->input, "%s/input", folder);
    for (const char *const *extension = input_extensions; *extension; extension++) {
        snprintf(path, sizeof path, "%s%s", all->input, *extension);
        outputs_add_scratch(path);
    }
    return true;
}

static void run_all(session *all)
{
    job *const work = all->work;
    sink *sinks[MOST_WORDS] = {NULL};
    if (!job_open_outputs(work, sinks) || !make_scratch(all))
        return;
    for (uint32_t threads = 1; threads < work->threads; threads *= 2)
        all->threads[all->thread_counts++] = threads;
    all->threads[all->thread_counts++] = work->threads;
    ptm_progress_fn *const progress = job_progress(work, "workloads");
    json_t *results = json_array();
    for (size_t i = 0; results && i < workload_count; i++) {
        if (progress)
            progress(i, workload_count, work);
        results = list_with(results, run_workload(all, &workloads[i]));
    }
    job_end_phase(work, PHASE_COMPUTE);
    json_t *const report =
        json_pack("{sssisosIsbso}", "format", "privtm-report", "version", REPORT_VERSION, "machine",
                  describe_host(), "rounds", (json_int_t)all->rounds, "quick", all->quick,
                  "workloads", results);
    bool good = report != NULL;
    for (size_t i = 0; good && i < work->output_names.count; i++)
        good = report_write_html(report, sinks[i]);
    if (!good) {
        problem_at(&work->trouble, work->name, 0, "out of memory");
    } else if (outputs_commit(&work->trouble)) {
        job_end_phase(work, PHASE_WRITE);
        if (work->json)
            report_json(work, json_incref(report));
        for (size_t i = 0; !work->json && i < work->output_names.count; i++)
            printf("Wrote %s\n", work->output_names.words[i]);
    }
    json_decref(report);
}

exit_status run_bench_report(int count, char **arguments)
{
    job work;
    uint64_t rounds = 3;
    session all = {.work = &work};
    const flag flags[] = {
        {"rounds", 0, "N", "runs behind each median (default 3)", .number = &rounds, .least = 1,
         .most = MOST_ROUNDS},
        {"quick", .help = "tiny inputs, which show only that everything runs",
         .present = &all.quick},
    };
    const syntax own = {
        "privtm bench report", NULL,
        "Runs every workload across modes, policies and thread counts up to -t, in a few minutes.\n"
        "The output is one self-contained .html page.",
        flags, COUNT_OF(flags)};
    if (job_start(&work, &own, ".html", count, arguments)) {
        all.rounds = rounds;
        if (work.output_names.count == 0 && !work.json)
            work.status = usage_error(work.name, "expected -o report.html, or --json");
        else if (unsetenv("PRIVTM_POLICY") == 0)
            run_all(&all);
    }
    return job_finish(&work);
}
