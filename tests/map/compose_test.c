/* The default map as a part of something larger: transactions, sections and ordered loops. */
#include "support/harness.h"

#include <privtm/map.h>

enum { TOKENS = 150, ROUNDS = 30, OWN_KEYS = 100, SHARES = 4 };

static ptm_map *map;

static void open_map(void)
{
    assert_ok(ptm_map_create(&(ptm_map_options){.size = sizeof(ptm_map_options), .domain = domain},
                             &map));
}

static uint64_t close_map(void)
{
    ptm_map_shape shape = PTM_MAP_SHAPE_INIT;
    assert_ok(ptm_map_check(map, &shape));
    ptm_map_destroy(map);
    return shape.keys;
}

/* Tokens have the keys of share 0. It moves the lowest ones to the top, which reshapes both ends.
 */
static void move_tokens(ptm_tx *tx, void *cancels)
{
    ptm_entry first, last;
    for (uint32_t moved = 0; moved < 12; moved++) {
        if (ptm_map_get(map, 0, &first.key) != PTM_OK ||
            ptm_map_take(map, first.key, &last.value) != PTM_OK ||
            ptm_map_insert(map, first.key + TOKENS * SHARES, last.value) != PTM_OK ||
            ptm_map_replace(map, 0, first.key + SHARES, NULL) != PTM_OK ||
            ptm_map_floor(map, first.key + TOKENS * SHARES, &last) != PTM_OK ||
            last.key != first.key + TOKENS * SHARES)
            abort();
    }
    if (*(bool *)cancels)
        ptm_cancel(tx);
}

static void count_token(ptm_entry entry, void *count)
{
    *(uint64_t *)count += entry.key % SHARES == 0;
}

static void count_tokens(ptm_tx *tx, void *count)
{
    (void)tx;
    *(uint64_t *)count = 0;
    if (ptm_map_scan(map, 1, UINT64_MAX, SIZE_MAX, count_token, count) != PTM_OK)
        abort();
}

/* The other shares lie between the tokens, and their threads use no transaction. */
static bool use_share(uint32_t share, void *arg)
{
    (void)arg;
    bool good = true, present[OWN_KEYS] = {false};
    uint64_t random = share, count;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        if (share == 0) {
            bool cancels = round % 3 == 0;
            good &= ptm_atomic(domain, move_tokens, &cancels) == (cancels ? PTM_CANCELLED : PTM_OK);
            continue;
        }
        for (uint32_t i = 0; i < 20; i++) {
            const uint64_t index = random_below(&random, OWN_KEYS),
                           key = index * 3 * SHARES + share;
            good &= (present[index] ? ptm_map_remove(map, key, NULL)
                                    : ptm_map_insert(map, key, key)) == PTM_OK;
            present[index] = !present[index];
        }
        if (share == 1)
            good &= ptm_read_only(domain, count_tokens, &count) == PTM_OK;
        else
            count_tokens(NULL, &count);
        good &= count == TOKENS;
    }
    for (uint64_t index = 0; share != 0 && index < OWN_KEYS; index++)
        good &= (ptm_map_remove(map, index * 3 * SHARES + share, NULL) == PTM_OK) == present[index];
    return good;
}

static void mix_transactions_and_plain_calls(void)
{
    open_map();
    for (uint64_t token = 0; token <= TOKENS; token++)
        assert_ok(ptm_map_insert(map, token * SHARES, SHARES));
    run_threads(SHARES, use_share, NULL);
    assert_int_equal(close_map(), TOKENS + 1);
}

TEST(transactions_share_leaves_with_plain_calls)
{
    mix_transactions_and_plain_calls();
}

TEST(checking_mode_finds_nothing)
{
    reopen_domain((ptm_domain_options){.check = 1});
    mix_transactions_and_plain_calls();
}

static void fill_and_cancel(ptm_tx *tx, void *arg)
{
    (void)arg;
    for (uint64_t key = 0; key < 4000; key++)
        if (key < 100 ? ptm_map_remove(map, key, NULL) != PTM_OK
                      : ptm_map_insert(map, key, key) != PTM_OK)
            abort();
    ptm_cancel(tx);
}

TEST(a_cancel_undoes_splits_and_merges)
{
    open_map();
    for (uint64_t key = 0; key < 100; key++)
        assert_ok(ptm_map_insert(map, key, key));
    assert_int_equal(ptm_atomic(domain, fill_and_cancel, NULL), PTM_CANCELLED);
    assert_int_equal(close_map(), 100);
}

static void try_to_change(ptm_tx *tx, void *statuses)
{
    (void)tx;
    ((ptm_status *)statuses)[0] = ptm_map_put(map, 1, 1);
    ((ptm_status *)statuses)[1] = ptm_map_remove(map, 1, NULL);
}

TEST(a_change_in_a_read_only_transaction_fails_by_itself)
{
    ptm_status statuses[2];
    open_map();
    assert_ok(ptm_read_only(domain, try_to_change, statuses));
    assert_int_equal(statuses[0], PTM_MISUSE);
    assert_int_equal(statuses[1], PTM_ABSENT);
    assert_int_equal(close_map(), 0);
}

static void count_residue(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)tx;
    (void)arg;
    uint64_t count = 0;
    if (ptm_map_get(map, index * 37 % 200, &count) == PTM_ABSENT ? index >= 200
                                                                 : count != index / 200)
        count = 1000;
    ptm_map_put(map, index * 37 % 200, count + 1);
}

TEST(an_ordered_loop_uses_the_map_in_order)
{
    open_map();
    const ptm_ordered_options options = {
        .size = sizeof options, .threads = 2, .chunk = 8, .speculation = PTM_SPECULATE_ALWAYS};
    assert_ok(ptm_for_ordered(domain, 0, 600, count_residue, NULL, &options));
    for (uint64_t key = 0, count; key < 200; key++)
        assert_true(ptm_map_get(map, key, &count) == PTM_OK && count == 3);
    assert_int_equal(close_map(), 200);
}

TEST(a_section_of_the_callers_may_use_the_map)
{
    ptm_section *section;
    open_map();
    assert_ok(ptm_section_begin(domain, &section));
    for (uint64_t key = 0; key < 500; key++)
        assert_ok(ptm_map_insert(map, key * 7 % 500, key));
    assert_ok(ptm_section_end(section));
    assert_int_equal(close_map(), 500);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(transactions_share_leaves_with_plain_calls),
        DOMAIN_TEST(checking_mode_finds_nothing),
        DOMAIN_TEST(a_cancel_undoes_splits_and_merges),
        DOMAIN_TEST(a_change_in_a_read_only_transaction_fails_by_itself),
        DOMAIN_TEST(an_ordered_loop_uses_the_map_in_order),
        DOMAIN_TEST(a_section_of_the_callers_may_use_the_map)};
    return run_under_every_policy(tests, COUNT_OF(tests));
}
