/* Domains, their options and statistics, and how `auto` changes mode. */
#include "runtime/state/gate.h"
#include "runtime/state/registry.h"
#include "support/harness.h"

TEST(the_policy_comes_from_the_option_or_the_environment)
{
    ptm_domain *made;
    setenv("PRIVTM_POLICY", "Hybrid-Fixed", 1);
    assert_ok(ptm_domain_create(NULL, &made));
    assert_int_equal(ptm_domain_policy(made), PTM_POLICY_HYBRID_FIXED);
    ptm_domain_destroy(made);
    setenv("PRIVTM_POLICY", "fast", 1);
    uint64_t word = 0;
    assert_int_equal(ptm_atomic(NULL, increment, &word), PTM_INVALID);
    assert_non_null(strstr(ptm_last_error(), "PRIVTM_POLICY: unknown policy 'fast'"));
    unsetenv("PRIVTM_POLICY");
    assert_ok(ptm_atomic(NULL, increment, &word));
    assert_int_equal(ptm_domain_policy(NULL), PTM_POLICY_AUTO);
}

TEST(options_may_come_from_an_older_or_a_newer_header)
{
    struct {
        ptm_domain_options known;
        uint64_t later;
    } newer = {{.size = sizeof newer}, 1};
    ptm_domain *made;
    assert_int_equal(ptm_domain_create(&newer.known, &made), PTM_INVALID);
    newer.later = 0;
    assert_ok(ptm_domain_create(&newer.known, &made));
    ptm_domain_destroy(made);
    const ptm_domain_options older = {.size = sizeof(size_t), .policy = PTM_POLICY_LOCK};
    assert_ok(ptm_domain_create(&older, &made));
    assert_int_equal(ptm_domain_policy(made), PTM_POLICY_AUTO);
    ptm_domain_destroy(made);
    assert_int_equal(ptm_domain_create(&(ptm_domain_options){0}, &made), PTM_INVALID);
}

static void read_two_write_one(ptm_tx *tx, void *arg)
{
    uint64_t *words = arg;
    PTM_STORE(tx, &words[0], PTM_LOAD(tx, &words[16]) + PTM_LOAD(tx, &words[32]));
}

TEST(statistics_are_kept_for_each_thread_and_outlive_it)
{
    uint64_t words[33] = {0};
    assert_ok(ptm_atomic(domain, read_two_write_one, words));
    commit_elsewhere(increment, words);
    commit_elsewhere(increment, words);
    assert_int_equal(ptm_stats_thread_count(domain), 2);
    ptm_stats one = PTM_STATS_INIT;
    assert_ok(ptm_stats_of_thread(domain, 0, &one));
    assert_true(one.commits_by_path[PTM_PATH_SOFTWARE] == 1 && one.reads == 2 && one.writes == 1);
    assert_ok(ptm_stats_of_thread(domain, 1, &one));
    assert_true(one.commits == 2 && one.commit_rate == 1);
    assert_int_equal(ptm_stats_of_thread(domain, 2, &one), PTM_INVALID);
    assert_true(total_stats().commits == 3 && total_stats().largest_read_set == 2);
}

TEST(auto_is_serial_until_a_second_thread_appears)
{
    uint64_t word = 0;
    assert_ok(ptm_atomic(domain, increment, &word));
    assert_int_equal(total_stats().commits_by_path[PTM_PATH_SERIAL], 1);
    commit_elsewhere(increment, &word);
    assert_int_equal(total_stats().commits_by_path[PTM_PATH_SOFTWARE], 1);
    /* Alone again, it must go back, or this loop never ends. */
    while (total_stats().commits_by_path[PTM_PATH_SERIAL] == 1)
        assert_ok(ptm_atomic(domain, increment, &word));
}

static bool increment_and_change_mode(uint32_t index, void *word)
{
    uint64_t random = index;
    bool good = true;
    for (uint32_t i = 0; i < 5000; i++) {
        good &= ptm_atomic(domain, increment, word) == PTM_OK;
        if (i % 50 == 0)
            ptm_gate_set_mode(ptm_recent_record, (run_mode)random_below(&random, 3));
    }
    return good;
}

TEST(no_update_is_lost_across_changes_of_mode)
{
    uint64_t word = 0;
    run_threads(4, increment_and_change_mode, &word);
    assert_int_equal(word, 4 * 5000);
}

/* The share of a thousand windows spent serial, if serial is `ratio` times as fast as software. */
static double serial_share(mode_memory *memory, run_mode *current, double ratio)
{
    uint32_t serial = 0;
    for (uint32_t i = 0; i < 1000; i++) {
        const double commits = *current == MODE_SERIAL ? 10000 * ratio : 10000;
        *current =
            ptm_mode_next(memory, *current, &(mode_window){1000000, (uint64_t)commits, 0, 3000, 2});
        serial += *current == MODE_SERIAL;
    }
    return serial / 1000.0;
}

TEST(the_mode_follows_whichever_measures_faster)
{
    mode_memory memory = {0};
    run_mode current = MODE_PARALLEL;
    assert_true(serial_share(&memory, &current, 0.6) < 0.02);
    assert_true(serial_share(&memory, &current, 3) > 0.7);
    assert_true(serial_share(&memory, &current, 0.6) < 0.3);
    assert_int_equal(
        ptm_mode_next(&memory, MODE_PARALLEL, &(mode_window){1000000, 10000, 0, 10000, 1}),
        MODE_SOLE_THREAD);
}

TEST(heavier_work_ends_a_serial_mode_at_once)
{
    mode_memory memory = {0};
    run_mode current = MODE_PARALLEL;
    serial_share(&memory, &current, 3);
    while (current != MODE_SERIAL || memory.windows != 4)
        current = ptm_mode_next(
            &memory, current,
            &(mode_window){1000000, current == MODE_SERIAL ? 30000 : 10000, 0, 3000, 2});
    assert_int_equal(ptm_mode_next(&memory, current, &(mode_window){1000000, 300, 0, 0, 2}),
                     MODE_PARALLEL);
}

int main(void)
{
    const struct CMUnitTest software[] = {
        cmocka_unit_test(the_policy_comes_from_the_option_or_the_environment),
        cmocka_unit_test(options_may_come_from_an_older_or_a_newer_header),
        DOMAIN_TEST(statistics_are_kept_for_each_thread_and_outlive_it),
    };
    const struct CMUnitTest adaptive[] = {
        DOMAIN_TEST(auto_is_serial_until_a_second_thread_appears),
        DOMAIN_TEST(no_update_is_lost_across_changes_of_mode),
        cmocka_unit_test(the_mode_follows_whichever_measures_faster),
        cmocka_unit_test(heavier_work_ends_a_serial_mode_at_once),
    };
    return run_under(PTM_POLICY_STM, software, COUNT_OF(software)) +
           run_under(PTM_POLICY_AUTO, adaptive, COUNT_OF(adaptive));
}
