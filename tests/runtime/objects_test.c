/* Tasks that claim, read and write objects, in loops that run freely and alone. */
#include "support/garbage.h"
#include "support/sleepers.h"
#include "support/turns.h"

enum { ACCOUNTS = 12, MANY = 300, TRANSFERS = 3000, THREADS = 4 };

/* The two halves are always equal. */
typedef struct account {
    int64_t balance;
    ptm_guard guard;
    int64_t mirror;
} account;

static account accounts[MANY];
static _Atomic uint32_t faults, runs, handled, dropped;

static int open_bank(void **state)
{
    memset(accounts, 0, sizeof accounts);
    faults = runs = handled = dropped = step = 0;
    return open_domain(state);
}

#define BANK_TEST(name) cmocka_unit_test_setup_teardown(name, open_bank, close_domain)

static ptm_for_each_options on_threads(uint32_t threads)
{
    return (ptm_for_each_options){.size = sizeof(ptm_for_each_options), .threads = threads};
}

static void add(account *to, int64_t amount)
{
    faults += to->balance != to->mirror;
    to->balance += amount;
    to->mirror += amount;
}

static account *payer(uint64_t item)
{
    return &accounts[random_mix(item) % ACCOUNTS];
}

static account *payee(uint64_t item)
{
    return &accounts[random_mix(~item) % ACCOUNTS];
}

/* Every way to name two objects, which are now and then the same. */
static void transfer(ptm_task *task, uint64_t item, void *unused)
{
    (void)unused;
    account *from = payer(item), *to = payee(item);
    if (item % 5 == 0 && !PTM_CLAIM(task, from, to))
        return;
    if (item % 5 == 1 && !(PTM_HOLD(task, from) && PTM_CLAIM(task, to)))
        return;
    if (item % 5 == 2 || item % 5 == 3)
        from = PTM_WRITE(task, from);
    if (item % 5 == 2)
        to = PTM_WRITE(task, to);
    if (item % 5 >= 3 && !PTM_CLAIM(task, to))
        return;
    if (item % 5 == 4)
        from = PTM_WRITE(task, from);
    add(from, -(int64_t)item);
    add(to, (int64_t)item);
}

static void assert_sequential_result(uint64_t transfers)
{
    int64_t expected[ACCOUNTS] = {0};
    for (uint64_t item = 0; item < transfers; item++) {
        expected[payer(item) - accounts] -= (int64_t)item;
        expected[payee(item) - accounts] += (int64_t)item;
    }
    for (size_t i = 0; i < ACCOUNTS; i++) {
        assert_int_equal(accounts[i].balance, expected[i]);
        assert_true(accounts[i].guard.word < PTM_GUARD_LOCKED && accounts[i].guard.mark == 0);
    }
    assert_int_equal(faults, 0);
}

TEST(transfers_give_the_sequential_result)
{
    for (uint32_t variant = 0; variant < 6; variant++) {
        ptm_for_each_options options = on_threads(variant % 2 ? THREADS : 1);
        options.lanes = variant / 2 == 1 ? PTM_DETERMINISTIC : 0;
        reopen_domain((ptm_domain_options){.check = variant / 2 == 2});
        memset(accounts, 0, sizeof accounts);
        assert_ok(ptm_for(domain, 0, TRANSFERS, transfer, NULL, &options));
        assert_sequential_result(TRANSFERS);
        assert_int_equal(total_stats().commits, TRANSFERS);
    }
}

static void transfer_in_transaction(ptm_tx *tx, void *arg)
{
    const uint64_t item = *(const uint64_t *)arg;
    account from = PTM_LOAD_OBJECT(tx, payer(item));
    add(&from, -(int64_t)item);
    PTM_STORE_OBJECT(tx, payer(item), from);
    if (item % 16 == 1) {
        PTM_CLAIM_IN(tx, payee(item));
        add(payee(item), (int64_t)item);
        return;
    }
    account to = PTM_LOAD_OBJECT(tx, payee(item));
    add(&to, (int64_t)item);
    PTM_STORE_OBJECT(tx, payee(item), to);
}

