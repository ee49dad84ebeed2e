#include "cli/output.h"

#include "platform/command/process.h"
#include "support/basics.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

enum { MOST_OUTPUTS = 64, MOST_SCRATCH = 16 };

typedef struct output {
    sink *out;
    char name[LONGEST_PATH];      /* As the user gave it. */
    char target[LONGEST_PATH];    /* With links followed. */
    char temporary[LONGEST_PATH]; /* Empty for a pipe or a device, which is written directly. */
} output;

/* Global for the signal handler's sake. Only the main thread changes them, with signals blocked. */
static output outputs[MOST_OUTPUTS];
static _Atomic size_t output_count;
static char scratch[MOST_SCRATCH][LONGEST_PATH]; /* A folder, and then its files. */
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
            remove_file(outputs[i].temporary);
    if (scratch_count > 0)
        remove_replacements(scratch[0]);
    for (; scratch_count > 0; scratch_count--)
        remove_file(scratch[scratch_count - 1]);
}

static void add_scratch(const char *path)
{
    if (scratch_count < MOST_SCRATCH)
        snprintf(scratch[scratch_count++], LONGEST_PATH, "%s", path);
}

bool outputs_make_scratch_folder(char *folder, size_t size)
{
    process_hold_endings(true);
    const bool made = make_scratch_folder(folder, size);
    if (made)
        add_scratch(folder);
    process_hold_endings(false);
    return made;
}

void outputs_add_scratch(const char *path)
{
    process_hold_endings(true);
    add_scratch(path);
    process_hold_endings(false);
}

static void end_by_signal(int number)
{
    if (number == SIGINT &&
        atomic_exchange_explicit(&defers_interrupt, false, memory_order_relaxed)) {
        ptm_stop_request(&interrupt);
        return;
    }
    process_stop_child(number);
    for (size_t i = 0; i < open_outputs(); i++)
        if (outputs[i].temporary[0] != '\0')
            abandon_file(outputs[i].out->descriptor);
    remove_temporaries();
    process_end_by(number);
}

void outputs_guard_against_signals(void)
{
    process_catch_endings(end_by_signal);
}

const ptm_stop *outputs_defer_interrupt(void)
{
    process_survive_interrupt();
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

bool has_extension(const char *path, const char *extension)
{
    const size_t length = strlen(path);
    return length >= strlen(extension) &&
           strcasecmp(path + length - strlen(extension), extension) == 0;
}

static int open_descriptor(output *file)
{
    file->temporary[0] = '\0';
    if (strcmp(file->name, "-") == 0)
        return dup(STDOUT_FILENO);
    const target_kind kind = classify_target(file->name);
    if (kind != TARGET_FILE)
        return kind == TARGET_STREAM ? open_to_write(file->name) : -1;
    process_hold_endings(true);
    return open_replacement(file->name, file->target, file->temporary);
}

sink *output_open(const char *path, problem *trouble)
{
    const size_t count = open_outputs();
    if (count == MOST_OUTPUTS || strlen(path) >= LONGEST_PATH) {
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
    process_hold_endings(false);
    return file->out;
}

/* With the endings held until the outputs are forgotten, since the handler uses the descriptors. */
static void close_outputs(problem *trouble)
{
    for (const output *file = outputs; file != outputs + open_outputs(); file++) {
        int error = file->out->error;
        if (close(file->out->descriptor) != 0 && error == 0)
            error = errno;
        if (trouble && error != 0)
            problem_at(trouble, file->name, 0, "cannot write: %s", strerror(error));
        free(file->out);
    }
}

static void forget_outputs(void)
{
    remove_temporaries();
    atomic_store_explicit(&output_count, 0, memory_order_relaxed);
}

bool outputs_commit(problem *trouble)
{
    for (size_t i = 0; i < open_outputs(); i++)
        sink_flush(outputs[i].out);
    process_hold_endings(true);
    close_outputs(trouble);
    for (output *file = outputs; file != outputs + open_outputs() && !has_error(trouble); file++) {
        if (file->temporary[0] != '\0' && !replace_file(file->temporary, file->target))
            problem_at(trouble, file->name, 0, "cannot write: %s", strerror(errno));
        else
            file->temporary[0] = '\0';
    }
    forget_outputs();
    process_hold_endings(false);
    return !has_error(trouble);
}

void outputs_discard(void)
{
    process_hold_endings(true);
    close_outputs(NULL);
    forget_outputs();
    process_hold_endings(false);
}
