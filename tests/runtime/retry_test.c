/* Waiting. A lost wake-up is a hang. */
#include "support/garbage.h"
#include "support/loops.h"
#include "support/sleepers.h"
#include "support/turns.h"

#include <sched.h>

enum { MANY_WORDS = 3 * PTM_AWAITED_MARKS, KEY = 7 };

static uint64_t words[MANY_WORDS];
static _Atomic uint32_t runs;
static ptm_map *map;

static int set_up(void **state)
{
    memset(words, 0, sizeof words);
    runs = 0;
    return open_clean_domain(state);
}

static void await_sleepers(size_t count)
{
    while (count_sleepers(domain) != count)
        sched_yield();
}

static void take(ptm_tx *tx, void *word)
{
    runs++;
    const uint64_t left = PTM_LOAD(tx, (uint64_t *)word);
    if (left == 0)
        ptm_retry(tx);
    PTM_STORE(tx, (uint64_t *)word, left - 1);
}

static bool take_first(void)
{
    return ptm_atomic(domain, take, &words[0]) == PTM_OK;
}

static bool give_first(void)
{
    await_sleepers(1);
    return ptm_atomic(domain, increment, &words[0]) == PTM_OK;
}

static bool work_nearby_and_give(void)
{
    await_sleepers(1);
    /* It may be listed, but about to find that it must run again. This waits for its attempt. */
    bool good = ptm_quiesce(domain) == PTM_OK;
    const uint32_t before = runs;
    for (uint32_t i = 0; i < 300; i++)
        good =
            good && ptm_atomic(domain, increment, &words[i % 2 ? 1 : PTM_AWAITED_MARKS]) == PTM_OK;
    let_others_run();
    return good && runs == before && give_first();
}

TEST(only_a_store_to_what_it_read_wakes_a_sleeper)
{
    RUN_ROLES(take_first, work_nearby_and_give);
    assert_int_equal(words[0], 0);
    assert_true(aborts_by(PTM_CAUSE_WAIT) >= 1);
}

static void await_any(ptm_tx *tx, void *unused)
{
    (void)unused;
    uint64_t sum = 0;
    for (size_t i = 0; i < 2 * MANY_WORDS; i++)
        sum += PTM_LOAD(tx, &words[i % MANY_WORDS]);
    if (sum == 0)
        ptm_retry(tx);
}

static bool read_everything(void)
{
    return ptm_read_only(domain, await_any, NULL) == PTM_OK;
}

static bool give_to_all(void)
{
    await_sleepers(3);
    return ptm_atomic(domain, increment, &words[0]) == PTM_OK;
}

TEST(one_store_wakes_every_sleeper_however_much_they_read)
{
    RUN_ROLES(read_everything, read_everything, read_everything, give_to_all);
}

static void mark_and_take(ptm_tx *tx, void *word)
{
    increment(tx, &words[2]);
    take(tx, word);
}

static void take_nested(ptm_tx *tx, void *word)
{
    (void)tx;
    (void)ptm_atomic(domain, mark_and_take, word);
}

static void take_either(ptm_tx *tx, void *unused)
{
    (void)unused;
    increment(tx, &words[3]);
    if (ptm_or_else(tx, take_nested, &words[0], take, &words[1]) != PTM_OK)
        ptm_cancel(tx);
}

static bool take_one_of_two(void)
{
    return ptm_atomic(domain, take_either, NULL) == PTM_OK;
}

static bool give_second(void)
{
    await_sleepers(1);
    return ptm_atomic(domain, increment, &words[1]) == PTM_OK;
}

TEST(alternatives_prefer_the_first_and_wait_for_either)
{
    words[0] = words[1] = 1;
    assert_true(take_one_of_two());
    assert_true(words[0] == 0 && words[1] == 1 && words[2] == 1);
    assert_true(take_one_of_two());
    assert_true(words[1] == 0 && words[2] == 1);
    RUN_ROLES(take_one_of_two, give_first);
    assert_int_equal(words[2], 2);
    RUN_ROLES(take_one_of_two, give_second);
    assert_true(words[0] == 0 && words[1] == 0 && words[2] == 2 && words[3] == 4);
}

