/* Windows kills the threads that a program leaves, even one that is halfway through its start. */
#include "cli/program.h"
#include "support/harness.h"

#include <windows.h>

#include <tlhelp32.h>

static uint32_t threads_at_work;

static uint32_t count_threads(void)
{
    HANDLE all = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
    THREADENTRY32 one = {.dwSize = sizeof one};
    uint32_t count = 0;
    for (BOOL found = Thread32First(all, &one); found; found = Thread32Next(all, &one))
        count += one.th32OwnerProcessID == GetCurrentProcessId();
    CloseHandle(all);
    return count;
}

static ptm_status meet(ptm_worker *worker, uint64_t task, void *arrived)
{
    (void)worker;
    (void)task;
    atomic_fetch_add((_Atomic uint32_t *)arrived, 1);
    await_step(arrived, 2);
    return PTM_OK;
}

static exit_status run_a_loop(int count, char **arguments)
{
    (void)count;
    (void)arguments;
    _Atomic uint32_t arrived = 0;
    const ptm_tasks tasks = {.run = meet, .arg = &arrived, .count = 2};
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    const ptm_status status = ptm_for_each(domain, &tasks, &options);
    threads_at_work = count_threads();
    return status == PTM_OK ? EXIT_DONE : EXIT_FAILED;
}

TEST(a_command_waits_for_its_threads_to_end)
{
    const uint32_t before = count_threads();
    assert_int_equal(run_program(run_a_loop, 1, (char *[]){"privtm", NULL}), EXIT_DONE);
    assert_int_equal(threads_at_work, before + 1);
    assert_int_equal(count_threads(), before);
}

int main(void)
{
    const struct CMUnitTest tests[] = {DOMAIN_TEST(a_command_waits_for_its_threads_to_end)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
