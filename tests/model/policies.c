/* Each hardware policy's decisions, and the model's own rules. */
#include "model/model.h"
#include "support/harness.h"

enum { LINE_WORDS = 8, LINES = 600 };

static _Alignas(UNSHARED) uint64_t memory[LINES * LINE_WORDS];

static void write_lines(ptm_tx *tx, void *lines)
{
    for (size_t i = 0; i < (uintptr_t)lines; i++)
        increment(tx, &memory[i * LINE_WORDS]);
}

static ptm_stats after_running(ptm_domain_options options, uintptr_t lines, uint32_t times)
{
    options.size = sizeof options;
    close_domain(NULL);
    assert_ok(ptm_domain_create(&options, &domain));
    /* A second thread ends the solo of auto. */
    for (uint32_t i = 0; i < 2 && options.policy == PTM_POLICY_AUTO; i++)
        i ? commit_elsewhere(write_lines, NULL) : (void)ptm_atomic(domain, write_lines, NULL);
    for (uint32_t i = 0; i < times; i++)
        assert_ok(ptm_atomic(domain, write_lines, (void *)lines));
    return total_stats();
}

static uint64_t capacity_aborts(ptm_stats stats)
{
    return stats.aborts_by_path_and_cause[PTM_PATH_HARDWARE][PTM_CAUSE_CAPACITY];
}

static void calm(bool power8)
{
    model_configure((model_settings){1, 100, 0, 1 << 30, power8});
}

TEST(each_policy_gives_up_when_it_should)
{
    const struct {
        ptm_policy policy;
        uint64_t tries;
        ptm_path then;
    } expected[] = {{PTM_POLICY_HTM, 5, PTM_PATH_SERIAL},
                    {PTM_POLICY_HTM_SPIN, 5, PTM_PATH_SERIAL},
                    {PTM_POLICY_ELIDE, 1, PTM_PATH_SERIAL},
                    {PTM_POLICY_HYBRID_FIXED, 20, PTM_PATH_SOFTWARE},
                    {PTM_POLICY_HYBRID_TUNED, 5, PTM_PATH_SOFTWARE},
                    {PTM_POLICY_HYBRID_ADAPTIVE, 2, PTM_PATH_SOFTWARE}};
    calm(false);
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        const ptm_stats large =
            after_running((ptm_domain_options){.policy = expected[i].policy}, LINES, 3);
        assert_int_equal(capacity_aborts(large), 3 * expected[i].tries);
        assert_int_equal(large.commits_by_path[expected[i].then], 3);
        /* The count of software transactions is back at zero, and the lock is free. */
        assert_ok(ptm_atomic(domain, write_lines, (void *)1));
        assert_int_equal(total_stats().commits_by_path[PTM_PATH_HARDWARE], 1);
    }
    assert_in_range(capacity_aborts(after_running(
                        (ptm_domain_options){.policy = PTM_POLICY_HYBRID_RANDOM}, LINES, 100)),
                    2100, 3000);
}

TEST(limits_come_from_the_call_the_domain_or_the_environment)
{
    calm(false);
    assert_int_equal(
        capacity_aborts(after_running(
            (ptm_domain_options){.policy = PTM_POLICY_HTM,
                                 .hardware_limits = {.aborts = 20, .capacity = 3, .conflict = 1}},
            LINES, 1)),
        3);
    assert_ok(ptm_atomic_limited(domain, write_lines, (void *)LINES,
                                 &(ptm_hardware_limits){.capacity = 7}));
    assert_int_equal(capacity_aborts(total_stats()), 10);
    setenv("PRIVTM_HARDWARE_TRIES", "9", 1);
    assert_int_equal(capacity_aborts(after_running(
                         (ptm_domain_options){.policy = PTM_POLICY_HYBRID_TUNED}, LINES, 1)),
                     9);
    unsetenv("PRIVTM_HARDWARE_TRIES");
}

TEST(auto_stops_trying_what_never_commits_and_only_that)
{
    calm(false);
    assert_in_range(
        capacity_aborts(after_running((ptm_domain_options){.policy = PTM_POLICY_AUTO}, LINES, 100)),
        8, 20);
    const uint64_t before = total_stats().commits_by_path[PTM_PATH_HARDWARE];
    assert_ok(ptm_atomic(domain, increment, memory));
    assert_int_equal(total_stats().commits_by_path[PTM_PATH_HARDWARE], before + 1);
}

TEST(capacity_depends_on_the_profile_and_an_abort_restores_memory)
{
    memset(memory, 0, sizeof memory);
    for (uint32_t power8 = 0; power8 < 2; power8++) {
        calm(power8);
        assert_int_equal(
            capacity_aborts(after_running((ptm_domain_options){.policy = PTM_POLICY_ELIDE}, 60, 1)),
            0);
        assert_int_equal(capacity_aborts(after_running(
                             (ptm_domain_options){.policy = PTM_POLICY_ELIDE}, 200, 1)),
                         power8);
    }
    assert_true(memory[0] == 4 && memory[100 * LINE_WORDS] == 2);
}

static void write_and_linger(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &memory[0], 1);
    for (uint32_t i = 0; i < 1000; i++)
        (void)PTM_LOAD(tx, &memory[LINES]);
    PTM_STORE(tx, &memory[0], 0);
}

static bool write_or_look(uint32_t thread, void *arg)
{
    if (thread == 0)
        return ptm_atomic(domain, write_and_linger, arg) == PTM_OK;
    bool isolated = true;
    for (uint32_t i = 0; i < 2000; i++)
        isolated &= __atomic_load_n(&memory[0], __ATOMIC_RELAXED) == 0;
    return isolated;
}

TEST(a_plain_read_aborts_a_transaction_and_sees_none_of_it)
{
    calm(false);
    memory[0] = 0;
    after_running((ptm_domain_options){.policy = PTM_POLICY_HYBRID_FIXED}, 0, 0);
    run_threads(2, write_or_look, NULL);
    assert_true(total_stats().aborts_by_path_and_cause[PTM_PATH_HARDWARE][PTM_CAUSE_CONFLICT] > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(each_policy_gives_up_when_it_should),
        DOMAIN_TEST(limits_come_from_the_call_the_domain_or_the_environment),
        DOMAIN_TEST(auto_stops_trying_what_never_commits_and_only_that),
        DOMAIN_TEST(capacity_depends_on_the_profile_and_an_abort_restores_memory),
        DOMAIN_TEST(a_plain_read_aborts_a_transaction_and_sees_none_of_it),
    };
    return run_under(PTM_POLICY_HTM, tests, COUNT_OF(tests));
}
