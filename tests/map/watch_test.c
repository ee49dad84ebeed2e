/* Look-ups from a prepare step, and waiting on a map. A lost wake-up is a hang. */
#include "support/turns.h"

#include <sched.h>

enum { KEY = 1001, FILLERS = 200, JOBS = 120 };

static ptm_map *map;
static uint64_t word;

static void open_map(ptm_map_options options, uint64_t fillers)
{
    options.size = sizeof options;
    options.domain = domain;
    assert_ok(ptm_map_create(&options, &map));
    for (uint64_t i = 0; i < fillers; i++)
        assert_ok(ptm_map_insert(map, 10 * i, 0));
    word = 0;
}

typedef struct inquiry {
    bool watches, by_range;
    role *rival; /* It runs once, after the first look-up. */
    uint32_t runs;
    ptm_status status;
    uint64_t value;
} inquiry;

static void look_up(ptm_prep *prep, void *arg)
{
    inquiry *const ask = arg;
    const ptm_map_range range = {sizeof range, ptm_including(KEY), ptm_excluding(KEY + 2), false,
                                 0};
    ptm_entry entry = {0, 0};
    ask->status =
        ask->by_range
            ? (ask->watches ? ptm_map_watch_first : ptm_map_peek_first)(prep, map, &range, &entry)
            : (ask->watches ? ptm_map_watch : ptm_map_peek)(prep, map, KEY, &entry.value);
    ask->value = entry.value;
    if (ask->runs++ == 0 && ask->rival && !run_elsewhere(ask->rival))
        abort();
}

static void store_answer(ptm_tx *tx, void *arg)
{
    PTM_STORE(tx, &word, ((const inquiry *)arg)->value);
}

static const ptm_steps copy_steps = {look_up, NULL, store_answer};

static ptm_map_action add_one(bool found, uint64_t *value, void *arg)
{
    (void)found, (void)arg;
    ++*value;
    return PTM_MAP_STORE;
}

static bool raise_key(void)
{
    return ptm_map_update(map, KEY, add_one, NULL) == PTM_OK;
}

static bool remove_key(void)
{
    return ptm_map_remove(map, KEY, NULL) == PTM_OK;
}

static bool change_far_key(void)
{
    return ptm_map_put(map, 0, 1) == PTM_OK;
}

static void expect_copy(inquiry ask, uint32_t runs, uint64_t value)
{
    assert_ok(ptm_privatize(domain, &copy_steps, &ask));
    assert_int_equal(ask.status, value ? PTM_OK : PTM_ABSENT);
    assert_int_equal(ask.runs, runs);
    assert_int_equal(word, value);
}

TEST(a_watch_fails_validation_once_its_answer_changes_and_a_peek_does_not)
{
    for (uint32_t run = 0; run < 4; run++) {
        const bool by_range = run % 2;
        reopen_domain((ptm_domain_options){.check = run / 2});
        open_map((ptm_map_options){0}, FILLERS);
        expect_copy((inquiry){.watches = true, .by_range = by_range, .rival = raise_key}, 2, 1);
        expect_copy((inquiry){.watches = true, .by_range = by_range, .rival = raise_key}, 2, 2);
        expect_copy((inquiry){.by_range = by_range, .rival = raise_key}, 1, 2);
        expect_copy((inquiry){.watches = true, .by_range = by_range, .rival = change_far_key}, 1,
                    3);
        expect_copy((inquiry){.watches = true, .by_range = by_range, .rival = remove_key}, 2, 0);
        ptm_map_destroy(map);
    }
}

static bool validate_with_a_rival(ptm_tx *tx, void *ask)
{
    (void)tx;
    return ((inquiry *)ask)->runs > 1 || run_elsewhere(raise_key);
}

/* The rival's commit is a guarded one, which a transaction does not see unless it has asked to. */
TEST(a_watch_holds_from_the_validation_to_the_commit)
{
    open_map((ptm_map_options){0}, FILLERS);
    inquiry ask = {.watches = true};
    assert_ok(
        ptm_privatize(domain, &(ptm_steps){look_up, validate_with_a_rival, store_answer}, &ask));
    assert_int_equal(word, 1);
    ptm_map_destroy(map);
}

