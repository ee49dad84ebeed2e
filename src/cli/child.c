#include "cli/child.h"

#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static volatile sig_atomic_t running;

bool child_run(const char *program, char *const *arguments, int output, int errors,
               problem *trouble)
{
    posix_spawn_file_actions_t actions;
    pid_t child = 0;
    int status = 0, error = posix_spawn_file_actions_init(&actions);
    if (error == 0) {
        if ((error = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO)) == 0 &&
            (error = posix_spawn_file_actions_adddup2(&actions, errors, STDERR_FILENO)) == 0)
            error = posix_spawnp(&child, program, &actions, NULL, arguments, environ);
        posix_spawn_file_actions_destroy(&actions);
    }
    if (error != 0)
        return problem_at(trouble, arguments[0], 0, "cannot run: %s", strerror(error));
    running = child;
    const bool ended = waitpid(child, &status, 0) == child;
    running = 0;
    if (ended && WIFSIGNALED(status))
        return problem_at(trouble, arguments[0], 0, "it was ended by signal %d", WTERMSIG(status));
    return (ended && status == 0) ||
           problem_at(trouble, arguments[0], 0, "it failed with exit status %d, expected 0",
                      WEXITSTATUS(status));
}

void child_stop(int signal_number)
{
    if (running != 0 && kill(running, signal_number) == 0)
        waitpid(running, NULL, 0);
}
