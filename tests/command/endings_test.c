/*
 * A request to end, at the worst moments. The linker raises it from inside the system's calls, and
 * replaces the end of the process by a look at what is left at that instant.
 */
#include "cli/output.h"
#include "platform/command/process.h"
#include "support/harness.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

static ending_fn *handler;
static char folder[LONGEST_PATH - 32];
static volatile sig_atomic_t endings, left_nothing, child;

void __real_process_catch_endings(ending_fn *given);

/* Unlike the command's, this handler returns. */
static void handle(int number)
{
    const int before = errno;
    handler(number);
    errno = before;
}

void __wrap_process_catch_endings(ending_fn *given)
{
    handler = given;
    __real_process_catch_endings(handle);
}

/* Only an empty folder can be removed. */
void __wrap_process_end_by(int number)
{
    (void)number;
    endings++;
    left_nothing = rmdir(folder) == 0 || errno == ENOENT;
#ifndef BACK_END_WINDOWS
    if (child != 0 && kill(child, SIGKILL) == 0)
        left_nothing = false;
#endif
}

static int make_folder(void **state)
{
    (void)state;
    endings = left_nothing = child = 0;
    return make_scratch_folder(folder, sizeof folder) ? 0 : -1;
}

static void assert_ended_cleanly(void)
{
    assert_int_equal(endings, 1);
    assert_true(left_nothing);
}

TEST(an_open_output_is_gone_before_the_process_is)
{
    char path[LONGEST_PATH];
    snprintf(path, sizeof path, "%s/out.txt", folder);
    problem trouble = {0};
    sink *const out = output_open(path, &trouble);
    assert_non_null(out);
    handler(SIGINT);
    assert_ended_cleanly();
    /* The main thread may still be writing, and must not report a failure. */
    sink_bytes(out, "late", 4);
    assert_true(sink_flush(out));
    outputs_discard();
}

#ifdef BACK_END_WINDOWS
TEST(what_a_killed_child_was_writing_goes_with_the_scratch_folder)
{
    remove_file(folder);
    assert_true(outputs_make_scratch_folder(folder, sizeof folder));
    char path[LONGEST_PATH], target[LONGEST_PATH], temporary[LONGEST_PATH];
    snprintf(path, sizeof path, "%s/input.txt", folder);
    outputs_add_scratch(path);
    for (int i = 0; i < 2; i++)
        assert_int_equal(close(open_replacement(path, target, temporary)), 0);
    handler(SIGINT);
    assert_ended_cleanly();
}
#else
#include <spawn.h>

static bool interrupts;

char *__real_mkdtemp(char *name);
int __real_mkostemp(char *name, int flags);
int __real_posix_spawnp(pid_t *started, const char *program,
                        const posix_spawn_file_actions_t *actions,
                        const posix_spawnattr_t *attributes, char *const *arguments,
                        char *const *environment);

static void interrupt_if_asked(void)
{
    if (interrupts)
        raise(SIGTERM);
    interrupts = false;
}

char *__wrap_mkdtemp(char *name)
{
    char *const made = __real_mkdtemp(name);
    interrupt_if_asked();
    return made;
}

int __wrap_mkostemp(char *name, int flags)
{
    const int descriptor = __real_mkostemp(name, flags);
    interrupt_if_asked();
    return descriptor;
}

int __wrap_posix_spawnp(pid_t *started, const char *program,
                        const posix_spawn_file_actions_t *actions,
                        const posix_spawnattr_t *attributes, char *const *arguments,
                        char *const *environment)
{
    const int error =
        __real_posix_spawnp(started, program, actions, attributes, arguments, environment);
    child = *started;
    interrupt_if_asked();
    return error;
}

static void interrupt_next_call(void)
{
    setenv("TMPDIR", folder, 1);
    interrupts = true;
}

TEST(a_scratch_folder_is_known_from_its_making)
{
    char inner[LONGEST_PATH];
    interrupt_next_call();
    assert_true(outputs_make_scratch_folder(inner, sizeof inner));
    unsetenv("TMPDIR");
    assert_ended_cleanly();
}

TEST(a_scratch_file_loses_its_name_first)
{
    interrupt_next_call();
    assert_int_equal(close(open_scratch_file()), 0);
    unsetenv("TMPDIR");
    assert_ended_cleanly();
}

/* A child that inherited the hold would ignore the signal, and the test would hang. */
TEST(a_child_is_stopped_from_its_start)
{
    char *const arguments[] = {"sleep", "3600", NULL};
    interrupts = true;
    process_run(arguments[0], arguments, STDOUT_FILENO, STDERR_FILENO);
    assert_ended_cleanly();
}
#endif

int main(void)
{
    outputs_guard_against_signals();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(an_open_output_is_gone_before_the_process_is, make_folder),
#ifdef BACK_END_WINDOWS
        cmocka_unit_test_setup(what_a_killed_child_was_writing_goes_with_the_scratch_folder,
                               make_folder),
#else
        cmocka_unit_test_setup(a_scratch_folder_is_known_from_its_making, make_folder),
        cmocka_unit_test_setup(a_scratch_file_loses_its_name_first, make_folder),
        cmocka_unit_test_setup(a_child_is_stopped_from_its_start, make_folder),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
