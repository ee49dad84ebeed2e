/*
 * Output files. Each is written under a temporary name, and all are renamed once all are complete.
 * So a failure or a signal leaves earlier files as they were, and no half-written one.
 */
#ifndef PRIVTM_CLI_OUTPUT_H
#define PRIVTM_CLI_OUTPUT_H

#include "formats/text/problem.h"
#include "formats/text/sink.h"
#include "platform/command/files.h"

#include <privtm/tasks.h>

/* Makes Ctrl-C, and other requests to end the process, remove the temporary files. */
void outputs_guard_against_signals(void);

/*
 * From now on the first Ctrl-C only requests this stop, so that the command can save what it has.
 * A second one ends the process at once.
 */
const ptm_stop *outputs_defer_interrupt(void);

/* Ends the process by the Ctrl-C that was deferred, if there was one. */
void outputs_deliver_interrupt(void);

/* NULL on failure. "-" is standard output. The sink lasts until one of the two calls below. */
sink *output_open(const char *path, problem *trouble);

/*
 * As make_scratch_folder. There is one at a time, and it is removed when the outputs end, however
 * they do. So are the files in it that the second call names.
 */
bool outputs_make_scratch_folder(char *folder, size_t size);
void outputs_add_scratch(const char *path);

bool outputs_commit(problem *trouble);
void outputs_discard(void);

/* Whether the name ends in `extension`, such as ".svg", in either case. */
bool has_extension(const char *path, const char *extension);

#endif