static ptm_status try_short_transfer(ptm_section *section, account *from, account *to,
                                     int64_t amount)
{
    const uint32_t one = PTM_GUARD_PEEK(section, &from->guard.word);
    const uint32_t other = PTM_GUARD_PEEK(section, &to->guard.word);
    const int64_t left = PTM_PEEK(section, &from->balance) - amount;
    const int64_t right = PTM_PEEK(section, &to->balance) + amount;
    const ptm_word guards[] = {PTM_SWAP(&from->guard.word, one, one + 1),
                               PTM_SWAP(&to->guard.word, other, other + 1)};
    const ptm_word words[] = {PTM_SET(&from->balance, left), PTM_SET(&from->mirror, left),
                              PTM_SET(&to->balance, right), PTM_SET(&to->mirror, right)};
    return ptm_commit_guarded(section, guards, 2, words, 4);
}

static ptm_status transfer_shortly(uint64_t item)
{
    ptm_section *section;
    ptm_status status = ptm_section_begin(domain, &section);
    if (status == PTM_OK && payer(item) != payee(item))
        do
            status = try_short_transfer(section, payer(item), payee(item), (int64_t)item);
        while (status == PTM_CHANGED);
    return ptm_section_end(section) == PTM_OK ? status : PTM_INVALID;
}

static void audit(ptm_task *task, uint64_t count, void *unused)
{
    (void)unused;
    int64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        const account *const one = PTM_READ(task, &accounts[i]);
        faults += one->balance != one->mirror;
        sum += one->balance;
    }
    faults += sum != 0;
    const account copy = PTM_COPY(task, &accounts[MANY - 1], &accounts[MANY - 1]);
    faults += copy.balance != 0;
}

static void audit_in_transaction(ptm_tx *tx, void *unused)
{
    (void)unused;
    int64_t sum = 0;
    for (size_t i = 0; i < ACCOUNTS; i++)
        sum += PTM_LOAD_OBJECT(tx, &accounts[i]).balance;
    faults += sum != 0;
}

/* A peek races with a claim's plain stores, so under a race detector there are no short commits. */
static bool transfer_in_every_way(uint32_t thread, void *unused)
{
    (void)unused;
    bool ok = true;
    for (uint64_t item = thread; item < TRANSFERS / 3; item += THREADS) {
        ok &= (thread == 1 ? ptm_atomic(domain, transfer_in_transaction, &item)
               : thread == 2 && !PTM_LOCKS_TO_COPY
                   ? transfer_shortly(item)
                   : ptm_run_task(domain, transfer, item, NULL)) == PTM_OK;
        if (item % 7 == 0)
            ok &= ptm_run_task(domain, audit, item % 2 ? ACCOUNTS : 3 * ACCOUNTS, NULL) == PTM_OK;
        if (item % 31 == 0)
            ok &= ptm_read_only(domain, audit_in_transaction, NULL) == PTM_OK;
    }
    return ok;
}

TEST(tasks_are_atomic_with_transactions_and_short_commits)
{
    run_threads(THREADS, transfer_in_every_way, NULL);
    assert_sequential_result(TRANSFERS / 3);
}

/* Half of the tasks go through the objects backward, which would deadlock plain locks. */
static void add_to_all(ptm_task *task, uint64_t item, void *unused)
{
    (void)unused;
    for (size_t i = 0; i < MANY; i++)
        if (!PTM_HOLD(task, &accounts[item % 2 ? i : MANY - 1 - i], &accounts[7]))
            return;
    if (PTM_CLAIM(task, &accounts[0]))
        for (size_t i = 0; i < MANY; i++)
            add(&accounts[i], 1);
}

