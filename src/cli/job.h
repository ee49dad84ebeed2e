/* What every command does around its own work: the common flags, the domain, timing and errors. */
#ifndef PRIVTM_CLI_JOB_H
#define PRIVTM_CLI_JOB_H

#include "cli/hardware_flags.h"
#include "cli/output.h"

#include <privtm/kernel.h>

#include <jansson.h>

typedef enum phase { PHASE_READ, PHASE_COMPUTE, PHASE_WRITE, PHASES } phase;

typedef struct job {
    const char *name;
    const char *operand;
    uint32_t threads;
    bool json;
    bool exact_json; /* Reals get the 17 digits that any double may need, not 15. */
    word_list output_names;
    hardware_choices hardware;
    ptm_domain *domain;
    problem trouble;
    exit_status status;
    double seconds[PHASES];
    double phase_started;
    const char *progress_unit; /* Such as "nets routed". */
    bool progress_shown, lists_progress;
} job;

/* `extensions` lists those that -o may have, as ".svg .json"; "" allows none, and NULL any. */
bool job_start(job *work, const syntax *own, const char *extensions, int count, char **arguments);

/* For a command whose formats depend on its input: checks -o as job_start does. */
exit_status job_check_outputs(const job *work, const char *extensions);

/* Adds the time since the last phase ended to this one. */
void job_end_phase(job *work, phase ended);

/* NULL unless standard error is a terminal, or with --progress. Its argument is the job. */
ptm_progress_fn *job_progress(job *work, const char *unit);

/* Records a library call's failure, against the input file. Returns whether `status` is PTM_OK. */
bool job_check(job *work, ptm_status status);

/* Refuses a file that has been read as an input, so call it after reading. NULL on failure. */
sink *job_open_output(job *work, const char *path);

/* Opens every -o file. Do it early, so that a path that cannot be written does not cost a run. */
bool job_open_outputs(job *work, sink *sinks[MOST_WORDS]);

/* Prints any error, removes unfinished outputs, and returns the exit status. */
exit_status job_finish(job *work);

/* The --mode flag, whose choices are in the order of ptm_mode. */
flag mode_flag(uint32_t *mode);
flag ordered_mode_flag(uint32_t *sequential);
flag deterministic_flag(bool *present);
const char *mode_name(ptm_mode mode);

#endif
