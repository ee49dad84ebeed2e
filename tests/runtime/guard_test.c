/* Guards inside the user's objects: with short commits, transactions, snapshots and loops. */
#include "support/loops.h"
#include "support/sections.h"
#include "support/turns.h"

/* The guard is a version. The two halves are always equal, and all balances add up to zero. */
typedef struct account {
    _Alignas(UNSHARED) uint32_t guard;
    int64_t balance;
    _Alignas(UNSHARED) int64_t twin;
} account;

enum { ACCOUNTS = 3, ROUNDS = 400, LONG_READ = 3000 };

static account accounts[ACCOUNTS];
static uint64_t filler[LONG_READ];
static _Atomic uint32_t faults, moves;

static int set_up(void **state)
{
    memset(accounts, 0, sizeof accounts);
    faults = moves = 0;
    return open_domain(state);
}

TEST(a_guard_is_compared_and_stored_with_its_words)
{
    static uint64_t wide;
    account *const one = accounts;
    wide = INT64_MAX - 1;
    ptm_section *const section = begin_section();
    assert_int_equal(
        PTM_COMMIT_GUARDED(section, PTM_SWAP(&one->guard, 1, 2), PTM_SET(&one->balance, 5)),
        PTM_CHANGED);
    assert_int_equal(
        PTM_COMMIT_GUARDED(section, PTM_SWAP(&one->guard, 0, 2), PTM_SWAP(&one->balance, 1, 5)),
        PTM_CHANGED);
    assert_true(one->guard == 0 && one->balance == 0);
    assert_ok(PTM_COMMIT_GUARDED(section, PTM_EXPECT(&one->guard, 0), PTM_SET(&one->balance, 5)));
    assert_true(PTM_GUARD_HOLDS(section, &one->guard, 0) && one->balance == 5);
    assert_ok(PTM_COMMIT_GUARDED(section, PTM_SWAP(&wide, INT64_MAX - 1, INT64_MAX)));
    assert_int_equal(PTM_GUARD_PEEK(section, &wide), INT64_MAX);
    assert_false(PTM_GUARD_HOLDS(section, &wide, INT64_MAX - 1));
    assert_ok(ptm_section_end(section));
}

static void wrap_around(ptm_tx *tx, void *guard)
{
    PTM_GUARD_STORE(tx, (uint32_t *)guard, PTM_GUARD_LOAD(tx, (uint32_t *)guard) + 1);
}

TEST(a_version_that_overflows_does_not_lock_its_guard)
{
    accounts[0].guard = accounts[1].guard = INT32_MAX;
    ptm_section *const section = begin_section();
    assert_ok(PTM_COMMIT_GUARDED(section, PTM_SWAP(&accounts[0].guard, INT32_MAX, 1U << 31)));
    assert_ok(ptm_section_end(section));
    assert_ok(ptm_atomic(domain, wrap_around, &accounts[1].guard));
    assert_true(accounts[0].guard == 0 && accounts[1].guard == 0);
}

TEST(a_guard_may_be_listed_twice)
{
    account *const one = accounts;
    const ptm_word guards[] = {PTM_SWAP(&one->guard, 0, 1), PTM_SWAP(&one->guard, 0, 1)};
    const ptm_word words[] = {PTM_SET(&one->balance, 5)};
    ptm_section *const section = begin_section();
    assert_ok(ptm_commit_guarded(section, guards, 2, words, 1));
    assert_ok(ptm_section_end(section));
    assert_true(one->guard == 1 && one->balance == 5);
}

static ptm_status move_by_commit(account *const pair[2])
{
    ptm_section *const section = begin_section();
    ptm_word guards[2], words[4];
    ptm_status status;
    do {
        for (size_t i = 0; i < 2; i++) {
            const uint32_t version = PTM_GUARD_PEEK(section, &pair[i]->guard);
            const int64_t change = i ? 1 : -1;
            guards[i] = PTM_SWAP(&pair[i]->guard, version, version + 1);
            words[i] = PTM_SET(&pair[i]->balance, PTM_PEEK(section, &pair[i]->balance) + change);
            words[2 + i] = PTM_SET(&pair[i]->twin, PTM_PEEK(section, &pair[i]->twin) + change);
        }
    } while ((status = ptm_commit_guarded(section, guards, 2, words, 4)) == PTM_CHANGED);
    return end_section(section, status);
}

static void move_in_a_transaction(ptm_tx *tx, void *arg)
{
    account *const *pair = arg;
    for (size_t i = 0; i < 2; i++) {
        PTM_GUARD_STORE(tx, &pair[i]->guard, PTM_GUARD_LOAD(tx, &pair[i]->guard) + 1);
        const int64_t balance = PTM_LOAD(tx, &pair[i]->balance);
        faults += PTM_LOAD(tx, &pair[i]->twin) != balance;
        PTM_STORE(tx, &pair[i]->balance, balance + (i ? 1 : -1));
        PTM_STORE(tx, &pair[i]->twin, balance + (i ? 1 : -1));
    }
}

static void move_by_a_nested_commit(ptm_tx *tx, void *pair)
{
    (void)tx;
    faults += move_by_commit(pair) != PTM_OK;
}

