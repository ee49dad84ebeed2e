/* A read-only transaction that keeps losing reruns as a snapshot, which stops no writer. */
#include "support/garbage.h"
#include "support/loops.h"
#include "support/sections.h"
#include "support/turns.h"

enum { WORDS = 8000, RETRY_LIMIT = 5 };

static uint64_t words[WORDS];
static _Alignas(UNSHARED) uint8_t bytes[8];
static _Alignas(UNSHARED) uint64_t guard;
static _Alignas(UNSHARED) uint64_t guarded;
static _Atomic uint32_t runs, faults, destroyed;

static int set_up(void **state)
{
    memset(words, 0, sizeof words);
    memset(bytes, 0, sizeof bytes);
    guard = guarded = 0;
    runs = faults = destroyed = 0;
    return open_domain(state);
}

static void count_both_ends(ptm_tx *tx, void *arg)
{
    (void)arg;
    increment(tx, &words[0]);
    increment(tx, &words[WORDS - 1]);
}

static void read_beside_a_rival(ptm_tx *tx, void *length)
{
    const uint64_t first = PTM_LOAD(tx, &words[0]);
    for (size_t i = 1; i < (uintptr_t)length; i++)
        faults += PTM_LOAD(tx, &words[i]) != 0;
    runs++;
    commit_elsewhere(count_both_ends, NULL);
    faults += PTM_LOAD(tx, &words[WORDS - 1]) != first || PTM_LOAD(tx, &words[0]) != first;
}

TEST(a_long_one_loses_only_once)
{
    assert_ok(ptm_read_only(domain, read_beside_a_rival, (void *)(WORDS - 1)));
    assert_true(runs == 2 && faults == 0);
    assert_int_equal(total_stats().commits_by_path[PTM_PATH_SERIAL], 0);
}

TEST(a_short_one_loses_up_to_the_retry_limit)
{
    assert_ok(ptm_read_only(domain, read_beside_a_rival, (void *)1));
    assert_true(runs == RETRY_LIMIT + 1 && faults == 0);
    assert_int_equal(total_stats().commits_by_path[PTM_PATH_SERIAL], 0);
}

static void become_a_snapshot(ptm_tx *tx)
{
    if (runs++ < RETRY_LIMIT)
        ptm_restart(tx);
}

static void write_in_every_way(ptm_tx *tx, void *arg)
{
    count_both_ends(tx, arg);
    PTM_STORE(tx, &bytes[PTM_LOAD(tx, &words[0]) % 8], 1);
    PTM_REDUCE(tx, &words[100], PTM_ADD, 1);
    ptm_retire_sized(tx, count_call, &destroyed, MEGABYTE);
}

static bool write_with_every_call(void)
{
    ptm_section *const section = begin_section();
    const uint64_t version = PTM_GUARD_PEEK(section, &guard);
    const ptm_status status = PTM_COMMIT_GUARDED(section, PTM_SWAP(&guard, version, version + 1),
                                                 PTM_SET(&guarded, version + 1));
    return end_section(section, status) == PTM_OK &&
           increment_in_a_section(&words[200]) == PTM_OK &&
           ptm_atomic(domain, write_in_every_way, NULL) == PTM_OK;
}

static void read_the_past(ptm_tx *tx, void *rounds_before)
{
    const uint64_t then = (uintptr_t)rounds_before;
    (void)PTM_GUARD_LOAD(tx, &guard);
    become_a_snapshot(tx);
    for (uint32_t round = 0; round < 3; round++) {
        faults += !run_elsewhere(write_with_every_call);
        faults += PTM_GUARD_LOAD(tx, &guard) != then || PTM_LOAD(tx, &guarded) != then;
        for (size_t i = 0; i <= 200; i += 100)
            faults += PTM_LOAD(tx, &words[i]) != then;
        uint8_t seen[7];
        ptm_load_bytes(tx, seen, &bytes[1], sizeof seen);
        for (size_t i = 0; i < sizeof seen; i++)
            faults += seen[i] != (i < then);
    }
    faults += destroyed > then;
}

TEST(it_sees_none_of_the_later_commits_of_any_kind_or_width)
{
    for (uintptr_t rounds = 0; rounds <= 3; rounds += 3) {
        runs = 0;
        assert_ok(ptm_read_only(domain, read_the_past, (void *)rounds));
        assert_true(runs == RETRY_LIMIT + 1 && faults == 0);
        assert_true(words[0] == rounds + 3 && guarded == rounds + 3);
    }
}

