#include "platform/command/process.h"

#include "platform/command/files.h"
#include "platform/command/windows/errors.h"

#include <fcntl.h>
#include <io.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>

enum { LONGEST_COMMAND_LINE = 32767 };

/* The start-up code must not take a net's pattern, such as "*", for one of file names. */
int _dowildcard = 0; /* NOLINT(bugprone-reserved-identifier,readability-identifier-naming) */

static ending_fn *ending_handler;
static SRWLOCK endings = SRWLOCK_INIT; /* The handler runs on a thread of its own, under this. */
static bool endings_are_held;
static _Atomic(HANDLE) running_child;
static UINT console_code_page;

/* The console outlives the program, and its shell expects the old setting. */
static void restore_console(void)
{
    if (console_code_page != 0)
        SetConsoleOutputCP(console_code_page);
}

void process_start(const char *own_name)
{
    (void)own_name;
    for (int descriptor = 0; descriptor < 3; descriptor++)
        _setmode(descriptor, _O_BINARY);
    /* Windows buffers it unless it is a console, which would hold progress back. */
    setvbuf(stderr, NULL, _IONBF, 0);
    console_code_page = GetConsoleOutputCP();
    if (SetConsoleOutputCP(CP_UTF8))
        atexit(restore_console);
    /* For the escape that erases a line of progress. */
    DWORD mode;
    if (GetConsoleMode(GetStdHandle(STD_ERROR_HANDLE), &mode))
        SetConsoleMode(GetStdHandle(STD_ERROR_HANDLE), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

static BOOL WINAPI on_console_event(DWORD event)
{
    AcquireSRWLockExclusive(&endings);
    ending_handler(event == CTRL_C_EVENT ? SIGINT : SIGTERM);
    ReleaseSRWLockExclusive(&endings);
    return TRUE;
}

void process_catch_endings(ending_fn *handler)
{
    ending_handler = handler;
    SetConsoleCtrlHandler(on_console_event, TRUE);
}

/* Here no call is interrupted. */
void process_survive_interrupt(void) {}

void process_hold_endings(bool held)
{
    if (held && !endings_are_held)
        AcquireSRWLockExclusive(&endings);
    else if (!held && endings_are_held)
        ReleaseSRWLockExclusive(&endings);
    endings_are_held = held;
}

/* The console has told the child too. It gets a moment to remove its own files. */
void process_stop_child(int signal_number)
{
    enum { GRACE_MILLISECONDS = 2000 };
    (void)signal_number;
    HANDLE child = atomic_load_explicit(&running_child, memory_order_relaxed);
    if (child && WaitForSingleObject(child, GRACE_MILLISECONDS) == WAIT_TIMEOUT &&
        TerminateProcess(child, CONTROL_C_EXIT))
        WaitForSingleObject(child, INFINITE);
}

void process_end_by(int signal_number)
{
    (void)signal_number;
    restore_console();
    TerminateProcess(GetCurrentProcess(), CONTROL_C_EXIT);
}

/*
 * Appends the word so that a program's start-up code reads it back unchanged. That halves the
 * backslashes before a quote, and no others. `line` has room for the worst case.
 */
static char *append_quoted(char *line, const char *word)
{
    *line++ = '"';
    for (size_t backslashes = 0;; word++) {
        if (*word == '"' || *word == '\0') {
            const size_t added = backslashes + (*word == '"');
            line = (char *)memset(line, '\\', added) + added;
        }
        if (*word == '\0')
            return stpcpy(line, "\" ");
        backslashes = *word == '\\' ? backslashes + 1 : 0;
        *line++ = *word;
    }
}

static bool join_words(char *line, const char *program, char *const *arguments)
{
    char *end = line;
    for (size_t i = 0; arguments[i]; i++) {
        const char *const word = i == 0 ? program : arguments[i];
        if ((size_t)(end - line) + 2 * strlen(word) + sizeof "\"\" " > LONGEST_COMMAND_LINE)
            return false;
        end = append_quoted(end, word);
    }
    return true;
}

static HANDLE inheritable(int descriptor)
{
    HANDLE file = (HANDLE)_get_osfhandle(descriptor);
    SetHandleInformation(file, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
    return file;
}

child_ending process_run(const char *program, char *const *arguments, int output, int errors)
{
    char own_program[LONGEST_PATH] = "", line[LONGEST_COMMAND_LINE];
    GetModuleFileNameA(NULL, own_program, sizeof own_program);
    if (!join_words(line, program ? program : own_program, arguments))
        return (child_ending){.error = E2BIG};
    STARTUPINFOA start = {.cb = sizeof start,
                          .dwFlags = STARTF_USESTDHANDLES,
                          .hStdInput = inheritable(0),
                          .hStdOutput = inheritable(output),
                          .hStdError = inheritable(errors)};
    PROCESS_INFORMATION child;
    process_hold_endings(true);
    const bool started =
        CreateProcessA(NULL, line, NULL, NULL, TRUE, 0, NULL, NULL, &start, &child);
    const int error = started ? 0 : last_error_number();
    atomic_store_explicit(&running_child, started ? child.hProcess : NULL, memory_order_relaxed);
    process_hold_endings(false);
    if (!started)
        return (child_ending){.error = error};
    DWORD status = 1;
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &status);
    process_hold_endings(true);
    atomic_store_explicit(&running_child, NULL, memory_order_relaxed);
    process_hold_endings(false);
    CloseHandle(child.hThread);
    CloseHandle(child.hProcess);
    return (child_ending){.status = (int)status};
}

static void read_setting(const char *key, const char *name, char *text, DWORD size)
{
    RegGetValueA(HKEY_LOCAL_MACHINE, key, name, RRF_RT_REG_SZ, NULL, text, &size);
}

host_facts process_host(void)
{
    MEMORYSTATUSEX memory = {.dwLength = sizeof memory};
    GlobalMemoryStatusEx(&memory);
    host_facts host = {.cpus = GetActiveProcessorCount(ALL_PROCESSOR_GROUPS),
                       .memory_bytes = memory.ullTotalPhys};
    char build[32] = "";
    read_setting("HARDWARE\\DESCRIPTION\\System\\CentralProcessor\\0", "ProcessorNameString",
                 host.processor, sizeof host.processor);
    read_setting("SOFTWARE\\Microsoft\\Windows NT\\CurrentVersion", "CurrentBuild", build,
                 sizeof build);
    snprintf(host.system, sizeof host.system, "Windows, build %s", build);
    return host;
}