TEST(large_claims_in_opposite_orders_all_get_through)
{
    ptm_for_each_options options = on_threads(THREADS);
    options.grain = 1;
    assert_ok(ptm_for(domain, 0, 24, add_to_all, NULL, &options));
    options.lanes = 3;
    assert_ok(ptm_for(domain, 0, 6, add_to_all, NULL, &options));
    for (size_t i = 0; i < MANY; i++)
        assert_int_equal(accounts[i].balance, 30);
    assert_int_equal(faults, 0);
}

static void add_under_a_bare_guard(ptm_task *task, uint64_t item, void *guards)
{
    if (PTM_CLAIM(task, (ptm_guard *)guards + item % 2))
        add(&accounts[item % 2], 1);
}

TEST(a_guard_by_itself_is_an_object)
{
    ptm_guard guards[2] = {0};
    const ptm_for_each_options options = on_threads(THREADS);
    assert_ok(ptm_for(domain, 0, 1000, add_under_a_bare_guard, guards, &options));
    assert_true(accounts[0].balance == 500 && accounts[1].balance == 500 && faults == 0);
}

static void name_in_every_way(ptm_task *task, uint64_t item, void *unused)
{
    (void)item, (void)unused;
    account *const one = &accounts[0], *const written = PTM_WRITE(task, one);
    add(written, 1);
    faults += PTM_WRITE(task, one) != written || PTM_READ(task, one)->balance != 1;
    faults += PTM_COPY(task, one, &one->mirror) != 1;
    if (!PTM_CLAIM(task, one, one))
        return;
    faults += one->balance != 1;
    add(one, 10);
    add(written, 100);
    faults += PTM_READ(task, one)->balance != 111;
}

TEST(an_object_that_is_named_twice_is_one_object)
{
    assert_ok(ptm_run_task(domain, name_in_every_way, 0, NULL));
    assert_true(accounts[0].balance == 111 && accounts[0].mirror == 111 && faults == 0);
}

static void overwrite_whole(ptm_task *task, uint64_t item, void *unused)
{
    (void)unused;
    *PTM_WRITE(task, &accounts[0]) = (account){.balance = (int64_t)item};
}

TEST(assigning_a_whole_copy_still_advances_the_version)
{
    for (uint32_t item = 1; item <= 3; item++) {
        assert_ok(ptm_run_task(domain, overwrite_whole, item, NULL));
        assert_true(accounts[0].balance == item && accounts[0].guard.word == item);
    }
}

typedef struct lookup {
    ptm_map *map;
    uint64_t word;
} lookup;

static void add_what_is_peeked(ptm_task *task, uint64_t key, void *arg)
{
    const lookup *const shared = arg;
    uint64_t value = 0;
    faults += ptm_map_peek(ptm_task_prep(task), shared->map, key, &value) != PTM_OK;
    value += PTM_PEEK(task, &shared->word);
    if (PTM_CLAIM(task, &accounts[0]))
        add(&accounts[0], (int64_t)value);
}

TEST(a_task_may_peek_at_words_and_into_maps)
{
    lookup shared = {.word = 30};
    assert_ok(ptm_map_create(&(ptm_map_options){.size = sizeof(ptm_map_options), .domain = domain},
                             &shared.map));
    assert_ok(ptm_map_put(shared.map, 7, 12));
    assert_ok(ptm_run_task(domain, add_what_is_peeked, 7, &shared));
    assert_true(accounts[0].balance == 42 && faults == 0);
    ptm_map_destroy(shared.map);
}

static void count_drop(void *unused)
{
    (void)unused;
    dropped++;
}

enum { CANCEL_EARLY, CANCEL_HOLDING, CANCEL_CLAIMED, FAIL_CLAIMED, FAIL_EARLY };

