/* What the manual says of fibers, pthread_cancel and a domain's own memory. */
#include "support/garbage.h"
#include "support/sections.h"
#include "support/sleepers.h"
#include "support/turns.h"

#include <stdio.h>
#include <ucontext.h>
#include <unistd.h>

static uint64_t word;

/* The sanitizers must be told of each change of stacks, and add memory of their own. */
#ifndef PRIVTM_SANITIZED
enum { FIBERS = 3, STACK_BYTES = 1 << 18 };
static ucontext_t scheduler, fibers[FIBERS];
static uint32_t running, handlers_each, runs[FIBERS], ended;

static void count_and_yield(void *counter)
{
    ++*(uint32_t *)counter;
    assert_ok(ptm_atomic(domain, increment, &word));
    if (ended != (1U << FIBERS) - 1)
        swapcontext(&fibers[running], &scheduler);
}

static void add_handlers(ptm_tx *tx, void *counter)
{
    for (uint32_t i = 0; i < handlers_each * (running + 1); i++)
        ptm_on_commit(tx, count_and_yield, counter);
    ptm_retire_sized(tx, count_and_yield, counter, MEGABYTE);
}

static void run_fiber(void)
{
    assert_ok(ptm_atomic(domain, add_handlers, &runs[running]));
    ended |= 1U << running;
}

TEST(fibers_may_switch_in_handlers_and_destructors)
{
    static char stacks[FIBERS][STACK_BYTES];
    for (handlers_each = 1; handlers_each <= 100; handlers_each *= 10) {
        ended = 0;
        for (running = 0; running < FIBERS; running++) {
            runs[running] = 0;
            getcontext(&fibers[running]);
            fibers[running].uc_stack = (stack_t){.ss_sp = stacks[running], .ss_size = STACK_BYTES};
            fibers[running].uc_link = &scheduler;
            makecontext(&fibers[running], run_fiber, 0);
        }
        for (running = 0; ended != (1U << FIBERS) - 1; running = (running + 1) % FIBERS)
            if (!(ended >> running & 1))
                swapcontext(&scheduler, &fibers[running]);
        assert_ok(ptm_quiesce(domain));
        for (uint32_t i = 0; i < FIBERS; i++)
            assert_int_equal(runs[i], handlers_each * (i + 1) + 1);
    }
}

static long resident_kilobytes(void)
{
    char line[128] = "", *rest;
    FILE *const file = fopen("/proc/self/statm", "r");
    assert_true(file && fgets(line, sizeof line, file));
    fclose(file);
    (void)strtol(line, &rest, 10);
    return strtol(rest, NULL, 10) * (sysconf(_SC_PAGESIZE) / 1024);
}

static void increment_each_line(ptm_tx *tx, void *table)
{
    for (size_t i = 0; i < 64; i++)
        increment(tx, (uint64_t *)table + 8 * i);
}

TEST(a_domain_takes_about_two_megabytes)
{
    enum { DOMAINS = 8, WORDS = 2 << 20 };
    static uint64_t table[WORDS];
    ptm_domain *made[DOMAINS];
    const ptm_domain_options options = {.size = sizeof options, .policy = PTM_POLICY_STM};
    memset(table, 1, sizeof table);
    const long before = resident_kilobytes();
    for (size_t i = 0; i < DOMAINS; i++) {
        assert_ok(ptm_domain_create(&options, &made[i]));
        for (size_t at = 0; at < WORDS; at += 8 * 64)
            assert_ok(ptm_atomic(made[i], increment_each_line, &table[at]));
    }
    assert_in_range((resident_kilobytes() - before) / DOMAINS, 2000, 2300);
    for (size_t i = 0; i < DOMAINS; i++)
        ptm_domain_destroy(made[i]);
}
#endif

/* Only a call that cannot return tells AddressSanitizer that the frames above it are being left. */
static __attribute__((noinline)) PTM_NORETURN void spin_until_cancelled(void)
{
    for (step = 1;; let_others_run())
        pthread_testcancel();
}

static void await_cancellation(void *unused)
{
    (void)unused;
    spin_until_cancelled();
}

static void store_and_be_cancelled(ptm_tx *tx, void *arg)
{
    increment(tx, arg);
    await_cancellation(NULL);
}

static void be_cancelled_after_the_commit(ptm_tx *tx, void *arg)
{
    increment(tx, arg);
    ptm_on_commit(tx, await_cancellation, NULL);
}

static void await_word(ptm_tx *tx, void *arg)
{
    step = 1;
    if (PTM_LOAD(tx, (uint64_t *)arg) == 0)
        ptm_retry(tx);
}

static ptm_body_fn *body;

static void *run_body(void *unused)
{
    (void)unused;
    if (body)
        return ptm_atomic(domain, body, &word) == PTM_OK ? &word : NULL;
    (void)increment_by_commit(begin_section(), &word);
    await_cancellation(NULL);
    return NULL;
}

static void *cancel_in(ptm_body_fn *chosen)
{
    pthread_t thread;
    void *result;
    body = chosen;
    word = 0;
    step = 0;
    assert_int_equal(pthread_create(&thread, NULL, run_body, NULL), 0);
    await_step(&step, 1);
    pthread_cancel(thread);
    while (chosen == await_word && count_sleepers(domain) == 0)
        let_others_run();
    if (chosen == await_word)
        assert_ok(ptm_atomic(domain, increment, &word));
    pthread_join(thread, &result);
    assert_ok(ptm_quiesce(domain));
    assert_ok(ptm_atomic(domain, increment, &word));
    return result;
}

TEST(cancellation_undoes_a_body_leaves_commits_and_does_not_end_a_sleep)
{
    assert_true(cancel_in(store_and_be_cancelled) == PTHREAD_CANCELED && word == 1);
    assert_true(cancel_in(be_cancelled_after_the_commit) == PTHREAD_CANCELED && word == 2);
    assert_true(cancel_in(NULL) == PTHREAD_CANCELED && word == 2);
    assert_true(cancel_in(await_word) == &word && word == 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
#ifndef PRIVTM_SANITIZED
        DOMAIN_TEST(fibers_may_switch_in_handlers_and_destructors),
        cmocka_unit_test(a_domain_takes_about_two_megabytes),
#endif
        DOMAIN_TEST(cancellation_undoes_a_body_leaves_commits_and_does_not_end_a_sleep),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
