/* Growable lists, changed and read by tasks and by transactions. */
#include "support/harness.h"

enum { APPENDS = 600, THREADS = 4, LONGEST = 70 };

/* Element i is always `first` + i. */
static ptm_list list;
static _Atomic uint32_t faults;

static int open_list(void **state)
{
    faults = 0;
    return open_domain(state);
}

static int close_list(void **state)
{
    ptm_list_release(&list);
    return close_domain(state) + (int)faults;
}

#define LIST_TEST(name) cmocka_unit_test_setup_teardown(name, open_list, close_list)

static void check_view(ptm_view view)
{
    const uint32_t *const items = view.items;
    for (size_t i = 1; i < view.size; i++)
        faults += items[i] != items[0] + i;
}

/* A list that has grown long starts again with its successor alone. */
static void extend(ptm_task *task, uint64_t item, void *unused)
{
    (void)item, (void)unused;
    const ptm_view before = ptm_list_view(task, &list);
    if (!PTM_CLAIM(task, &list))
        return;
    const uint32_t next = list.size ? ((const uint32_t *)list.items)[list.size - 1] + 1 : 0;
    if (list.size == LONGEST)
        ptm_list_replace(task, &list, &next, 1, sizeof next);
    else
        ptm_list_append(task, &list, &next, sizeof next);
    check_view(before);
}

static void extend_in_transaction(ptm_tx *tx, void *cancels)
{
    const ptm_view view = ptm_list_load(tx, &list);
    const uint32_t next =
        view.size ? PTM_LOAD(tx, (const uint32_t *)view.items + view.size - 1) + 1 : 0;
    if (view.size == LONGEST)
        ptm_list_replace_in(tx, &list, &next, 1, sizeof next);
    else
        ptm_list_append_in(tx, &list, &next, sizeof next);
    if (cancels)
        ptm_cancel(tx);
}

static void view(ptm_task *task, uint64_t item, void *unused)
{
    (void)item, (void)unused;
    check_view(ptm_list_view(task, &list));
}

static void watch(ptm_prep *prep, void *seen)
{
    const ptm_view watched = *(ptm_view *)seen = ptm_list_watch(prep, &list);
    const uint32_t *const items = watched.items;
    for (size_t i = 1; i < watched.size; i++)
        faults += PTM_PEEK(prep, &items[i]) != PTM_PEEK(prep, items) + i;
}

static void confirm(ptm_tx *tx, void *seen)
{
    const ptm_view now = ptm_list_load(tx, &list);
    faults += now.items != ((ptm_view *)seen)->items || now.size != ((ptm_view *)seen)->size;
}

static bool extend_and_read(uint32_t thread, void *unused)
{
    (void)unused;
    bool ok = true;
    ptm_view seen;
    for (uint32_t i = 0; i < APPENDS / THREADS; i++) {
        ok &= (thread == 0 ? ptm_atomic(domain, extend_in_transaction, NULL)
                           : ptm_run_task(domain, extend, 0, NULL)) == PTM_OK;
        if (thread == 1 && i % 4 == 0)
            ok &= ptm_atomic(domain, extend_in_transaction, &seen) == PTM_CANCELLED;
        ok &= (thread == 2 ? ptm_privatize(domain, &(ptm_steps){watch, NULL, confirm}, &seen)
                           : ptm_run_task(domain, view, 0, NULL)) == PTM_OK;
    }
    return ok;
}

static void assert_extended(uint32_t times)
{
    check_view((ptm_view){list.items, list.size});
    assert_int_equal(list.size, (times - 1) % LONGEST + 1);
    assert_int_equal(((const uint32_t *)list.items)[list.size - 1], times - 1);
}

TEST(no_append_is_lost_and_every_view_is_whole)
{
    run_threads(THREADS, extend_and_read, NULL);
    assert_extended(APPENDS);
}

TEST(loops_append_freely_and_in_lanes)
{
    ptm_for_each_options options = {.size = sizeof options, .threads = THREADS};
    assert_ok(ptm_for(domain, 0, APPENDS / 2, extend, NULL, &options));
    options.lanes = 5;
    assert_ok(ptm_for(domain, 0, APPENDS / 2, extend, NULL, &options));
    assert_extended(APPENDS);
}

typedef struct wide {
    uint64_t words[5];
} wide;

/* The element that it appends is in the block that the list may be about to leave. */
static void repeat_first(ptm_task *task, uint64_t item, void *moves)
{
    (void)item;
    if (!PTM_CLAIM(task, &list))
        return;
    const void *const before = list.items;
    ptm_list_append(task, &list, before, sizeof(wide));
    *(uint32_t *)moves += list.items != before;
}

TEST(a_list_moves_only_as_often_as_it_doubles)
{
    uint32_t moves = 0;
    assert_ok(ptm_list_append_unshared(&list, &(wide){{1, 2, 3, 4, 5}}, sizeof(wide)));
    assert_ok(ptm_list_append_unshared(&list, list.items, sizeof(wide)));
    assert_ok(ptm_for(domain, 2, 1024, repeat_first, &moves, NULL));
    assert_true(list.size == 1024 && moves == 9);
    for (size_t i = 0; i < list.size; i++)
        assert_int_equal(((const wide *)list.items)[i].words[4], 5);
}

static void replace_by_so_many(ptm_task *task, uint64_t count, void *unused)
{
    (void)unused;
    if (PTM_CLAIM(task, &list))
        ptm_list_replace(task, &list, NULL, count, 1);
}

TEST(a_list_may_be_emptied_but_not_made_too_long)
{
    assert_ok(ptm_run_task(domain, extend, 0, NULL));
    assert_int_equal(ptm_run_task(domain, replace_by_so_many, UINT64_C(1) << 32, NULL),
                     PTM_NO_MEMORY);
    assert_extended(1);
    assert_ok(ptm_run_task(domain, replace_by_so_many, 0, NULL));
    assert_int_equal(list.size, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LIST_TEST(no_append_is_lost_and_every_view_is_whole),
        LIST_TEST(loops_append_freely_and_in_lanes),
        LIST_TEST(a_list_moves_only_as_often_as_it_doubles),
        LIST_TEST(a_list_may_be_emptied_but_not_made_too_long),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
