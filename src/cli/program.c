#include "cli/program.h"

#include "cli/output.h"
#include "loops/pool.h"
#include "platform/command/process.h"

#include <stdio.h>
#include <string.h>

int run_program(exit_status (*run)(int count, char **arguments), int count, char **arguments)
{
    process_start(arguments[0]);
    outputs_guard_against_signals();
    const exit_status status = run(count, arguments);
    /* Windows would kill the threads, and wine prints an error if one is still starting. */
    ptm_pool_stop();
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "standard output: cannot write: %s\n", strerror(write_error()));
        return EXIT_FAILED;
    }
    return (int)status;
}
