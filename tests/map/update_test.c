/* ptm_map_update: it loses no change, and each value that it is given is destroyed once. */
#include "support/turns.h"

enum { KEY = 5, THREADS = 3, ROUNDS = 60 };

static ptm_map *map;
static _Atomic int64_t live_values;
static uint32_t runs;

static uint64_t box(uint64_t number)
{
    live_values++;
    return (uintptr_t)memcpy(malloc(sizeof number), &number, sizeof number);
}

static uint64_t unbox(uint64_t value)
{
    return *(const uint64_t *)value;
}

static void destroy_box(void *value)
{
    live_values--;
    free(value);
}

static void open_map(ptm_map_kind kind, ptm_map_options options)
{
    options.size = sizeof options;
    options.domain = domain;
    options.kind = kind;
    options.window = 1;
    assert_ok(ptm_map_create(&options, &map));
    runs = 0;
}

static void open_boxes(ptm_map_kind kind)
{
    open_map(kind, (ptm_map_options){.destroy_value = destroy_box});
}

static void close_map(void)
{
    assert_ok(ptm_map_check(map, NULL));
    ptm_map_destroy(map);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(live_values, 0);
}

/* 0 if it is absent. */
static uint64_t number_at(uint64_t key)
{
    uint64_t value;
    return ptm_map_get(map, key, &value) == PTM_OK ? unbox(value) : 0;
}

/* A count of zero is no entry. */
static ptm_map_action add(bool found, uint64_t *value, void *amount)
{
    const uint64_t sum = (found ? unbox(*value) : *value) + (uintptr_t)amount;
    if (sum != 0)
        *value = box(sum);
    return sum != 0 ? PTM_MAP_STORE : PTM_MAP_REMOVE;
}

#define BY(amount) ((void *)(intptr_t)(amount))

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is the library's. */
static ptm_map_action answer_with(bool found, uint64_t *value, void *action)
{
    (void)found, (void)value;
    return (ptm_map_action)(uintptr_t)action;
}

TEST(it_inserts_replaces_removes_or_leaves)
{
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_RELAXED; kind++) {
        open_boxes(kind);
        assert_ok(ptm_map_update(map, KEY, answer_with, BY(PTM_MAP_REMOVE)));
        assert_ok(ptm_map_update(map, KEY, answer_with, BY(PTM_MAP_LEAVE)));
        assert_int_equal(ptm_map_first(map, NULL), PTM_ABSENT);
        assert_ok(ptm_map_update(map, KEY, add, BY(2)));
        assert_ok(ptm_map_update(map, KEY, add, BY(3)));
        assert_ok(ptm_map_update(map, KEY, answer_with, BY(PTM_MAP_LEAVE)));
        assert_ok(ptm_map_update(map, KEY, answer_with, BY(PTM_MAP_STORE)));
        assert_int_equal(ptm_map_update(map, KEY, answer_with, BY(3)), PTM_INVALID);
        assert_int_equal(ptm_map_update(map, KEY, NULL, NULL), PTM_INVALID);
        assert_ok(ptm_quiesce(domain));
        assert_true(number_at(KEY) == 5 && live_values == 1);
        assert_ok(ptm_map_update(map, KEY, add, BY(-5)));
        assert_int_equal(ptm_map_first(map, NULL), PTM_ABSENT);
        close_map();
    }
}

static bool add_ten(void)
{
    return ptm_map_update(map, KEY, add, BY(10)) == PTM_OK;
}

static ptm_map_action add_with_a_rival(bool found, uint64_t *value, void *amount)
{
    if (runs++ == 0 && !run_elsewhere(add_ten))
        abort();
    return add(found, value, amount);
}

TEST(it_runs_again_after_a_rival_and_destroys_what_it_did_not_use)
{
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_RELAXED; kind++) {
        open_boxes(kind);
        for (uint64_t key = 0; key < 4 * KEY; key += 2)
            assert_ok(ptm_map_insert(map, key, box(1)));
        /* The first run means to insert, then to replace, and then to remove. */
        static const int64_t amounts[] = {1, 1, -22}, sums[] = {11, 22, 10};
        for (size_t i = 0; i < COUNT_OF(amounts); i++) {
            runs = 0;
            assert_ok(ptm_map_update(map, KEY, add_with_a_rival, BY(amounts[i])));
            assert_int_equal(runs, 2);
            assert_int_equal(number_at(KEY), sums[i]);
        }
        close_map();
    }
}

