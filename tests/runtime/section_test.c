/* Sections: nesting with each other and with transactions, and what they keep alive. */
#include "support/garbage.h"
#include "support/loops.h"
#include "support/sections.h"
#include "support/turns.h"

static uint64_t word, other;
static _Atomic uint32_t faults, destroyed;

static int set_up(void **state)
{
    word = other = 0;
    faults = destroyed = step = 0;
    return open_clean_domain(state);
}

TEST(the_outermost_section_is_the_one_that_keeps_garbage)
{
    ptm_section *const outer = begin_section(), *const inner = begin_section();
    assert_null(ptm_section_tx(inner));
    assert_false(ptm_in_transaction());
    assert_ok(increment_by_commit(inner, &word));
    assert_ok(ptm_section_reserve(inner, 2));
    assert_ok(ptm_section_retire(inner, count_call, &destroyed, MEGABYTE));
    assert_ok(ptm_section_end(inner));
    assert_ok(make_garbage(domain, 4));
    assert_ok(increment_by_commit(outer, &word));
    assert_true(word == 2 && destroyed == 0);
    assert_ok(ptm_section_end(outer));
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(destroyed, 1);
}

static bool count_once(void)
{
    return increment_in_a_section(&word) == PTM_OK;
}

TEST(commits_go_on_after_whatever_else_the_section_starts)
{
    ptm_section *const section = begin_section();
    for (loop_kind kind = 0; kind < LOOP_KINDS; kind++) {
        assert_ok(run_loop(kind, domain, 2, 10, increment_each_time, &word));
        assert_ok(increment_by_commit(section, &word));
        assert_ok(ptm_atomic(domain, increment, &word));
        assert_true(run_elsewhere(count_once));
        assert_ok(increment_by_commit(section, &word));
    }
    assert_int_equal(PTM_PEEK(section, &word), 14 * LOOP_KINDS);
    assert_ok(ptm_section_end(section));
}

/* It cancels, if asked to, without ending the section. */
static void commit_inside(ptm_tx *tx, void *cancels)
{
    PTM_STORE(tx, &word, 10);
    ptm_section *const section = begin_section();
    faults += ptm_section_tx(section) != tx;
    faults += PTM_COMMIT(section, PTM_SET(&other, 1), PTM_SWAP(&word, 0, 1)) != PTM_CHANGED;
    faults += increment_by_commit(section, &word) != PTM_OK || PTM_LOAD(tx, &word) != 11;
    faults += ptm_section_retire(section, count_call, &destroyed, 0) != PTM_OK;
    if (cancels)
        ptm_cancel(tx);
    faults += ptm_section_end(section) != PTM_OK;
}

TEST(inside_a_transaction_it_commits_or_rolls_back_with_that)
{
    assert_int_equal(ptm_atomic(domain, commit_inside, &word), PTM_CANCELLED);
    assert_ok(ptm_quiesce(domain));
    assert_true(word == 0 && destroyed == 0);
    assert_ok(ptm_atomic(domain, commit_inside, NULL));
    assert_ok(ptm_quiesce(domain));
    assert_true(word == 11 && other == 0 && destroyed == 1 && faults == 0);
}

static void use_the_outer_section(ptm_tx *tx, void *section)
{
    PTM_STORE(tx, &word, 10);
    faults += increment_by_commit(section, &word) != PTM_OK || PTM_LOAD(tx, &word) != 11;
    ptm_cancel(tx);
}

TEST(so_does_a_section_that_was_open_before_the_transaction)
{
    ptm_section *const section = begin_section();
    assert_int_equal(ptm_atomic(domain, use_the_outer_section, section), PTM_CANCELLED);
    assert_true(word == 0 && faults == 0);
    assert_ok(increment_by_commit(section, &word));
    assert_ok(ptm_section_end(section));
    assert_int_equal(word, 1);
}

static void commit_from_prepare(ptm_prep *prep, void *section)
{
    (void)prep;
    faults += PTM_COMMIT((ptm_section *)section, PTM_SET(&word, 1)) != PTM_MISUSE;
}

TEST(a_commit_from_a_prepare_inside_it_is_refused_and_remembered)
{
    ptm_section *section = begin_section();
    assert_ok(ptm_privatize(domain, &(ptm_steps){commit_from_prepare, NULL, NULL}, section));
    assert_ok(increment_by_commit(section, &word));
    assert_int_equal(ptm_section_end(section), PTM_MISUSE);
    assert_true(word == 1 && faults == 0);
    section = begin_section();
    assert_ok(ptm_section_end(section));
}

static void count_by_commit(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)tx, (void)index;
    faults += increment_in_a_section(arg) != PTM_OK;
}

TEST(commits_in_each_kind_of_loop_count_once)
{
    for (loop_kind kind = 0; kind < LOOP_KINDS; kind++)
        assert_ok(run_loop(kind, domain, 3, 200, count_by_commit, &word));
    assert_true(word == 200 * LOOP_KINDS && faults == 0);
}

typedef struct node {
    uint64_t value;
    uint64_t padding[15];
    uint64_t twin; /* Equal to `value`, and in another stripe. */
} node;

static node *head;

static void destroy_node(void *dead)
{
    ((node *)dead)->value = 0;
    destroyed++;
    free(dead);
}

static void poison_and_cancel(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &word, 1);
    ptm_cancel(tx);
}

/* The pointer goes first, so a peek that does not wait for the rest would find a zero. */
static bool replace_and_inspect(uint32_t index, void *arg)
{
    (void)index;
    bool good = true;
    for (uint32_t i = 0; i < 500; i++) {
        node *const made = calloc(1, sizeof *made), *old;
        ptm_section *const section = begin_section();
        do {
            old = PTM_PEEK(section, &head);
            const uint64_t value = PTM_PEEK(section, &old->value);
            good &= value && PTM_PEEK(section, &old->twin) == value && !PTM_PEEK(section, &word);
            made->value = value + 1;
        } while (PTM_COMMIT(section, PTM_SWAP(&head, old, made),
                            PTM_SET(&made->twin, made->value)) == PTM_CHANGED);
        good &=
            end_section(section, ptm_section_retire(section, destroy_node, old, 4096)) == PTM_OK;
        good &= ptm_atomic(domain, poison_and_cancel, arg) == PTM_CANCELLED;
    }
    return good;
}

TEST(peeks_see_only_committed_initialized_and_live_data)
{
    head = calloc(1, sizeof *head);
    head->value = head->twin = 1;
    run_threads(3, replace_and_inspect, NULL);
    assert_int_equal(head->value, 1501);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(destroyed, 1500);
    free(head);
}

#define SECTION_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, close_domain)

int main(void)
{
    const struct CMUnitTest tests[] = {
        SECTION_TEST(the_outermost_section_is_the_one_that_keeps_garbage),
        SECTION_TEST(commits_go_on_after_whatever_else_the_section_starts),
        SECTION_TEST(inside_a_transaction_it_commits_or_rolls_back_with_that),
        SECTION_TEST(so_does_a_section_that_was_open_before_the_transaction),
        SECTION_TEST(a_commit_from_a_prepare_inside_it_is_refused_and_remembered),
        SECTION_TEST(commits_in_each_kind_of_loop_count_once),
        SECTION_TEST(peeks_see_only_committed_initialized_and_live_data),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