static void raise_and_copy(ptm_tx *tx, void *ask)
{
    if (!raise_key() || ptm_privatize(domain, &copy_steps, ask) != PTM_OK)
        ptm_cancel(tx);
}

TEST(nested_in_a_transaction_they_see_its_changes)
{
    open_map((ptm_map_options){0}, FILLERS);
    for (uint32_t run = 0; run < 4; run++) {
        assert_ok(ptm_atomic(domain, raise_and_copy,
                             &(inquiry){.watches = run % 2, .by_range = run / 2}));
        assert_int_equal(word, run + 1);
    }
    ptm_map_destroy(map);
}

TEST(other_kinds_and_other_domains_are_refused)
{
    ptm_domain *other;
    assert_ok(ptm_domain_create(NULL, &other));
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_RELAXED; kind++) {
        open_map((ptm_map_options){.kind = kind}, 1);
        inquiry ask = {.watches = true, .by_range = kind % 2};
        assert_ok(ptm_privatize(kind == PTM_MAP_DEFAULT ? other : domain, &copy_steps, &ask));
        assert_int_equal(ask.status, PTM_MISUSE);
        assert_int_equal(ptm_map_peek(NULL, map, 0, NULL), kind ? PTM_MISUSE : PTM_INVALID);
        ptm_map_destroy(map);
    }
    ptm_domain_destroy(other);
}

static ptm_prep *to_cancel;

static int compare_or_cancel(uint64_t left, uint64_t right, void *arg)
{
    (void)arg;
    if (to_cancel)
        ptm_prep_cancel(to_cancel);
    return (left > right) - (left < right);
}

static void look_up_and_be_cancelled(ptm_prep *prep, void *ask)
{
    look_up(to_cancel = prep, ask);
}

TEST(a_comparator_may_cancel_the_prepare_section)
{
    open_map((ptm_map_options){.compare = compare_or_cancel}, 3);
    assert_int_equal(
        ptm_privatize(domain, &(ptm_steps){look_up_and_be_cancelled, NULL, NULL}, &(inquiry){0}),
        PTM_CANCELLED);
    to_cancel = NULL;
    assert_true(raise_key());
    expect_copy((inquiry){.watches = true, .rival = raise_key}, 2, 2);
    ptm_map_destroy(map);
}

static _Atomic uint64_t taken_sum;

static void watch_first_job(ptm_prep *prep, void *job)
{
    if (ptm_map_watch_first(prep, map, NULL, job) != PTM_OK)
        *(ptm_entry *)job = (ptm_entry){0, 0};
}

/* With the watch validated, the job must still be there. */
static void take_job(ptm_tx *tx, void *arg)
{
    const ptm_entry *const job = arg;
    if (job->key == 0)
        ptm_retry(tx);
    if (ptm_map_remove(map, job->key, NULL) != PTM_OK)
        ptm_cancel(tx);
}

static const ptm_steps job_steps = {watch_first_job, NULL, take_job};

static void await_and_take_job(ptm_tx *tx, void *job)
{
    if (ptm_map_last(map, job) != PTM_OK)
        ptm_retry(tx);
    take_job(tx, job);
}

static bool give_or_take_jobs(uint32_t thread, void *kind)
{
    bool good = true;
    for (uint64_t key = 1; thread == 0 && key <= JOBS; key++) {
        good &= ptm_map_insert(map, key, 0) == PTM_OK;
        while (key % 8 == 0 && ptm_map_first(map, NULL) == PTM_OK)
            sched_yield();
    }
    for (uint32_t i = 0; thread != 0 && i < JOBS / 2; i++) {
        ptm_entry job;
        good &= (thread == 1 && *(ptm_map_kind *)kind == PTM_MAP_DEFAULT
                     ? ptm_privatize(domain, &job_steps, &job)
                     : ptm_atomic(domain, await_and_take_job, &job)) == PTM_OK;
        taken_sum += job.key;
    }
    return good;
}

