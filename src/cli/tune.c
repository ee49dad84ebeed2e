/* privtm tune: finds how many tries in hardware suit a program, by running it with each. */
#include "cli/child.h"
#include "cli/commands.h"
#include "cli/job.h"
#include "cli/report.h"
#include "support/basics.h"
#include "support/order.h"

#include <privtm/machine.h>

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

enum { MOST_ROUNDS = 99 };
static const uint32_t candidates[] = {1, 2, 3, 5, 10, 20, 50, 100};

static bool time_run(job *work, char **program, uint32_t tries, double *seconds)
{
    char number[16];
    snprintf(number, sizeof number, "%u", tries);
    const int quiet = setenv("PRIVTM_POLICY", "hybrid-tuned", 1) == 0 &&
                              setenv("PRIVTM_HARDWARE_TRIES", number, 1) == 0
                          ? open_to_write(NULL_DEVICE)
                          : -1;
    if (quiet < 0)
        return problem_at(&work->trouble, program[0], 0, "cannot run: %s", strerror(errno));
    const double started = now_seconds();
    const bool good = child_run(program[0], program, quiet, STDERR_FILENO, &work->trouble);
    *seconds = now_seconds() - started;
    close(quiet);
    return good;
}

/* The candidates take turns, so that a slow spell of the machine falls on all of them. */
static void tune(job *work, char **program, size_t rounds)
{
    double seconds[COUNT_OF(candidates)][MOST_ROUNDS], medians[COUNT_OF(candidates)];
    for (size_t round = 0; round < rounds; round++)
        for (size_t i = 0; i < COUNT_OF(candidates); i++)
            if (!time_run(work, program, candidates[i], &seconds[i][round]))
                return;
    job_end_phase(work, PHASE_COMPUTE);
    size_t best = 0;
    json_t *table = json_array();
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        medians[i] = median_of(seconds[i], rounds);
        best = medians[i] < medians[best] ? i : best;
        table = list_with(table,
                          json_pack("{sisf}", "tries", (int)candidates[i], "seconds", medians[i]));
        if (!work->json)
            printf("%3u tries: %.4f s\n", candidates[i], medians[i]);
    }
    if (work->json)
        report_json(work, json_pack("{sisO}", "tries", (int)candidates[best], "candidates", table));
    else
        printf("Run it with PRIVTM_POLICY=hybrid-tuned PRIVTM_HARDWARE_TRIES=%u\n",
               candidates[best]);
    json_decref(table);
}

exit_status run_tune(int count, char **arguments)
{
    int own_count = 1;
    while (own_count < count && strcmp(arguments[own_count], "--") != 0)
        own_count++;
    uint64_t rounds = 3;
    const flag flags[] = {{"rounds", 0, "N", "runs for each number of tries (default 3)",
                           .number = &rounds, .least = 1, .most = MOST_ROUNDS}};
    const syntax own = {"privtm tune", NULL,
                        "privtm tune -- PROGRAM [ARGUMENTS] finds the tries in hardware that suit "
                        "a program which uses privtm.",
                        flags, COUNT_OF(flags)};
    job work;
    if (job_start(&work, &own, "", own_count, arguments)) {
        if (own_count + 1 >= count) {
            work.status = usage_error(work.name, "expected -- and the program to run");
        } else if (work.hardware.tries) {
            work.status =
                usage_error(work.name, "it chooses the tries itself, so --tries has no meaning");
        } else {
            if (strcmp(ptm_hardware_name(), "none") == 0)
                fprintf(stderr,
                        "%s: warning: no hardware transactions here, so the times differ only by "
                        "noise\n",
                        work.name);
            tune(&work, arguments + own_count + 1, rounds);
        }
    }
    return job_finish(&work);
}
