#include "cli/output.h"

#include "cli/child.h"
#include "support/basics.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_OUTPUTS = 64, MOST_SCRATCH = 16 };

typedef struct output {
    sink *out;
    char name[PATH_MAX];      /* As the user gave it. */
    char target[PATH_MAX];    /* With links followed. */
    char temporary[PATH_MAX]; /* Empty for a pipe or a device, which is written directly. */
} output;

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU};

/* Global for the signal handler's sake. Only the main thread changes them, with signals blocked. */
static output outputs[MOST_OUTPUTS];
static _Atomic size_t output_count;
static char scratch[MOST_SCRATCH][PATH_MAX];
static volatile sig_atomic_t scratch_count;
static _Atomic bool defers_interrupt;
static ptm_stop interrupt;

static size_t open_outputs(void)
{
    /* Acquire: pairs with output_open, since the handler may run on any thread. */
    return atomic_load_explicit(&output_count, memory_order_acquire);
}

static void remove_temporaries(void)
{
    for (size_t i = 0; i < open_outputs(); i++)
        if (outputs[i].temporary[0] != '\0')
            unlink(outputs[i].temporary);
    for (; scratch_count > 0; scratch_count--)
        if (unlink(scratch[scratch_count - 1]) != 0)
            rmdir(scratch[scratch_count - 1]);
}

void outputs_add_scratch(const char *path)
{
    if (scratch_count == MOST_SCRATCH)
        return;
    snprintf(scratch[scratch_count], PATH_MAX, "%s", path);
    atomic_signal_fence(memory_order_release);
    scratch_count++;
}

static void end_by_signal(int number)
{
    if (number == SIGINT &&
        atomic_exchange_explicit(&defers_interrupt, false, memory_order_relaxed)) {
        ptm_stop_request(&interrupt);
        return;
    }
    child_stop(number);
    remove_temporaries();
    signal(number, SIG_DFL);
    raise(number);
}

static void catch_signal(int number, int flags)
{
    const struct sigaction ending = {.sa_handler = end_by_signal, .sa_flags = flags};
    struct sigaction before;
    /* Under nohup, or in the background of a script, a signal is ignored on purpose. */
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, &ending, NULL);
}

void outputs_guard_against_signals(void)
{
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        catch_signal(ending_signals[i], 0);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/*
 * Only now can the handler return, so only now are calls restarted. ThreadSanitizer runs a handler
 * after the interrupted call, and a restarted wait for a pipe's reader would put that off for ever.
 */
const ptm_stop *outputs_defer_interrupt(void)
{
    catch_signal(SIGINT, SA_RESTART);
    atomic_store_explicit(&defers_interrupt, true, memory_order_relaxed);
    return &interrupt;
}

void outputs_deliver_interrupt(void)
{
    atomic_store_explicit(&defers_interrupt, false, memory_order_relaxed);
    if (!ptm_stop_requested(&interrupt))
        return;
    fflush(stdout);
    end_by_signal(SIGINT);
}

static void mask_signals(int how)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        sigaddset(&set, ending_signals[i]);
    pthread_sigmask(how, &set, NULL);
}

const char *base_name(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool has_extension(const char *path, const char *extension)
{
    const size_t length = strlen(path);
    return length >= strlen(extension) &&
           strcasecmp(path + length - strlen(extension), extension) == 0;
}

static mode_t mode_for_new_file(void)
{
    const mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

static int open_temporary(output *file, mode_t mode)
{
    if (!realpath(file->name, file->target))
        memcpy(file->target, file->name, sizeof file->target);
    static const char pattern[] = ".privtm-XXXXXX";
    const size_t folder = (size_t)(base_name(file->target) - file->target);
    if (folder + sizeof pattern > PATH_MAX) {
        errno = ENAMETOOLONG;
        return -1;
    }
    memcpy(file->temporary, file->target, folder);
    memcpy(file->temporary + folder, pattern, sizeof pattern);
    const int descriptor = mkostemp(file->temporary, O_CLOEXEC);
    /* Some file systems have no modes, and the file is no worse for that. */
    if (descriptor >= 0)
        (void)fchmod(descriptor, mode);
    return descriptor;
}

static int open_descriptor(output *file)
{
    struct stat existing;
    file->temporary[0] = '\0';
    if (strcmp(file->name, "-") == 0)
        return dup(STDOUT_FILENO);
    const bool exists = stat(file->name, &existing) == 0;
    if (exists && !S_ISREG(existing.st_mode))
        return open(file->name, O_WRONLY | O_CLOEXEC);
    if (exists ? access(file->name, W_OK) != 0 : errno != ENOENT)
        return -1;
    mask_signals(SIG_BLOCK);
    return open_temporary(file, exists ? existing.st_mode & 0777 : mode_for_new_file());
}

sink *output_open(const char *path, problem *trouble)
{
    const size_t count = open_outputs();
    if (count == MOST_OUTPUTS || strlen(path) >= PATH_MAX) {
        problem_at(trouble, path, 0, "cannot write: %s",
                   strerror(count == MOST_OUTPUTS ? EMFILE : ENAMETOOLONG));
        return NULL;
    }
    output *const file = &outputs[count];
    memcpy(file->name, path, strlen(path) + 1);
    file->out = calloc(1, sizeof *file->out);
    if (file->out && (file->out->descriptor = open_descriptor(file)) >= 0) {
        /* Release: pairs with open_outputs. */
        atomic_store_explicit(&output_count, count + 1, memory_order_release);
    } else {
        problem_at(trouble, path, 0, "cannot write: %s", strerror(errno));
        free(file->out);
        file->out = NULL;
    }
    mask_signals(SIG_UNBLOCK);
    return file->out;
}

static void close_output(output *file, problem *trouble)
{
    if (trouble)
        sink_flush(file->out);
    int error = file->out->error;
    if (close(file->out->descriptor) != 0 && error == 0)
        error = errno;
    if (trouble && error != 0)
        problem_at(trouble, file->name, 0, "cannot write: %s", strerror(error));
    free(file->out);
}

static void forget_outputs(void)
{
    remove_temporaries();
    atomic_store_explicit(&output_count, 0, memory_order_relaxed);
}

bool outputs_commit(problem *trouble)
{
    for (size_t i = 0; i < open_outputs(); i++)
        close_output(&outputs[i], trouble);
    mask_signals(SIG_BLOCK);
    for (output *file = outputs; file != outputs + open_outputs() && !has_error(trouble); file++) {
        if (file->temporary[0] != '\0' && rename(file->temporary, file->target) != 0)
            problem_at(trouble, file->name, 0, "cannot write: %s", strerror(errno));
        else
            file->temporary[0] = '\0';
    }
    forget_outputs();
    mask_signals(SIG_UNBLOCK);
    return !has_error(trouble);
}

void outputs_discard(void)
{
    for (size_t i = 0; i < open_outputs(); i++)
        close_output(&outputs[i], NULL);
    forget_outputs();
}
