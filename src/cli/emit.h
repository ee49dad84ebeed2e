#ifndef PRIVTM_CLI_EMIT_H
#define PRIVTM_CLI_EMIT_H

#include "cli/job.h"

/* For a generator: writes each -o file, or else standard output, and reports `count` as `key`. */
void job_emit(job *work, void (*write)(const void *arg, sink *out), const void *arg,
              const char *key, uint64_t count);

#endif