static void move_in_an_iteration(ptm_tx *tx, uint64_t index, void *pair)
{
    (index % 2 ? move_in_a_transaction : move_by_a_nested_commit)(tx, pair);
}

/* With the filler between the accounts, a conflict makes it a snapshot. */
static void audit(ptm_tx *tx, void *is_long)
{
    int64_t sum = 0;
    for (size_t i = 0; i < ACCOUNTS; i++) {
        faults += PTM_GUARD_LOAD(tx, &accounts[i].guard) >> 31;
        const int64_t balance = PTM_LOAD(tx, &accounts[i].balance);
        for (size_t at = 0; is_long && i == 0 && at < LONG_READ; at++)
            sum += (int64_t)PTM_LOAD(tx, &filler[at]);
        faults += PTM_LOAD(tx, &accounts[i].twin) != balance;
        sum += balance;
    }
    faults += sum != 0;
}

static ptm_status audit_by_peeks(void)
{
    ptm_section *const section = begin_section();
    for (bool holds = false; !holds;) {
        uint32_t versions[ACCOUNTS];
        int64_t sum = 0, difference = 0;
        for (size_t i = 0; i < ACCOUNTS; i++) {
            versions[i] = PTM_GUARD_PEEK(section, &accounts[i].guard);
            const int64_t balance = PTM_PEEK(section, &accounts[i].balance);
            difference |= balance ^ PTM_PEEK(section, &accounts[i].twin);
            sum += balance;
        }
        holds = true;
        for (size_t i = 0; i < ACCOUNTS && holds; i++)
            holds = PTM_GUARD_HOLDS(section, &accounts[i].guard, versions[i]);
        faults += holds && (sum != 0 || difference != 0);
    }
    return ptm_section_end(section);
}

static ptm_status use_transactions(account **pair, uint32_t way)
{
    if (way < 2)
        return ptm_read_only(domain, audit, way ? filler : NULL);
    moves += way < 4 ? 1 : 2;
    if (way < 4)
        return ptm_atomic(domain, way == 2 ? move_in_a_transaction : move_by_a_nested_commit, pair);
    return run_loop((loop_kind)(LANES + way - 4), domain, 2, 2, move_in_an_iteration, pair);
}

static bool move_and_audit(uint32_t index, void *with_transactions)
{
    uint64_t random = index;
    bool good = true;
    for (uint32_t i = 0; i < ROUNDS; i++) {
        const uint32_t from = random_below(&random, ACCOUNTS), way = random_below(&random, 40);
        account *pair[2] = {&accounts[from], &accounts[(from + 1 + i % 2) % ACCOUNTS]};
        good &= move_by_commit(pair) == PTM_OK && audit_by_peeks() == PTM_OK;
        moves++;
        if (with_transactions && i > ROUNDS / 4 && way < 7)
            good &= use_transactions(pair, way) == PTM_OK;
    }
    return good;
}

static void assert_no_move_was_lost(void)
{
    assert_ok(ptm_read_only(domain, audit, NULL));
    assert_int_equal(faults, 0);
    assert_int_equal(accounts[0].guard + accounts[1].guard + accounts[2].guard, 2 * moves);
}

TEST(guarded_commits_are_atomic_and_peeks_between_guards_are_of_one_instant)
{
    run_threads(3, move_and_audit, NULL);
    assert_no_move_was_lost();
}

TEST(and_so_they_stay_beside_transactions_snapshots_and_loops)
{
    run_threads(3, move_and_audit, accounts);
    assert_no_move_was_lost();
}

static bool move_once(void)
{
    return move_by_commit((account *[]){&accounts[0], &accounts[1]}) == PTM_OK;
}

static void add_beside_a_rival(ptm_tx *tx, void *rivals)
{
    const uint32_t version = PTM_GUARD_LOAD(tx, &accounts[0].guard);
    const int64_t balance = PTM_LOAD(tx, &accounts[0].balance);
    if (++*(uint32_t *)rivals == 1)
        faults += !run_elsewhere(move_once);
    PTM_GUARD_STORE(tx, &accounts[0].guard, version + 1);
    PTM_STORE(tx, &accounts[0].balance, balance + 100);
}

TEST(a_transaction_notices_a_guarded_commit_in_its_middle)
{
    uint32_t runs = 0;
    assert_ok(ptm_atomic(domain, add_beside_a_rival, &runs));
    assert_true(runs == 2 && faults == 0);
    assert_true(accounts[0].guard == 2 && accounts[0].balance == 99);
}

int main(void)
{
#define GUARD_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, close_domain)
    const struct CMUnitTest tests[] = {
        GUARD_TEST(a_guard_is_compared_and_stored_with_its_words),
        GUARD_TEST(a_version_that_overflows_does_not_lock_its_guard),
        GUARD_TEST(a_guard_may_be_listed_twice),
        GUARD_TEST(guarded_commits_are_atomic_and_peeks_between_guards_are_of_one_instant),
        GUARD_TEST(and_so_they_stay_beside_transactions_snapshots_and_loops),
    };
    const struct CMUnitTest software[] = {
        GUARD_TEST(a_transaction_notices_a_guarded_commit_in_its_middle)};
    return run_under_every_policy(tests, COUNT_OF(tests)) +
           run_under(PTM_POLICY_STM, software, COUNT_OF(software));
}
