/* Running another program, for the commands that time one. */
#ifndef PRIVTM_CLI_CHILD_H
#define PRIVTM_CLI_CHILD_H

#include "formats/text/problem.h"

/* Waits for it, and fails unless it exits with 0. The rest is as in process_run. */
bool child_run(const char *program, char *const *arguments, int output, int errors,
               problem *trouble);

#endif