static void end_early(ptm_task *task, uint64_t how, void *total)
{
    if (how == CANCEL_HOLDING && !PTM_HOLD(task, &accounts[0]))
        return;
    add(PTM_WRITE(task, &accounts[0]), 1);
    PTM_ACCUMULATE(task, (uint64_t *)total, PTM_ADD, 1);
    ptm_task_on_commit(task, count_call, count_drop, &handled);
    if (how == CANCEL_CLAIMED || how == FAIL_CLAIMED) {
        if (!PTM_CLAIM(task, &accounts[1]))
            return;
        add(&accounts[1], 1);
    }
    if (how >= FAIL_CLAIMED)
        ptm_task_fail(task, ptm_fail(PTM_INVALID, "task %d is bad", (int)how));
    ptm_task_cancel(task);
}

TEST(an_early_end_leaves_no_trace_before_the_claim_and_all_after_it)
{
    uint64_t total = 0;
    for (uint64_t how = CANCEL_EARLY, stood = 0; how <= FAIL_EARLY; how++) {
        stood += how == CANCEL_CLAIMED || how == FAIL_CLAIMED;
        assert_int_equal(ptm_run_task(domain, end_early, how, &total),
                         how >= FAIL_CLAIMED ? PTM_INVALID : PTM_CANCELLED);
        assert_true(accounts[0].balance == (int64_t)stood && accounts[1].mirror == (int64_t)stood);
        assert_true(total == stood && handled == stood && dropped == how + 1 - stood);
        assert_true((accounts[0].guard.word | accounts[1].guard.word) < PTM_GUARD_LOCKED);
    }
    assert_string_equal(ptm_last_error(), "task 4 is bad");
}

TEST(a_cancel_ends_one_task_and_a_failure_the_loop)
{
    uint64_t total = 0;
    const ptm_for_each_options options = on_threads(1);
    assert_int_equal(ptm_for(domain, 0, 100, end_early, &total, &options), PTM_INVALID);
    assert_string_equal(ptm_last_error(), "task 3 is bad");
    assert_true(accounts[0].balance == 2 && total == 2 && handled == 2 && dropped == 2);
}

/* A binary tree of pushes, half of them with a priority. */
static void branch(ptm_task *task, uint64_t item, void *sum)
{
    if (2 * item < 512) {
        ptm_task_push(task, 2 * item);
        ptm_task_push_at(task, 2 * item + 1, item);
    }
    PTM_ACCUMULATE(task, (uint64_t *)sum, PTM_ADD, item);
    faults += ptm_task_index(task) >= THREADS;
    transfer(task, item, NULL);
}

TEST(only_the_run_that_commits_pushes_and_accumulates)
{
    for (uint64_t lanes = 0; lanes <= THREADS; lanes += THREADS) {
        uint64_t sum = 0;
        ptm_for_each_options options = on_threads(THREADS);
        options.lanes = lanes;
        memset(accounts, 0, sizeof accounts);
        assert_ok(ptm_for(domain, 1, 2, branch, &sum, &options));
        assert_int_equal(sum, 511 * 512 / 2);
        assert_sequential_result(512);
    }
}

static void await_money(ptm_tx *tx, void *unused)
{
    (void)unused;
    if (PTM_LOAD_OBJECT(tx, &accounts[0]).balance != (int64_t)step + 1)
        ptm_retry(tx);
}

static bool sleep_for_each_deposit(void)
{
    for (; step < 3; step++)
        if (ptm_atomic(domain, await_money, NULL) != PTM_OK)
            return false;
    return true;
}

static void deposit(ptm_task *task, uint64_t writes, void *unused)
{
    (void)unused;
    if (writes)
        add(PTM_WRITE(task, &accounts[0]), 1);
    else if (PTM_CLAIM(task, &accounts[0]))
        add(&accounts[0], 1);
}