TEST(each_job_of_a_queue_is_taken_once_by_threads_that_sleep_while_it_is_empty)
{
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_WHOLE; kind++) {
        open_map((ptm_map_options){.kind = kind}, 0);
        taken_sum = 0;
        run_threads(3, give_or_take_jobs, &kind);
        assert_int_equal(taken_sum, JOBS * (JOBS + 1) / 2);
        ptm_map_destroy(map);
    }
}

static ptm_status take_job_in_task(ptm_worker *worker, uint64_t task, void *jobs)
{
    ptm_submit(worker, &job_steps, (ptm_entry *)jobs + task, NULL);
    return PTM_OK;
}

/* Every lane of a round prepares the same job, and only one may get it. */
TEST(watches_hold_in_a_deterministic_loop)
{
    enum { TASKS = 12 };
    static ptm_entry jobs[TASKS];
    open_map((ptm_map_options){0}, TASKS + 1);
    assert_ok(ptm_map_remove(map, 0, NULL));
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = 4};
    assert_ok(ptm_for_each(domain, &(ptm_tasks){take_job_in_task, jobs, TASKS, NULL}, &options));
    assert_int_equal(ptm_map_first(map, NULL), PTM_ABSENT);
    ptm_map_destroy(map);
}

static bool stop_at_key(ptm_entry entry, void *found)
{
    return !(*(bool *)found = entry.key == KEY);
}

static ptm_map_action note_presence(bool found, uint64_t *value, void *is_there)
{
    *(bool *)is_there = found;
    ++*value;
    return found ? PTM_MAP_STORE : PTM_MAP_LEAVE;
}

enum { WAYS = 6 };

static void await_key(ptm_tx *tx, void *arg)
{
    const uint32_t way = *(const uint32_t *)arg;
    ptm_entry entry = {0, 0};
    size_t size = 0;
    bool is_there = false;
    const ptm_status status = way == 1   ? ptm_map_get(map, KEY, &entry.value)
                              : way == 2 ? ptm_map_higher(map, KEY - 1, &entry)
                              : way == 3 ? ptm_map_size(map, &size)
                              : way == 4 ? ptm_map_visit(map, NULL, stop_at_key, &is_there)
                                         : ptm_map_update(map, KEY, note_presence, &is_there);
    if (status != PTM_OK || !(is_there || entry.value != 0 || size > FILLERS))
        ptm_retry(tx);
}

/* The leaves that the waiters have read are replaced before the key comes. */
static bool await_or_give_key(uint32_t thread, void *arg)
{
    (void)arg;
    if (thread != 0)
        return ptm_atomic(domain, await_key, &thread) == PTM_OK;
    while (aborts_by(PTM_CAUSE_WAIT) < WAYS - 1)
        sched_yield();
    bool good = true;
    for (uint64_t i = 0; i < 20; i++)
        good &= ptm_map_remove(map, 10 * i, NULL) == PTM_OK &&
                ptm_map_insert(map, KEY - 6 - 10 * (i / 4) - i % 4, 0) == PTM_OK;
    let_others_run();
    return good && ptm_map_insert(map, KEY, 1) == PTM_OK;
}

TEST(every_query_can_wait_for_a_key)
{
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_WHOLE; kind++) {
        reopen_domain((ptm_domain_options){0});
        open_map((ptm_map_options){.kind = kind}, FILLERS);
        run_threads(WAYS, await_or_give_key, NULL);
        ptm_map_destroy(map);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(a_watch_fails_validation_once_its_answer_changes_and_a_peek_does_not),
        DOMAIN_TEST(nested_in_a_transaction_they_see_its_changes),
        DOMAIN_TEST(other_kinds_and_other_domains_are_refused),
        DOMAIN_TEST(a_comparator_may_cancel_the_prepare_section),
        DOMAIN_TEST(each_job_of_a_queue_is_taken_once_by_threads_that_sleep_while_it_is_empty),
        DOMAIN_TEST(watches_hold_in_a_deterministic_loop),
        DOMAIN_TEST(every_query_can_wait_for_a_key)};
    const struct CMUnitTest side_by_side[] = {
        DOMAIN_TEST(a_watch_holds_from_the_validation_to_the_commit)};
    return run_under_every_policy(tests, COUNT_OF(tests)) +
           run_under(PTM_POLICY_STM, side_by_side, 1);
}