static void add_twice(ptm_tx *tx, void *cancels)
{
    if (ptm_map_update(map, KEY, add, BY(1)) != PTM_OK ||
        ptm_map_update(map, KEY, add, BY(2)) != PTM_OK || cancels)
        ptm_cancel(tx);
}

TEST(an_abort_destroys_the_new_values_and_keeps_the_old)
{
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_RELAXED; kind++) {
        const bool composes = kind <= PTM_MAP_RB_WHOLE;
        open_boxes(kind);
        assert_int_equal(ptm_atomic(domain, add_twice, NULL), composes ? PTM_OK : PTM_CANCELLED);
        assert_int_equal(ptm_atomic(domain, add_twice, BY(true)), PTM_CANCELLED);
        assert_int_equal(ptm_read_only(domain, add_twice, NULL), PTM_CANCELLED);
        assert_int_equal(number_at(KEY), composes ? 3 : 0);
        close_map();
    }
}

static void *fail_to_copy(const void *key)
{
    (void)key;
    return NULL;
}

TEST(a_failure_destroys_the_new_value)
{
    ptm_map_options options = {.destroy_value = destroy_box};
    ptm_map_use_string_keys(&options);
    options.copy_key = fail_to_copy;
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_RELAXED; kind++) {
        open_map(kind, options);
        assert_int_equal(ptm_map_update(map, ptm_key_of_string("a"), add, BY(1)), PTM_NO_MEMORY);
        close_map();
    }
}

static ptm_map_action meddle(bool found, uint64_t *value, void *status)
{
    (void)found;
    *(ptm_status *)status = ptm_map_put(map, KEY, *value + 1);
    *value += 2;
    return PTM_MAP_STORE;
}

TEST(a_function_that_changes_its_own_key_is_refused_and_does_not_loop)
{
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_RELAXED; kind++) {
        open_map(kind, (ptm_map_options){0});
        ptm_status inner = PTM_OK;
        const ptm_status outer = ptm_map_update(map, KEY, meddle, &inner);
        /* The trees refuse the change itself. The default map notices it afterwards. */
        assert_int_equal(inner, kind == PTM_MAP_DEFAULT ? PTM_OK : PTM_MISUSE);
        assert_int_equal(outer, kind == PTM_MAP_DEFAULT ? PTM_MISUSE : PTM_OK);
        assert_ok(ptm_map_put(map, KEY, 0));
        close_map();
    }
}

static bool count_up_and_down(uint32_t thread, void *composes)
{
    bool good = true;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        good &= ptm_map_update(map, KEY + 1, add, BY(1)) == PTM_OK;
        good &= (thread == 0 && composes ? ptm_atomic(domain, add_twice, NULL)
                                         : ptm_map_update(map, KEY, add, BY(3))) == PTM_OK;
        good &= ptm_map_update(map, KEY, add, BY(-3)) == PTM_OK;
    }
    return good;
}

TEST(threads_lose_no_change)
{
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_RELAXED; kind++) {
        open_boxes(kind);
        run_threads(THREADS, count_up_and_down, BY(kind <= PTM_MAP_RB_WHOLE));
        assert_int_equal(number_at(KEY + 1), THREADS * ROUNDS);
        assert_int_equal(ptm_map_get(map, KEY, NULL), PTM_ABSENT);
        close_map();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(it_inserts_replaces_removes_or_leaves),
        DOMAIN_TEST(it_runs_again_after_a_rival_and_destroys_what_it_did_not_use),
        DOMAIN_TEST(an_abort_destroys_the_new_values_and_keeps_the_old),
        DOMAIN_TEST(a_failure_destroys_the_new_value),
        DOMAIN_TEST(a_function_that_changes_its_own_key_is_refused_and_does_not_loop),
        DOMAIN_TEST(threads_lose_no_change)};
    return run_under_every_policy(tests, COUNT_OF(tests));
}
