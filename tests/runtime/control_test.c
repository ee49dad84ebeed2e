/* Cancel, nesting, read-only, irrevocability, handlers, and errors as values (guarantee 6). */
#include "support/harness.h"

typedef struct scene {
    uint64_t outer, inner;
    ptm_status nested;
    ptm_body_fn *nested_body;
    ptm_domain *nested_domain;
} scene;

static void increment_and_cancel(ptm_tx *tx, void *word)
{
    increment(tx, word);
    ptm_cancel(tx);
}

static void increment_and_exhaust_memory(ptm_tx *tx, void *word)
{
    increment(tx, word);
    memset(ptm_malloc(tx, (size_t)1 << 62), 0, 1);
}

static void nest(ptm_tx *tx, void *arg)
{
    scene *shared = arg;
    increment(tx, &shared->outer);
    shared->nested = ptm_atomic(shared->nested_domain, shared->nested_body, &shared->inner);
    increment(tx, &shared->outer);
}

static void nest_and_cancel(ptm_tx *tx, void *arg)
{
    nest(tx, arg);
    ptm_cancel(tx);
}

TEST(cancel_and_lack_of_memory_roll_back_and_return)
{
    uint64_t word = 5;
    assert_int_equal(ptm_atomic(domain, increment_and_cancel, &word), PTM_CANCELLED);
    assert_int_equal(ptm_atomic(domain, increment_and_exhaust_memory, &word), PTM_NO_MEMORY);
    assert_string_equal(ptm_last_error(), "out of memory");
    assert_int_equal(word, 5);
    assert_int_equal(aborts_by(PTM_CAUSE_CANCEL), 1);
    assert_int_equal(aborts_by(PTM_CAUSE_ERROR), 1);
    assert_int_equal(ptm_atomic(domain, NULL, NULL), PTM_INVALID);
}

TEST(a_nested_cancel_undoes_only_its_own_writes)
{
    scene shared = {.nested_body = increment_and_cancel, .nested_domain = domain};
    assert_ok(ptm_atomic(domain, nest, &shared));
    assert_true(shared.nested == PTM_CANCELLED && shared.outer == 2 && shared.inner == 0);
}

TEST(an_outer_cancel_undoes_a_finished_nested_transaction)
{
    scene shared = {.nested_body = increment, .nested_domain = domain};
    assert_int_equal(ptm_atomic(domain, nest_and_cancel, &shared), PTM_CANCELLED);
    assert_true(shared.outer == 0 && shared.inner == 0);
}

TEST(nesting_across_domains_is_refused)
{
    scene shared = {.nested_body = increment};
    assert_ok(ptm_domain_create(NULL, &shared.nested_domain));
    assert_ok(ptm_atomic(domain, nest, &shared));
    assert_true(shared.nested == PTM_MISUSE && shared.outer == 2 && shared.inner == 0);
    ptm_domain_destroy(shared.nested_domain);
}

static void nest_only(ptm_tx *tx, void *arg)
{
    scene *shared = arg;
    shared->outer = PTM_LOAD(tx, &shared->inner);
    shared->nested = ptm_atomic(domain, increment, &shared->inner);
}

TEST(a_read_only_transaction_refuses_stores_and_names_the_line)
{
    scene shared = {.inner = 4};
    assert_int_equal(ptm_read_only(domain, increment, &shared.inner), PTM_MISUSE);
    assert_non_null(strstr(ptm_last_error(), "harness.c:"));
    assert_ok(ptm_read_only(domain, nest_only, &shared));
    assert_true(shared.nested == PTM_MISUSE && shared.outer == 4 && shared.inner == 4);
}

static char calls[16];

static void note_call(void *letter)
{
    calls[strlen(calls)] = *(const char *)letter;
}

static void register_and_cancel(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_on_commit(tx, note_call, "x");
    ptm_on_abort(tx, note_call, "2");
    ptm_on_abort(tx, note_call, "1");
    ptm_cancel(tx);
}

static void transact_in_handler(void *word)
{
    note_call(ptm_atomic(domain, increment, word) == PTM_OK ? "T" : "F");
}

static void register_around_a_cancel(ptm_tx *tx, void *word)
{
    memset(calls, 0, sizeof calls);
    ptm_on_commit(tx, note_call, "a");
    ptm_atomic(domain, register_and_cancel, NULL);
    ptm_on_commit(tx, transact_in_handler, word);
    ptm_on_commit(tx, note_call, "b");
}

static void transact_on_abort(ptm_tx *tx, void *word)
{
    memset(calls, 0, sizeof calls);
    ptm_on_abort(tx, transact_in_handler, word);
    ptm_cancel(tx);
}

TEST(handlers_run_in_order_and_only_commit_handlers_may_transact)
{
    uint64_t word = 0;
    assert_ok(ptm_atomic(domain, register_around_a_cancel, &word));
    assert_string_equal(calls, "12aTb");
    assert_int_equal(ptm_atomic(domain, transact_on_abort, &word), PTM_CANCELLED);
    assert_string_equal(calls, "F");
    assert_int_equal(word, 1);
}

typedef struct ledger {
    uint64_t word;
    uint64_t printed; /* Plain: it stands for I/O. */
    uint64_t out_of_step;
} ledger;

static void increment_and_print(ptm_tx *tx, void *arg)
{
    ledger *shared = arg;
    increment(tx, &shared->word);
    const uint64_t seen = PTM_LOAD(tx, &shared->word);
    ptm_become_irrevocable(tx);
    shared->printed++;
    shared->out_of_step += shared->word != seen;
}

static bool print_or_increment(uint32_t index, void *arg)
{
    bool good = true;
    for (uint32_t i = 0; i < 500; i++)
        good &=
            ptm_atomic(domain, (i + index) % 5 ? increment : increment_and_print, arg) == PTM_OK;
    return good;
}

TEST(what_follows_becoming_irrevocable_runs_once_and_alone)
{
    ledger shared = {0};
    run_threads(4, print_or_increment, &shared);
    assert_true(shared.word == 2000 && shared.printed == 400 && shared.out_of_step == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(cancel_and_lack_of_memory_roll_back_and_return),
        DOMAIN_TEST(a_nested_cancel_undoes_only_its_own_writes),
        DOMAIN_TEST(an_outer_cancel_undoes_a_finished_nested_transaction),
        DOMAIN_TEST(nesting_across_domains_is_refused),
        DOMAIN_TEST(a_read_only_transaction_refuses_stores_and_names_the_line),
        DOMAIN_TEST(handlers_run_in_order_and_only_commit_handlers_may_transact),
        DOMAIN_TEST(what_follows_becoming_irrevocable_runs_once_and_alone),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
