#include "cli/commands.h"
#include "cli/output.h"
#include "cli/program.h"
#include "support/basics.h"

#include <privtm/version.h>

#include <stdio.h>

typedef struct command {
    const char *name;
    const char *summary;
    exit_status (*run)(int count, char **arguments);
} command;

static void list_commands(FILE *to, const char *prefix, const command *commands, size_t count)
{
    fprintf(to, "Usage: %s COMMAND [OPTIONS]\n\nCommands:\n", prefix);
    for (size_t i = 0; i < count; i++)
        fprintf(to, "  %-10s %s\n", commands[i].name, commands[i].summary);
    fprintf(to, "\n'%s COMMAND --help' lists a command's options.\n", prefix);
}

/* Runs the command that arguments[1] names. `prefix` is what came before, such as "privtm gen". */
static exit_status dispatch(const char *prefix, const command *commands, size_t command_count,
                            int count, char **arguments)
{
    const char *const name = count > 1 ? arguments[1] : NULL;
    for (size_t i = 0; name && i < command_count; i++)
        if (strcmp(name, commands[i].name) == 0)
            return commands[i].run(count - 1, arguments + 1);
    if (name &&
        (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0)) {
        list_commands(stdout, prefix, commands, command_count);
        return EXIT_DONE;
    }
    if (name)
        fprintf(stderr, "%s: unknown command '%s'\n", prefix, name);
    list_commands(stderr, prefix, commands, command_count);
    return EXIT_USAGE;
}

static exit_status run_gen(int count, char **arguments)
{
    static const command kinds[] = {
        {"board", "a random grid board for privtm route", run_gen_board},
        {"circuit", "a random circuit board for privtm route, as a DSN file", run_gen_circuit},
        {"points", "random points for privtm mesh", run_gen_points},
        {"design", "a random design for privtm place", run_gen_design},
    };
    return dispatch("privtm gen", kinds, COUNT_OF(kinds), count, arguments);
}

static exit_status run_bench(int count, char **arguments)
{
    static const command kinds[] = {
        {"loop", "an ordered loop with reductions", run_bench_loop},
        {"map", "the ordered maps", run_bench_map},
        {"queue", "a bounded queue whose threads wait for each other", run_bench_queue},
        {"report", "every workload, as one page with figures", run_bench_report},
    };
    return dispatch("privtm bench", kinds, COUNT_OF(kinds), count, arguments);
}

static exit_status run_privtm(int count, char **arguments)
{
    static const command commands[] = {
        {"route", "route the nets of a board", run_route},
        {"mesh", "make or refine a quality mesh", run_mesh},
        {"triangle", "the same, with Triangle's switches and file names", run_triangle},
        {"graph", "build a graph, and find its heaviest edges", run_graph},
        {"place", "place the standard cells of a design", run_place},
        {"replay", "tell what an ordered loop would gain on a traced loop", run_replay},
        {"bench", "run a benchmark", run_bench},
        {"tune", "find how many tries in hardware suit a program", run_tune},
        {"gen", "generate an input", run_gen},
        {"info", "show what was found on this machine", run_info},
    };
    if (count > 0 && (strcmp(base_name(arguments[0]), "triangle") == 0 ||
                      strcmp(base_name(arguments[0]), "triangle.exe") == 0))
        return run_triangle(count, arguments);
    if (count != 2 || strcmp(arguments[1], "--version") != 0)
        return dispatch("privtm", commands, COUNT_OF(commands), count, arguments);
    printf("privtm %s\n", ptm_version());
    return EXIT_DONE;
}

int main(int count, char **arguments)
{
    return run_program(run_privtm, count, arguments);
}
