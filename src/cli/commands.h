/* The commands. Each takes the arguments from its own name on, and returns the exit status. */
#ifndef PRIVTM_CLI_COMMANDS_H
#define PRIVTM_CLI_COMMANDS_H

#include <stddef.h>

typedef enum exit_status {
    EXIT_DONE = 0,
    EXIT_FAILED = 1, /* Bad input, or an I/O failure. */
    EXIT_USAGE = 2,
    EXIT_BUDGET = 3, /* Stopped, with a valid partial result. */
} exit_status;

typedef struct command {
    const char *name;
    const char *summary;
    exit_status (*run)(int count, char **arguments);
} command;

/* Runs the command that arguments[1] names. `prefix` is what came before, such as "privtm gen". */
exit_status dispatch(const char *prefix, const command *commands, size_t command_count, int count,
                     char **arguments);

exit_status run_route(int count, char **arguments);
exit_status run_gen_board(int count, char **arguments);
exit_status run_mesh(int count, char **arguments);
exit_status run_triangle(int count, char **arguments);
exit_status run_graph(int count, char **arguments);
exit_status run_place(int count, char **arguments);
exit_status run_replay(int count, char **arguments);
exit_status run_bench_loop(int count, char **arguments);
exit_status run_bench_map(int count, char **arguments);
exit_status run_bench_report(int count, char **arguments);
exit_status run_gen_design(int count, char **arguments);
exit_status run_tune(int count, char **arguments);
exit_status run_gen_points(int count, char **arguments);
exit_status run_info(int count, char **arguments);

#endif
