#include "cli/child.h"

#include "platform/command/process.h"

#include <string.h>

bool child_run(const char *program, char *const *arguments, int output, int errors,
               problem *trouble)
{
    const child_ending ending = process_run(program, arguments, output, errors);
    if (ending.error != 0)
        return problem_at(trouble, arguments[0], 0, "cannot run: %s", strerror(ending.error));
    if (ending.signal_number != 0)
        return problem_at(trouble, arguments[0], 0, "it was ended by signal %d",
                          ending.signal_number);
    return ending.status == 0 ||
           problem_at(trouble, arguments[0], 0, "it failed with exit status %d, expected 0",
                      ending.status);
}