static bool deposit_in_three_ways(void)
{
    const ptm_for_each_options lanes = {.size = sizeof lanes, .lanes = 2};
    bool ok = true;
    for (uint32_t way = 0; way < 3; way++) {
        await_step(&step, way);
        while (count_sleepers(domain) == 0)
            sched_yield();
        ok &= (way < 2 ? ptm_run_task(domain, deposit, way, NULL)
                       : ptm_for(domain, 0, 1, deposit, NULL, &lanes)) == PTM_OK;
    }
    return ok;
}

TEST(a_task_wakes_those_who_wait_for_its_object)
{
    RUN_ROLES(sleep_for_each_deposit, deposit_in_three_ways);
}

static void retire_account(ptm_task *task, uint64_t item, void *unused)
{
    (void)item, (void)unused;
    ptm_task_retire(task, count_call, &handled, 0);
}

TEST(what_a_task_retires_outlasts_its_readers)
{
    assert_ok(ptm_pin(domain));
    assert_ok(ptm_for(domain, 0, 5, retire_account, NULL, NULL));
    assert_int_equal(handled, 0);
    ptm_unpin(domain);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(handled, 5);
}

static void search(ptm_task *task, void *plan, void *unused)
{
    (void)unused;
    runs++;
    *(int64_t *)plan = PTM_COPY(task, &accounts[0], &accounts[0].balance);
}

static void restart_for_ever(ptm_task *task, uint64_t item, void *unused)
{
    (void)item, (void)unused;
    (void)ptm_task_prepare(task, sizeof(int64_t), search, count_drop, NULL);
    ptm_task_restart(task);
}

TEST(a_restart_searches_again_until_the_task_has_run_alone)
{
    reopen_domain((ptm_domain_options){.retry_limit = 3});
    assert_int_equal(ptm_run_task(domain, restart_for_ever, 0, NULL), PTM_MISUSE);
    assert_true(runs == 4 && dropped == 4);
    assert_int_equal(total_stats().fallbacks, 1);
}

static void misuse(ptm_task *task, uint64_t how, void *unused)
{
    (void)unused;
    if (how == 0)
        ptm_task_push(task, 1);
    if (how == 1)
        (void)PTM_WATCH(ptm_task_prep(task), &accounts[5].balance);
    if (how == 2)
        ptm_task_fail(task, PTM_OK);
    if (how == 3 && PTM_HOLD(task, &accounts[0]))
        (void)ptm_task_prepare(task, sizeof(int64_t), search, NULL, NULL);
    if (how == 4 && PTM_CLAIM(task, &accounts[0]))
        ptm_task_restart(task);
    if (how == 5)
        ptm_task_accumulate(task, &accounts[0].balance, 1, 8, PTM_FLOATING, PTM_XOR);
}

static void claim_in_transaction(ptm_tx *tx, void *unused)
{
    (void)unused;
    PTM_CLAIM_IN(tx, &accounts[0]);
}

TEST(misuse_is_refused)
{
    for (uint64_t how = 0; how <= 5; how++)
        assert_int_equal(ptm_run_task(domain, misuse, how, NULL), PTM_MISUSE);
    assert_int_equal(ptm_read_only(domain, claim_in_transaction, NULL), PTM_MISUSE);
    assert_int_equal(ptm_run_task(domain, NULL, 0, NULL), PTM_INVALID);
    assert_int_equal(ptm_for(domain, 0, 1, NULL, NULL, NULL), PTM_INVALID);
    const ptm_for_each_options options = {.size = sizeof options, .lanes = PTM_MAX_WORKERS + 1};
    assert_int_equal(ptm_for(domain, 0, 1, misuse, NULL, &options), PTM_INVALID);
    assert_ok(ptm_for(domain, 3, 2, misuse, NULL, NULL));
    assert_ok(ptm_run_task(domain, deposit, 0, NULL));
}

/* The rest place a rival in the middle of a task, which only stm lets in. */

static bool pay_from_first_to_second(void)
{
    uint64_t item = 5;
    while (payer(item) != &accounts[0] || payee(item) != &accounts[1])
        item += 5;
    return ptm_run_task(domain, transfer, item, NULL) == PTM_OK;
}

