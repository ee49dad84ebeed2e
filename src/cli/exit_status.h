#ifndef PRIVTM_CLI_EXIT_STATUS_H
#define PRIVTM_CLI_EXIT_STATUS_H

typedef enum exit_status {
    EXIT_DONE = 0,
    EXIT_FAILED = 1, /* Bad input, or an I/O failure. */
    EXIT_USAGE = 2,
    EXIT_BUDGET = 3,     /* Stopped, with a valid partial result. */
    EXIT_INCOMPLETE = 4, /* Connections are open, under --require-complete. */
} exit_status;

#endif
