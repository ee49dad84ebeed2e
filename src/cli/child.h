/* Running another program, for the commands that time one. */
#ifndef PRIVTM_CLI_CHILD_H
#define PRIVTM_CLI_CHILD_H

#include "formats/text/problem.h"

/* Waits for it, and fails unless it exits with 0. It prints to `output` and `errors`. */
bool child_run(const char *program, char *const *arguments, int output, int errors,
               problem *trouble);

/* For a signal handler: passes the signal on to the running child, and waits for that to end. */
void child_stop(int signal_number);

#endif