static void meet_a_guard_late(ptm_tx *tx, void *arg)
{
    (void)arg;
    become_a_snapshot(tx);
    const uint64_t then = PTM_LOAD(tx, &words[0]);
    faults += !run_elsewhere(write_with_every_call);
    faults += PTM_GUARD_LOAD(tx, &guard) != then || PTM_LOAD(tx, &guarded) != then;
}

TEST(the_first_guard_that_it_meets_costs_it_one_more_run)
{
    assert_ok(ptm_read_only(domain, meet_a_guard_late, NULL));
    assert_true(runs == RETRY_LIMIT + 2 && faults == 0);
}

static void store_in_a_snapshot(ptm_tx *tx, void *arg)
{
    become_a_snapshot(tx);
    increment(tx, arg);
}

static void cancel_a_snapshot(ptm_tx *tx, void *arg)
{
    (void)arg;
    become_a_snapshot(tx);
    ptm_cancel(tx);
}

static void read_irrevocably(ptm_tx *tx, void *seen)
{
    become_a_snapshot(tx);
    if (runs == RETRY_LIMIT + 1)
        commit_elsewhere(count_both_ends, NULL);
    ptm_become_irrevocable(tx);
    *(uint64_t *)seen = PTM_LOAD(tx, &words[0]) + words[WORDS - 1];
}

TEST(it_may_fail_cancel_or_become_irrevocable)
{
    assert_int_equal(ptm_read_only(domain, store_in_a_snapshot, words), PTM_MISUSE);
    runs = 0;
    assert_int_equal(ptm_read_only(domain, cancel_a_snapshot, NULL), PTM_CANCELLED);
    uint64_t seen = 0;
    runs = 0;
    assert_ok(ptm_read_only(domain, read_irrevocably, &seen));
    assert_int_equal(seen, 2);
}

static void read_everything(ptm_tx *tx, void *arg)
{
    (void)arg;
    uint64_t sum = PTM_LOAD(tx, &words[0]);
    for (size_t i = 1; i < WORDS - 1; i += 2)
        sum += PTM_LOAD(tx, &words[i]);
    faults += sum != PTM_LOAD(tx, &words[WORDS - 1]);
}

static void count_irrevocably(ptm_tx *tx, void *arg)
{
    ptm_become_irrevocable(tx);
    count_both_ends(tx, arg);
}

static void count_in_a_loop(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)index;
    count_both_ends(tx, arg);
}

static bool read_or_write(uint32_t index, void *readers_done)
{
    _Atomic uint32_t *const done = readers_done;
    bool good = true;
    for (uint32_t i = 0; index < 2 && i < 6; i++)
        good &= ptm_read_only(domain, read_everything, NULL) == PTM_OK;
    *done += index < 2;
    for (uint32_t i = 1; index >= 2 && *done < 2 && i < 1000; i++) {
        if (i % 200 == 0)
            good &= run_loop(DIRECT, domain, 1, 2, count_in_a_loop, NULL) == PTM_OK;
        good &= ptm_atomic(domain, i % 150 ? count_both_ends : count_irrevocably, NULL) == PTM_OK;
    }
    return good;
}

TEST(two_long_readers_finish_beside_writers_that_sometimes_run_alone)
{
    _Atomic uint32_t readers_done = 0;
    run_threads(4, read_or_write, &readers_done);
    assert_int_equal(faults, 0);
}

#define SNAPSHOT_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, close_domain)

int main(void)
{
    const struct CMUnitTest software[] = {
        SNAPSHOT_TEST(a_long_one_loses_only_once),
        SNAPSHOT_TEST(a_short_one_loses_up_to_the_retry_limit),
        SNAPSHOT_TEST(it_sees_none_of_the_later_commits_of_any_kind_or_width),
        SNAPSHOT_TEST(the_first_guard_that_it_meets_costs_it_one_more_run),
        SNAPSHOT_TEST(it_may_fail_cancel_or_become_irrevocable),
    };
    const struct CMUnitTest tests[] = {
        SNAPSHOT_TEST(two_long_readers_finish_beside_writers_that_sometimes_run_alone)};
    return run_under(PTM_POLICY_STM, software, COUNT_OF(software)) +
           run_under(PTM_POLICY_HYBRID_FIXED, software, COUNT_OF(software)) +
           run_under_every_policy(tests, COUNT_OF(tests));
}