static void read_around_a_rival(ptm_task *task, uint64_t second, void *unused)
{
    (void)unused;
    const int64_t first = PTM_READ(task, &accounts[0])->balance;
    account *const sum = PTM_WRITE(task, &accounts[2]);
    if (runs++ == 0)
        faults += !run_elsewhere(pay_from_first_to_second);
    if (second == 1)
        faults += first + PTM_READ(task, &accounts[1])->balance != 0;
    if (second == 2 && !PTM_CLAIM(task, &accounts[3]))
        return;
    sum->balance = first;
}

TEST(a_stale_copy_is_noticed_by_the_next_read_a_claim_and_the_commit)
{
    for (uint64_t second = 0; second < 3; second++) {
        runs = 0;
        assert_ok(ptm_run_task(domain, read_around_a_rival, second, NULL));
        assert_true(runs == 2 && faults == 0 && accounts[2].balance == accounts[0].balance);
    }
}

static void prepare_and_lose_once(ptm_task *task, uint64_t item, void *unused)
{
    (void)item, (void)unused;
    const int64_t *const plan = ptm_task_prepare(task, sizeof *plan, search, count_drop, NULL);
    const int64_t now = PTM_READ(task, &accounts[0])->balance;
    if (step++ == 0)
        faults += !run_elsewhere(pay_from_first_to_second);
    PTM_WRITE(task, &accounts[2])->balance = *plan - now;
}

TEST(a_task_that_runs_again_keeps_its_plan)
{
    assert_ok(ptm_run_task(domain, prepare_and_lose_once, 0, NULL));
    assert_true(step == 2 && runs == 1 && dropped == 1 && faults == 0);
    assert_true(accounts[1].balance != 0 && accounts[2].balance == accounts[1].balance);
}

TEST(a_guard_that_was_not_zeroed_is_an_error_and_no_hang)
{
    reopen_domain((ptm_domain_options){.retry_limit = 1, .check = true});
    accounts[0].guard.word = UINT32_MAX;
    assert_int_equal(ptm_run_task(domain, deposit, 0, NULL), PTM_MISUSE);
    assert_non_null(strstr(ptm_last_error(), "not zeroed"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BANK_TEST(transfers_give_the_sequential_result),
        BANK_TEST(tasks_are_atomic_with_transactions_and_short_commits),
        BANK_TEST(large_claims_in_opposite_orders_all_get_through),
        BANK_TEST(a_guard_by_itself_is_an_object),
        BANK_TEST(an_object_that_is_named_twice_is_one_object),
        BANK_TEST(assigning_a_whole_copy_still_advances_the_version),
        BANK_TEST(a_task_may_peek_at_words_and_into_maps),
        BANK_TEST(an_early_end_leaves_no_trace_before_the_claim_and_all_after_it),
        BANK_TEST(a_cancel_ends_one_task_and_a_failure_the_loop),
        BANK_TEST(only_the_run_that_commits_pushes_and_accumulates),
        BANK_TEST(a_task_wakes_those_who_wait_for_its_object),
        BANK_TEST(what_a_task_retires_outlasts_its_readers),
        BANK_TEST(a_restart_searches_again_until_the_task_has_run_alone),
        BANK_TEST(misuse_is_refused),
    };
    const struct CMUnitTest with_rivals[] = {
        BANK_TEST(a_stale_copy_is_noticed_by_the_next_read_a_claim_and_the_commit),
        BANK_TEST(a_task_that_runs_again_keeps_its_plan),
        BANK_TEST(a_guard_that_was_not_zeroed_is_an_error_and_no_hang),
    };
    return run_under_every_policy(tests, COUNT_OF(tests)) +
           run_under(PTM_POLICY_STM, with_rivals, COUNT_OF(with_rivals));
}
