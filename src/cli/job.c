#include "cli/job.h"

#include "cli/hardware_report.h"
#include "formats/text/source.h"
#include "support/basics.h"

#include <privtm/machine.h>

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

flag mode_flag(uint32_t *mode)
{
    return (flag){"mode", 0, "privatizing|whole|sequential",
                  "how tasks are kept apart (default privatizing)", .choice = mode};
}

flag ordered_mode_flag(uint32_t *sequential)
{
    return (flag){"mode", 0, "ordered|sequential", "an ordered loop (default), or the plain one",
                  .choice = sequential};
}

flag deterministic_flag(bool *present)
{
    return (flag){"deterministic", .help = "the same output bytes at any thread count",
                  .present = present};
}

const char *mode_name(ptm_mode mode)
{
    static const char *const names[] = {"privatizing", "whole", "sequential"};
    return names[mode];
}

static bool has_listed_extension(const char *path, const char *extensions)
{
    for (const char *at = extensions; *at != '\0'; at += strspn(at, " ")) {
        char extension[16];
        const size_t length = strcspn(at, " ");
        snprintf(extension, sizeof extension, "%.*s", (int)length, at);
        if (has_extension(path, extension))
            return true;
        at += length;
    }
    return false;
}

static exit_status check_spared(const job *work, const char *path)
{
    if (!source_is_input(path))
        return EXIT_DONE;
    return usage_error(
        work->name, "the output '%s' is the input file or one read with it, expected another name",
        path);
}

exit_status job_check_outputs(const job *work, const char *extensions)
{
    for (size_t i = 0; extensions && i < work->output_names.count; i++) {
        const char *const path = work->output_names.words[i];
        if (extensions[0] == '\0')
            return usage_error(work->name, "this command writes no file, so -o has no meaning");
        if (!has_listed_extension(path, extensions))
            return usage_error(work->name, "cannot tell the format of '%s', expected one of %s",
                               path, extensions);
        if (check_spared(work, path) != EXIT_DONE)
            return EXIT_USAGE;
    }
    return EXIT_DONE;
}

/* A packed file is refused first, since its name would mislead a command that goes by extensions.
 */
static void check_operand(job *work)
{
    const char *const refusal = source_preview(work->operand);
    if (refusal) {
        problem_at(&work->trouble, work->operand, 0, "%s", refusal);
        work->status = EXIT_FAILED;
    }
}

static exit_status make_domain(job *work, const char *policy)
{
    ptm_domain_options options = PTM_DOMAIN_OPTIONS_INIT;
    if (policy && ptm_policy_parse(policy, &options.policy) != PTM_OK)
        return usage_error(work->name, "%s", ptm_last_error());
    const exit_status applied =
        hardware_choices_apply(work->name, &work->hardware, &options.policy);
    if (applied != EXIT_DONE)
        return applied;
    const ptm_status status = ptm_domain_create(&options, &work->domain);
    if (status == PTM_INVALID)
        return usage_error(work->name, "%s", ptm_last_error());
    if (!job_check(work, status))
        return EXIT_FAILED;
    const ptm_policy asked = ptm_domain_policy(work->domain);
    if (ptm_policy_effective(asked) != asked)
        fprintf(stderr, "%s: no hardware transactions, so policy %s runs as %s\n", work->name,
                ptm_policy_name(asked), ptm_policy_name(ptm_policy_effective(asked)));
    else if (strcmp(ptm_hardware_name(), "none") == 0 &&
             (work->hardware.tries || work->hardware.subscription || work->hardware.retry_bit))
        fprintf(stderr,
                "%s: no hardware transactions, so --tries, --subscription and --retry-bit change "
                "nothing\n",
                work->name);
    return EXIT_DONE;
}

bool job_start(job *work, const syntax *own, const char *extensions, int count, char **arguments)
{
    *work = (job){.name = own->name};
    uint64_t threads = 0;
    const char *policy = NULL;
    enum { BASIC_FLAGS = 5 };
    flag common[BASIC_FLAGS + HARDWARE_FLAGS] = {
        {"threads", 't', "N", "threads (default: the CPUs available)", .number = &threads,
         .least = 1, .most = PTM_MAX_WORKERS},
        {"policy", 0, "NAME", "auto (default), stm, lock, or another that 'privtm info' lists",
         .text = &policy},
        {"json", .help = "print one JSON object in place of the summary", .present = &work->json},
        {"progress", .help = "print progress as whole lines, even without a terminal",
         .present = &work->lists_progress},
        {"output", 'o', "FILE", "write FILE; may be repeated", .list = &work->output_names},
    };
    hardware_flags(&work->hardware, common + BASIC_FLAGS);
    if (!flags_parse(own, common, COUNT_OF(common), count, arguments, &work->operand,
                     &work->status))
        return false;
    work->threads = threads ? (uint32_t)threads : ptm_cpu_count();
    if (work->operand)
        check_operand(work);
    if (work->status == EXIT_DONE)
        work->status = job_check_outputs(work, extensions);
    if (work->status == EXIT_DONE)
        work->status = make_domain(work, policy);
    work->phase_started = now_seconds();
    return work->status == EXIT_DONE;
}

static void erase_progress(job *work)
{
    if (work->progress_shown)
        fputs("\r\033[K", stderr);
    work->progress_shown = false;
}

void job_end_phase(job *work, phase ended)
{
    const double now = now_seconds();
    work->seconds[ended] += now - work->phase_started;
    work->phase_started = now;
    erase_progress(work);
}

static void show_progress(uint64_t done, uint64_t total, void *arg)
{
    job *const work = arg;
    char line[128];
    work->progress_shown = !work->lists_progress;
    snprintf(line, sizeof line, "%s%" PRIu64 " of %" PRIu64 " %s%s",
             work->progress_shown ? "\r" : "", done, total, work->progress_unit,
             work->progress_shown ? "\033[K" : "\n");
    /* In one piece, where fprintf may write each character by itself. */
    fputs(line, stderr);
}

ptm_progress_fn *job_progress(job *work, const char *unit)
{
    work->progress_unit = unit;
    return work->lists_progress || isatty(STDERR_FILENO) ? show_progress : NULL;
}

bool job_check(job *work, ptm_status status)
{
    return status == PTM_OK ||
           problem_at(&work->trouble, work->operand ? work->operand : work->name, 0, "%s",
                      ptm_last_error());
}

sink *job_open_output(job *work, const char *path)
{
    if (check_spared(work, path) == EXIT_DONE)
        return output_open(path, &work->trouble);
    work->status = EXIT_USAGE;
    return NULL;
}

bool job_open_outputs(job *work, sink *sinks[MOST_WORDS])
{
    for (size_t i = 0; i < work->output_names.count; i++)
        if (!(sinks[i] = job_open_output(work, work->output_names.words[i])))
            return false;
    job_end_phase(work, PHASE_WRITE);
    return true;
}

exit_status job_finish(job *work)
{
    erase_progress(work);
    outputs_discard();
    if (work->domain && !work->json && !has_error(&work->trouble))
        print_hardware_summary(work->domain);
    ptm_domain_destroy(work->domain);
    if (has_error(&work->trouble)) {
        fprintf(stderr, "%s\n", work->trouble.error);
        return EXIT_FAILED;
    }
    if (work->trouble.warning[0] != '\0')
        fprintf(stderr, "%s\n", work->trouble.warning);
    return work->status;
}
