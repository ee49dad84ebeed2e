/* Running another program, for the commands that time one. */
#ifndef PRIVTM_CLI_CHILD_H
#define PRIVTM_CLI_CHILD_H

#include "formats/problem.h"

/* Waits for it, and fails unless it exits with 0. Its standard output goes to `output`. */
bool child_run(const char *program, char *const *arguments, int output, problem *trouble);

/* For a signal handler: passes the signal on to the running child, and waits for that to end. */
void child_stop(int signal_number);

#endif