static void cancel(ptm_tx *tx, void *unused)
{
    (void)unused;
    ptm_cancel(tx);
}

static void try_things(ptm_tx *tx, void *answers)
{
    ptm_status *const answer = answers;
    answer[0] = ptm_try(tx, take_either, NULL);
    answer[1] = ptm_or_else(tx, cancel, NULL, increment, &words[4]);
    answer[2] = ptm_try(tx, increment, &words[5]);
    answer[3] = ptm_or_else(tx, NULL, NULL, increment, &words[4]);
}

TEST(a_try_answers_in_place_of_waiting_and_a_cancel_is_no_retry)
{
    ptm_status answers[4];
    assert_ok(ptm_atomic(domain, try_things, answers));
    const ptm_status right[] = {PTM_WOULD_WAIT, PTM_CANCELLED, PTM_OK, PTM_INVALID};
    assert_memory_equal(answers, right, sizeof right);
    assert_true(words[2] == 0 && words[3] == 0 && words[4] == 0 && words[5] == 1);
}

static ptm_wait_options limits;

static void only_retry(ptm_tx *tx, void *unused)
{
    (void)unused;
    ptm_retry(tx);
}

static void take_or_note_timeout(ptm_tx *tx, void *unused)
{
    (void)unused;
    if (ptm_atomic_until(domain, mark_and_take, &words[0], &limits) == PTM_TIMED_OUT)
        increment(tx, &words[1]);
}

TEST(a_deadline_ends_its_own_call_and_only_if_that_must_wait)
{
    limits = (ptm_wait_options){.size = sizeof limits, .deadline = ptm_deadline_after(0.002)};
    assert_int_equal(ptm_atomic_until(domain, mark_and_take, &words[0], &limits), PTM_TIMED_OUT);
    assert_true(ptm_deadline_after(0) >= limits.deadline && words[2] == 0);
    assert_string_equal(ptm_last_error(), "timed out");
    words[0] = 1;
    assert_ok(ptm_atomic_until(domain, take, &words[0], &limits));
    limits.deadline = ptm_deadline_after(0.002);
    assert_ok(ptm_atomic(domain, take_or_note_timeout, NULL));
    assert_true(words[1] == 1 && words[2] == 0);
    limits.deadline = ptm_deadline_after(0.001);
    assert_int_equal(ptm_atomic_until(domain, only_retry, NULL, &limits), PTM_TIMED_OUT);
    assert_int_equal(ptm_atomic_until(domain, cancel, NULL, &limits), PTM_CANCELLED);
    assert_int_equal(ptm_atomic_until(domain, NULL, NULL, &limits), PTM_INVALID);
}

static ptm_stop stops[2];
static size_t chosen_stop;

static void take_until_stopped(ptm_tx *tx, void *unused)
{
    (void)unused;
    const ptm_wait_options inner = {.size = sizeof inner, .stop = &stops[1]};
    ptm_give_up(tx, ptm_atomic_until(domain, take, &words[0], &inner));
}

static bool wait_with_two_stops(void)
{
    const ptm_wait_options outer = {.size = sizeof outer, .stop = &stops[0]};
    return ptm_atomic_until(domain, take_until_stopped, NULL, &outer) == PTM_STOPPED;
}

static bool request_stop(void)
{
    await_sleepers(1);
    ptm_stop_request(&stops[chosen_stop]);
    return true;
}

TEST(either_of_two_nested_stops_ends_the_wait)
{
    for (chosen_stop = 0; chosen_stop < COUNT_OF(stops); chosen_stop++) {
        stops[0] = stops[1] = (ptm_stop){0};
        RUN_ROLES(wait_with_two_stops, request_stop);
    }
}

