#include "platform/command/process.h"

#include "support/basics.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): only glibc declares it. */

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU};

static const char *own_program;
static ending_fn *ending_handler;
static volatile sig_atomic_t running_child;

void process_start(const char *own_name)
{
#ifdef __linux__
    own_name = "/proc/self/exe";
#endif
    own_program = own_name;
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static void catch_signal(int number, int flags)
{
    const struct sigaction ending = {.sa_handler = ending_handler, .sa_flags = flags};
    struct sigaction before;
    /* Under nohup, or in the background of a script, a signal is ignored on purpose. */
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, &ending, NULL);
}

void process_catch_endings(ending_fn *handler)
{
    ending_handler = handler;
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        catch_signal(ending_signals[i], 0);
}

/*
 * No sooner are calls restarted. ThreadSanitizer runs a handler after the interrupted call, and a
 * restarted wait for a pipe's reader would put that off for ever.
 */
void process_survive_interrupt(void)
{
    catch_signal(SIGINT, SA_RESTART);
}

void process_hold_endings(bool held)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        sigaddset(&set, ending_signals[i]);
    pthread_sigmask(held ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL);
}

void process_stop_child(int signal_number)
{
    if (running_child != 0 && kill(running_child, signal_number) == 0)
        waitpid(running_child, NULL, 0);
}

void process_end_by(int signal_number)
{
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

/* Returns an errno. The handler knows of the child from its start, which inherits no hold. */
static int start_child(const char *program, char *const *arguments,
                       const posix_spawn_file_actions_t *actions)
{
    posix_spawnattr_t attributes;
    int error = posix_spawnattr_init(&attributes);
    if (error != 0)
        return error;
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    posix_spawnattr_setsigmask(&attributes, &blocked);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    pid_t child = 0;
    process_hold_endings(true);
    error = posix_spawnp(&child, program, actions, &attributes, arguments, environ);
    running_child = error == 0 ? child : 0;
    process_hold_endings(false);
    posix_spawnattr_destroy(&attributes);
    return error;
}

child_ending process_run(const char *program, char *const *arguments, int output, int errors)
{
    posix_spawn_file_actions_t actions;
    int status = 0, error = posix_spawn_file_actions_init(&actions);
    if (error == 0) {
        if ((error = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO)) == 0 &&
            (error = posix_spawn_file_actions_adddup2(&actions, errors, STDERR_FILENO)) == 0)
            error = start_child(program ? program : own_program, arguments, &actions);
        posix_spawn_file_actions_destroy(&actions);
    }
    if (error != 0)
        return (child_ending){.error = error};
    const pid_t child = running_child;
    error = waitpid(child, &status, 0) == child ? 0 : errno;
    running_child = 0;
    return WIFSIGNALED(status) ? (child_ending){.signal_number = WTERMSIG(status)}
                               : (child_ending){.error = error, .status = WEXITSTATUS(status)};
}

/* What follows the colon on the first line that starts with `key`. Only Linux has the file. */
static bool read_processor(const char *key, host_facts *host)
{
    FILE *const file = fopen("/proc/cpuinfo", "re");
    bool found = false;
    char line[256];
    while (file && !found && fgets(line, sizeof line, file)) {
        const char *const colon = strstr(line, ": ");
        if ((found = colon && strncmp(line, key, strlen(key)) == 0))
            snprintf(host->processor, sizeof host->processor, "%.*s", (int)strcspn(colon + 2, "\n"),
                     colon + 2);
    }
    if (file)
        fclose(file);
    return found;
}

host_facts process_host(void)
{
    struct utsname system = {0};
    host_facts host = {.cpus = (uint64_t)sysconf(_SC_NPROCESSORS_ONLN),
                       .memory_bytes =
                           (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE)};
    (void)uname(&system);
    snprintf(host.system, sizeof host.system, "%.64s %.64s on %.64s", system.sysname,
             system.release, system.machine);
    if (!read_processor("model name", &host) && !read_processor("cpu\t", &host))
        snprintf(host.processor, sizeof host.processor, "%.64s", system.machine);
    return host;
}
