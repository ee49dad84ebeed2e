/* Guarantee 1, atomic and opaque, and guarantee 4, progress. */
#include "support/harness.h"

enum { ACCOUNTS = 12, SPACING = 16, ROUNDS = 4000 };

typedef struct bank {
    int64_t balances[ACCOUNTS * SPACING];
    _Atomic uint64_t torn_views;
} bank;

typedef struct transfer {
    bank *shared;
    size_t from, to;
    bool cancels;
} transfer;

static void move_money(ptm_tx *tx, void *arg)
{
    const transfer *order = arg;
    int64_t *from = &order->shared->balances[order->from * SPACING];
    int64_t *to = &order->shared->balances[order->to * SPACING];
    PTM_STORE(tx, from, PTM_LOAD(tx, from) - 1);
    if (order->cancels)
        ptm_cancel(tx);
    PTM_STORE(tx, to, PTM_LOAD(tx, to) + 1);
}

/* It counts inside the attempt, so a doomed attempt's view counts too. */
static void audit(ptm_tx *tx, void *arg)
{
    bank *shared = arg;
    int64_t sum = 0;
    for (size_t i = 0; i < ACCOUNTS; i++)
        sum += PTM_LOAD(tx, &shared->balances[i * SPACING]);
    if (sum != 0)
        shared->torn_views++;
}

static bool transfer_and_audit(uint32_t index, void *arg)
{
    uint64_t random = index;
    bool good = true;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        transfer order = {arg, random_below(&random, ACCOUNTS), 0, round % 7 == 0};
        order.to = random_below(&random, ACCOUNTS);
        good &= ptm_atomic(domain, move_money, &order) == (order.cancels ? PTM_CANCELLED : PTM_OK);
        good &= round % 3 != 0 || ptm_read_only(domain, audit, arg) == PTM_OK;
    }
    return good;
}

TEST(no_attempt_sees_money_in_flight)
{
    bank shared = {0};
    run_threads(2, transfer_and_audit, &shared);
    run_threads(8, transfer_and_audit, &shared);
    assert_ok(ptm_read_only(domain, audit, &shared));
    assert_int_equal(shared.torn_views, 0);
}

static bool increment_often(uint32_t index, void *word)
{
    (void)index;
    bool good = true;
    for (uint32_t round = 0; round < 500; round++)
        good &= ptm_atomic(domain, increment, word) == PTM_OK;
    return good;
}

TEST(no_update_is_lost_with_many_more_threads_than_cores)
{
    uint64_t word = 0;
    run_threads(32, increment_often, &word);
    assert_int_equal(word, 32 * 500);
    assert_int_equal(total_stats().commits, 32 * 500);
}

typedef struct pair {
    _Alignas(UNSHARED) uint64_t left;
    _Alignas(UNSHARED) uint64_t right;
    uint32_t attempts;
    uint32_t rivals; /* How many attempts meet one. */
    uint32_t torn_views;
} pair;

static void increment_both(ptm_tx *tx, void *arg)
{
    pair *shared = arg;
    increment(tx, &shared->left);
    increment(tx, &shared->right);
}

static void read_around_a_rival(ptm_tx *tx, void *arg)
{
    pair *shared = arg;
    const uint64_t left = PTM_LOAD(tx, &shared->left);
    if (shared->attempts++ < shared->rivals)
        commit_elsewhere(increment_both, shared);
    shared->torn_views += PTM_LOAD(tx, &shared->right) != left;
}

TEST(a_commit_between_two_loads_aborts_the_reader_before_it_sees_it)
{
    pair shared = {.rivals = 2};
    assert_ok(ptm_read_only(domain, read_around_a_rival, &shared));
    assert_true(shared.attempts == 3 && shared.torn_views == 0);
    assert_int_equal(aborts_by(PTM_CAUSE_CONFLICT), 2);
}

static void set_right_if_left_is_clear(ptm_tx *tx, void *arg)
{
    pair *shared = arg;
    if (PTM_LOAD(tx, &shared->left) == 0)
        PTM_STORE(tx, &shared->right, 1);
}

static void set_left_if_right_is_clear(ptm_tx *tx, void *arg)
{
    pair *shared = arg;
    if (PTM_LOAD(tx, &shared->right) == 0)
        PTM_STORE(tx, &shared->left, 1);
    if (shared->attempts++ == 0)
        commit_elsewhere(set_right_if_left_is_clear, shared);
}

TEST(write_skew_is_not_possible)
{
    pair shared = {0};
    assert_ok(ptm_atomic(domain, set_left_if_right_is_clear, &shared));
    assert_true(shared.left == 0 && shared.right == 1);
}

static void read_around_an_unrelated_rival(ptm_tx *tx, void *arg)
{
    pair *shared = arg;
    increment(tx, &shared->left);
    if (shared->attempts++ == 0)
        commit_elsewhere(increment, &shared->right);
    increment(tx, &shared->right);
}

TEST(a_newer_word_extends_the_snapshot_without_an_abort)
{
    pair shared = {0};
    assert_ok(ptm_atomic(domain, read_around_an_unrelated_rival, &shared));
    assert_true(shared.attempts == 1 && shared.left == 1 && shared.right == 2);
}

TEST(after_five_failures_a_transaction_runs_serially)
{
    pair shared = {.rivals = 5};
    assert_ok(ptm_atomic(domain, read_around_a_rival, &shared));
    const ptm_stats stats = total_stats();
    assert_true(stats.fallbacks == 1 && stats.commits_by_path[PTM_PATH_SERIAL] == 1);
    assert_int_equal(shared.attempts, 6);
}

/* More than there are tags for stripes. */
enum { CROWD = 1100 };
static pthread_barrier_t all_joined;

static bool increment_in_a_crowd(uint32_t index, void *word)
{
    (void)index;
    const bool first = ptm_atomic(domain, increment, word) == PTM_OK;
    pthread_barrier_wait(&all_joined);
    return first && ptm_atomic(domain, increment, word) == PTM_OK;
}

TEST(over_a_thousand_threads_may_take_part_at_once)
{
    uint64_t word = 0;
    pthread_barrier_init(&all_joined, NULL, CROWD);
    run_threads(CROWD, increment_in_a_crowd, &word);
    pthread_barrier_destroy(&all_joined);
    assert_int_equal(word, 2 * CROWD);
    assert_int_equal(ptm_stats_thread_count(domain), CROWD);
}

int main(void)
{
    const struct CMUnitTest any_policy[] = {
        DOMAIN_TEST(no_attempt_sees_money_in_flight),
        DOMAIN_TEST(no_update_is_lost_with_many_more_threads_than_cores),
    };
    const struct CMUnitTest software[] = {
        DOMAIN_TEST(a_commit_between_two_loads_aborts_the_reader_before_it_sees_it),
        DOMAIN_TEST(write_skew_is_not_possible),
        DOMAIN_TEST(a_newer_word_extends_the_snapshot_without_an_abort),
        DOMAIN_TEST(after_five_failures_a_transaction_runs_serially),
        DOMAIN_TEST(over_a_thousand_threads_may_take_part_at_once),
    };
    return run_under_every_policy(any_policy, COUNT_OF(any_policy)) +
           run_under(PTM_POLICY_STM, software, COUNT_OF(software));
}