static void retry_irrevocably(ptm_tx *tx, void *word)
{
    ptm_become_irrevocable(tx);
    take(tx, word);
}

static void take_in_iteration(ptm_tx *tx, uint64_t index, void *unused)
{
    (void)index;
    (void)unused;
    take(tx, &words[0]);
}

static void take_either_in_iteration(ptm_tx *tx, uint64_t index, void *unused)
{
    (void)index;
    (void)unused;
    (void)ptm_or_else(tx, take, &words[0], increment, &words[0]);
}

TEST(it_refuses_to_sleep_where_nobody_could_wake_it)
{
    assert_int_equal(ptm_atomic(domain, only_retry, NULL), PTM_MISUSE);
    assert_non_null(strstr(ptm_last_error(), "has read nothing"));
    assert_int_equal(ptm_atomic_until(domain, only_retry, NULL, NULL), PTM_MISUSE);
    assert_int_equal(ptm_atomic(domain, retry_irrevocably, &words[0]), PTM_MISUSE);
    assert_non_null(strstr(ptm_last_error(), "irrevocable"));
    ptm_domain *other;
    assert_ok(ptm_domain_create(NULL, &other));
    assert_ok(ptm_pin(other));
    assert_int_equal(ptm_atomic(domain, take, &words[0]), PTM_MISUSE);
    assert_int_equal(run_loop(TASKS, domain, 2, 8, take_in_iteration, NULL), PTM_MISUSE);
    ptm_unpin(other);
    ptm_domain_destroy(other);
    for (loop_kind kind = TASKS + 1; kind < LOOP_KINDS; kind++) {
        assert_int_equal(run_loop(kind, domain, 2, 8, take_in_iteration, NULL), PTM_MISUSE);
        assert_ok(run_loop(kind, domain, 2, 64, take_either_in_iteration, NULL));
        assert_int_equal(words[0], 0);
    }
}

static void take_after_commit(void *unused)
{
    (void)unused;
    words[1] = take_first();
}

static void add_handler(ptm_tx *tx, void *unused)
{
    ptm_on_commit(tx, take_after_commit, unused);
}

static bool sleep_in_handler(void)
{
    return ptm_atomic(domain, add_handler, NULL) == PTM_OK && words[1];
}

static bool make_garbage_and_give(void)
{
    await_sleepers(1);
    bool good = true;
    for (uint32_t i = 0; i < MUCH_GARBAGE; i++)
        good = good && ptm_atomic(domain, retire_megabyte, NULL) == PTM_OK;
    return good && ptm_quiesce(domain) == PTM_OK && give_first();
}

static bool collect_and_give(void)
{
    await_sleepers(1);
    return ptm_atomic(domain, retire_megabyte, NULL) == PTM_OK && ptm_quiesce(domain) == PTM_OK &&
           megabytes_destroyed == 1 && give_first();
}

TEST(a_sleeper_holds_up_no_garbage_and_in_a_handler_no_thread)
{
    RUN_ROLES(take_first, collect_and_give);
    RUN_ROLES(sleep_in_handler, make_garbage_and_give);
}

static void await_key(ptm_tx *tx, void *unused)
{
    (void)unused;
    if (ptm_map_remove(map, KEY, NULL) == PTM_ABSENT)
        ptm_retry(tx);
}

static bool remove_key(void)
{
    return ptm_atomic(domain, await_key, NULL) == PTM_OK;
}

/* The other keys split and merge the nodes that the sleeper has read. */
static bool insert_key_last(void)
{
    await_sleepers(1);
    bool good = true;
    for (uint64_t key = 200; key > KEY; key--)
        good = good && ptm_map_put(map, key, 0) == PTM_OK;
    await_sleepers(1);
    return good && ptm_map_insert(map, KEY, 0) == PTM_OK;
}

