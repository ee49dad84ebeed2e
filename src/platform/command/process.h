/* The command as a process: its start, the signals that end it, and the programs that it runs. */
#ifndef PRIVTM_PLATFORM_COMMAND_PROCESS_H
#define PRIVTM_PLATFORM_COMMAND_PROCESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Makes every stream carry its bytes unchanged, and makes a closed pipe an error. */
void process_start(const char *own_name);

/*
 * Called for Ctrl-C, which is SIGINT, and for the other requests to end. It may run on any thread,
 * and as a signal handler.
 */
typedef void ending_fn(int signal_number);
void process_catch_endings(ending_fn *handler);

/* Before the handler may return from a Ctrl-C: calls that it interrupts then go on. */
void process_survive_interrupt(void);

/* For the main thread. While they are held, the handler does not start. Calls do not nest. */
void process_hold_endings(bool held);

/* For the handler: passes the signal on to a running child, and waits for that to end. */
void process_stop_child(int signal_number);

/* Ends the process as the signal would have. */
void process_end_by(int signal_number);

typedef struct child_ending {
    int error;         /* An errno, if it could not run. */
    int signal_number; /* If one ended it. */
    int status;
} child_ending;

/* Runs `program` from the path, or this one if that is NULL. It prints to `output` and `errors`. */
child_ending process_run(const char *program, char *const *arguments, int output, int errors);

typedef struct host_facts {
    char processor[128], system[256];
    uint64_t cpus, memory_bytes;
} host_facts;

host_facts process_host(void);

#endif
