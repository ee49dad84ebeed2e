/* Threads that Windows starts itself, as those of Python and of C++ libraries are. */
#include "platform/fence.h"
#include "runtime/state/record.h"
#include "support/harness.h"

#include <windows.h>

enum { THREADS = 8, ROUNDS = 20 };

static DWORD WINAPI count_once(void *counter)
{
    return ptm_atomic(domain, increment, counter);
}

TEST(a_native_thread_leaves_its_domains_as_it_ends)
{
    uint64_t counter = 0;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        HANDLE threads[THREADS];
        for (uint32_t i = 0; i < THREADS; i++)
            assert_non_null(threads[i] = CreateThread(NULL, 0, count_once, &counter, 0, NULL));
        WaitForMultipleObjects(THREADS, threads, TRUE, INFINITE);
        for (uint32_t i = 0; i < THREADS; i++)
            CloseHandle(threads[i]);
        assert_int_equal(domain->roster.threads, 0);
    }
    assert_int_equal(counter, THREADS * ROUNDS);
}

TEST(the_process_wide_barrier_is_used)
{
    assert_true(ptm_heavy_fence_works());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(a_native_thread_leaves_its_domains_as_it_ends),
        cmocka_unit_test(the_process_wide_barrier_is_used),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