TEST(a_transaction_can_wait_for_a_key)
{
    for (ptm_map_kind kind = PTM_MAP_DEFAULT; kind <= PTM_MAP_RB_WHOLE; kind++) {
        const ptm_map_options options = {.size = sizeof options, .domain = domain, .kind = kind};
        assert_ok(ptm_map_create(&options, &map));
        RUN_ROLES(remove_key, insert_key_last);
        assert_int_equal(ptm_map_get(map, KEY, NULL), PTM_ABSENT);
        ptm_map_destroy(map);
    }
}

static bool take_by_macros(void)
{
    ptm_status status;
    PTM_BEGIN_PRIV(domain, prep);
    const volatile uint64_t left = PTM_WATCH(prep, &words[0]);
    void *const volatile scratch = ptm_prep_malloc(prep, 100);
    PTM_VALIDATE_PRIV(tx);
    PTM_UPDATE_PRIV(true);
    if (left == 0)
        ptm_retry(tx);
    PTM_STORE(tx, &words[0], left - 1);
    ptm_free(tx, scratch);
    PTM_END_PRIV(status);
    return status == PTM_OK;
}

TEST(a_privatizing_transaction_waits_for_what_it_watched)
{
    RUN_ROLES(take_by_macros, give_first);
    reopen_domain((ptm_domain_options){.check = 1});
    RUN_ROLES(take_by_macros, give_first);
    assert_int_equal(words[0], 0);
}

enum { CAPACITY = 2, ITEMS = 150, PAIRS = 2 };

/* The first two words count what was put and taken, and the next ones are the ring. */
static void put(ptm_tx *tx, void *item)
{
    const uint64_t tail = PTM_LOAD(tx, &words[0]);
    if (tail - PTM_LOAD(tx, &words[1]) == CAPACITY)
        ptm_retry(tx);
    PTM_STORE(tx, &words[2 + tail % CAPACITY], *(uint64_t *)item);
    PTM_STORE(tx, &words[0], tail + 1);
}

static void get(ptm_tx *tx, void *item)
{
    const uint64_t head = PTM_LOAD(tx, &words[1]);
    if (head == PTM_LOAD(tx, &words[0]))
        ptm_retry(tx);
    *(uint64_t *)item = PTM_LOAD(tx, &words[2 + head % CAPACITY]);
    PTM_STORE(tx, &words[1], head + 1);
}

static bool use_queue(uint32_t index, void *sum)
{
    for (uint64_t i = 1; i <= ITEMS; i++) {
        uint64_t item = i;
        if (ptm_atomic(domain, index % 2 ? put : get, &item) != PTM_OK)
            return false;
        *(_Atomic uint64_t *)sum += index % 2 ? 0 : item;
    }
    return true;
}

TEST(a_bounded_queue_passes_every_item_once)
{
    _Atomic uint64_t sum = 0;
    run_threads(2 * PAIRS, use_queue, &sum);
    assert_int_equal(sum, PAIRS * ITEMS * (ITEMS + 1) / 2);
}

#define RETRY_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, close_domain)

int main(void)
{
    const struct CMUnitTest tests[] = {
        RETRY_TEST(only_a_store_to_what_it_read_wakes_a_sleeper),
        RETRY_TEST(one_store_wakes_every_sleeper_however_much_they_read),
        RETRY_TEST(alternatives_prefer_the_first_and_wait_for_either),
        RETRY_TEST(a_try_answers_in_place_of_waiting_and_a_cancel_is_no_retry),
        RETRY_TEST(a_deadline_ends_its_own_call_and_only_if_that_must_wait),
        RETRY_TEST(either_of_two_nested_stops_ends_the_wait),
        RETRY_TEST(it_refuses_to_sleep_where_nobody_could_wake_it),
        RETRY_TEST(a_sleeper_holds_up_no_garbage_and_in_a_handler_no_thread),
        RETRY_TEST(a_transaction_can_wait_for_a_key),
        RETRY_TEST(a_privatizing_transaction_waits_for_what_it_watched),
        RETRY_TEST(a_bounded_queue_passes_every_item_once),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
