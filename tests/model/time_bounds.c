/* The manual's bounds on time, by the model's clock, beside each other feature. */
#include "model/companions.h"
#include "support/loops.h"
#include "support/sections.h"
#include "support/sleepers.h"

enum { RETRY_LIMIT = 5 };

/* Each of the companion's threads may have a turn, and a nap or two may pass. */
#define A_TURN_EACH (company->threads * 2 * MILLISECOND + MILLISECOND)

static _Atomic bool done, entered;
static struct {
    _Alignas(UNSHARED) uint64_t value;
} word, other, flag;

static void start_afresh(void)
{
    done = entered = false;
    flag.value = 0;
}

static void await_flag_word(ptm_tx *tx, void *arg)
{
    (void)arg;
    (void)PTM_LOAD(tx, &word.value);
    if (!PTM_LOAD(tx, &flag.value))
        ptm_retry(tx);
}

static ptm_stop stop;
static uint64_t asked_at, delay;

static bool request_stop(void)
{
    model_sleep(delay);
    asked_at = now_nanoseconds();
    ptm_stop_request(&stop);
    return true;
}

/* A sleeper that has been woken is a transaction like any other, except that it waits for no loop.
 */
static bool end_at_limits(void)
{
    bool good = true;
    start_afresh();
    for (delay = 100 * MILLISECOND; delay < 180 * MILLISECOND; delay += 17 * MILLISECOND) {
        helper asker;
        stop = (ptm_stop){0};
        ptm_wait_options options = {.size = sizeof options, .stop = &stop};
        start_helper(&asker, request_stop);
        good &= ptm_atomic_until(domain, await_flag_word, NULL, &options) == PTM_STOPPED;
        const uint64_t slack = strstr(company->name, "irrevocable") ? company->holds_domain : 0;
        good &= expect_at_most("the time to notice a stop", now_nanoseconds() - asked_at,
                               10 * MILLISECOND + A_TURN_EACH + slack);
        good &= join_helper(&asker);
        options = (ptm_wait_options){.size = sizeof options, .deadline = now_nanoseconds() + delay};
        good &= ptm_atomic_until(domain, await_flag_word, NULL, &options) == PTM_TIMED_OUT;
        good &= expect_at_most("the time past a deadline", now_nanoseconds() - options.deadline,
                               10 * MILLISECOND + A_TURN_EACH + slack);
    }
    return good;
}

TEST(a_sleeper_notices_its_stop_and_its_deadline_within_ten_milliseconds)
{
    keep_beside_each_feature(end_at_limits);
}

static void lose_to_the_limit(ptm_tx *tx, void *runs)
{
    if (++*(uint32_t *)runs <= RETRY_LIMIT)
        ptm_restart(tx);
    increment(tx, &word.value);
}

static void claim_one(ptm_task *task, uint64_t item, void *arg)
{
    static struct {
        ptm_guard guard;
        uint32_t count;
    } object;
    (void)item, (void)arg;
    if (PTM_CLAIM(task, &object))
        object.count++;
}

enum { WAYS_TO_WRITE = 5 };

static ptm_status write_in_way(uint32_t way)
{
    const ptm_for_each_options alone = {.size = sizeof alone, .threads = 1};
    switch (way % WAYS_TO_WRITE) {
    case 0:
        return ptm_atomic(domain, increment, &word.value);
    case 1:
        return increment_in_a_section(&word.value);
    case 2:
        return ptm_map_put(shared_map, 100000 + way, 1);
    case 3:
        return ptm_for(domain, 0, 1, claim_one, NULL, &alone);
    default:
        return ptm_atomic(domain, lose_to_the_limit, &(uint32_t){0});
    }
}

static bool write_promptly(const char *what, uint64_t length, uint64_t bound)
{
    bool good = true;
    uint64_t longest = 0;
    const uint64_t first = now_nanoseconds();
    for (uint32_t way = 0; now_nanoseconds() - first < length; way++) {
        const uint64_t started = now_nanoseconds();
        /* The bounds are for each attempt, and a thread that runs alone may come between two. */
        good &= write_in_way(company->awaits_readers ? 0 : way) == PTM_OK;
        longest = GREATER(longest, now_nanoseconds() - started);
        model_sleep(30 * MICROSECOND);
    }
    return expect_at_most(what, longest, bound) && good;
}

static bool get_a_turn(void)
{
    return write_promptly("a writer's wait", 100 * MILLISECOND,
                          A_TURN_EACH + company->holds_domain);
}

TEST(no_writer_waits_for_more_than_a_turn_of_each_other_thread)
{
    keep_beside_each_feature(get_a_turn);
}

static uint32_t reader_kind;

static void linger(void)
{
    entered = true;
    await_flag(&done, SECOND);
}

static void read_and_linger(ptm_tx *tx, void *runs)
{
    (void)PTM_LOAD(tx, &other.value);
    if (reader_kind == 1)
        (void)ptm_map_get(shared_map, 1, NULL);
    if (reader_kind == 2 && ++*(uint32_t *)runs <= RETRY_LIMIT)
        ptm_restart(tx);
    linger();
}

static void linger_at_entry(ptm_entry entry, void *arg)
{
    (void)entry, (void)arg;
    linger();
}

/* It works alone at first, so as to own the gate if it can. */
static bool be_a_long_reader(void)
{
    bool good = ptm_map_put(shared_map, 1, 1) == PTM_OK;
    for (uint32_t i = 0; i < 1000; i++, model_compute(2 * MICROSECOND))
        good &= ptm_atomic(domain, increment, &other.value) == PTM_OK;
    return (reader_kind == 3 ? ptm_map_scan(shared_map, 0, 9, 1, linger_at_entry, NULL)
                             : ptm_read_only(domain, read_and_linger, &(uint32_t){0})) == PTM_OK &&
           good;
}

static bool write_beside_readers(void)
{
    bool good = true;
    for (reader_kind = 0; reader_kind < 4 && !company->awaits_readers; reader_kind++) {
        helper reader;
        start_afresh();
        start_helper(&reader, be_a_long_reader);
        await_flag(&entered, SECOND);
        good &= write_promptly("a writer's wait beside a reader", 30 * MILLISECOND, A_TURN_EACH);
        done = true;
        good &= join_helper(&reader);
    }
    return good;
}

TEST(a_long_reader_holds_up_no_writer)
{
    keep_beside_each_feature(write_beside_readers);
}

static bool write_without_pause(void)
{
    bool good = true;
    for (entered = true; !done; model_sleep(20 * MICROSECOND))
        good &= ptm_atomic(domain, increment, &word.value) == PTM_OK;
    return good;
}

static void load_other(ptm_tx *tx, void *arg)
{
    (void)arg;
    (void)PTM_LOAD(tx, &other.value);
}

static void free_much(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_free(tx, ptm_malloc(tx, 100000));
}

static ptm_domain *second_domain;

enum { DIVERSIONS = 8 };

static void divert(uint32_t way, ptm_section *section)
{
    size_t size;
    const ptm_status status = way == 1   ? ptm_map_size(shared_map, &size)
                              : way == 2 ? ptm_map_put(shared_map, 5, 5)
                              : way == 3 ? ptm_atomic(domain, increment, &other.value)
                              : way == 4 ? ptm_read_only(domain, load_other, NULL)
                              : way == 5 ? increment_by_commit(section, &other.value)
                              : way == 6 ? ptm_atomic(domain, free_much, NULL)
                              : way == 7 ? ptm_atomic(second_domain, increment, &flag.value)
                                         : PTM_OK;
    if (status != PTM_OK)
        abort();
}

static void calculate(ptm_tx *tx, void *runs)
{
    const uint64_t seen = PTM_LOAD(tx, &word.value);
    *(uint32_t *)runs += !model_in_hardware();
    model_sleep(500 * MICROSECOND);
    PTM_STORE(tx, &word.value, seen + 1);
}

static bool get_through(void)
{
    helper rival;
    start_afresh();
    bool good = ptm_domain_create(NULL, &second_domain) == PTM_OK;
    start_helper(&rival, write_without_pause);
    await_flag(&entered, SECOND);
    for (uint32_t way = 0; way < DIVERSIONS; way++) {
        ptm_section *const section = begin_section();
        uint32_t tries = 0;
        for (ptm_status status = PTM_CHANGED; status == PTM_CHANGED && tries < 100; tries++) {
            const uint64_t seen = PTM_PEEK(section, &word.value);
            divert(way, section);
            model_sleep(500 * MICROSECOND);
            status = PTM_COMMIT(section, PTM_SWAP(&word.value, seen, seen + 1));
        }
        good &= ptm_section_end(section) == PTM_OK;
        good &= expect_at_most("the number of a commit's tries", tries, 2 * RETRY_LIMIT + 1);
    }
    uint32_t runs = 0;
    good &= ptm_atomic(domain, calculate, &runs) == PTM_OK;
    good &= expect_at_most("the number of a transaction's attempts", runs, RETRY_LIMIT + 1);
    done = true;
    good &= join_helper(&rival);
    ptm_domain_destroy(second_domain);
    return good;
}

TEST(a_slow_commit_gets_through_whatever_else_its_loop_does)
{
    keep_beside_each_feature(get_through);
}

static uint64_t reported_at, longest_silence, reports;

static void note_progress(uint64_t finished, uint64_t total, void *arg)
{
    (void)finished, (void)total, (void)arg;
    longest_silence = GREATER(longest_silence, now_nanoseconds() - reported_at);
    reported_at = now_nanoseconds();
    reports++;
}

static ptm_status take_a_while(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker, (void)task, (void)arg;
    model_sleep(500 * MICROSECOND);
    return ptm_atomic(domain, increment, &word.value);
}

static void compute_a_while(ptm_task *task, uint64_t item, void *arg)
{
    (void)task, (void)item, (void)arg;
    model_sleep(500 * MICROSECOND);
}

static bool report_progress(void)
{
    bool good = true;
    for (uint32_t kind = 0; kind < 4; kind++) {
        const uint64_t lanes = kind % 2 * 2;
        const ptm_for_each_options options = {
            .size = sizeof options, .threads = 2, .lanes = lanes, .progress = note_progress};
        const uint64_t started = reported_at = now_nanoseconds();
        longest_silence = reports = 0;
        good &= (kind / 2 ? ptm_for(domain, 0, 600, compute_a_while, NULL, &options)
                          : ptm_for_each(domain, &(ptm_tasks){take_a_while, NULL, 600, NULL},
                                         &options)) == PTM_OK;
        /* A deterministic ptm_for reports between rounds, which here have up to 128 tasks. */
        const uint64_t slack = company->holds_domain + (lanes ? company->holds_garbage : 0) +
                               (kind == 3 ? 64 * MILLISECOND : 0);
        good &=
            expect_at_most("the time between reports", longest_silence, 60 * MILLISECOND + slack);
        good &= expect_at_most("the number of reports", reports,
                               2 + (now_nanoseconds() - started) / (50 * MILLISECOND));
    }
    return good;
}

TEST(a_loop_reports_progress_about_twenty_times_a_second)
{
    keep_beside_each_feature(report_progress);
}

static void compute(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)tx, (void)index, (void)arg;
    entered = true;
    model_compute(MILLISECOND);
}

static bool run_a_long_ordered_loop(void)
{
    return run_loop(DIRECT, domain, 1, 400, compute, NULL) == PTM_OK;
}

static bool get_into_an_ordered_loop(void)
{
    helper loop;
    start_afresh();
    start_helper(&loop, run_a_long_ordered_loop);
    await_flag(&entered, SECOND);
    const bool good = write_promptly("the wait for an ordered loop", 200 * MILLISECOND,
                                     101 * MILLISECOND + company->holds_garbage);
    return join_helper(&loop) && good;
}

TEST(an_ordered_loop_pauses_for_a_waiter_within_a_tenth_of_a_second)
{
    keep_beside_each_feature(get_into_an_ordered_loop);
}

static void claim_slowly(ptm_task *task, uint64_t item, void *arg)
{
    entered = true;
    model_compute(20 * MICROSECOND);
    claim_one(task, item, arg);
}

static bool run_many_tasks(void)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    return ptm_for(domain, 0, 20000, claim_slowly, NULL, &options) == PTM_OK;
}

static void put_in_map(ptm_tx *tx, void *arg)
{
    (void)tx, (void)arg;
    (void)ptm_map_put(shared_map, 1, 1);
}

static void read_until_a_snapshot(ptm_tx *tx, void *runs)
{
    (void)PTM_LOAD(tx, &other.value);
    if (++*(uint32_t *)runs <= RETRY_LIMIT)
        ptm_restart(tx);
}

/* Each begins a detour, which tasks do not take. */
static bool begin_detours_beside_tasks(void)
{
    helper loop;
    start_afresh();
    start_helper(&loop, run_many_tasks);
    await_flag(&entered, SECOND);
    bool good = true;
    for (uint32_t call = 0; call < 4; call++, model_sleep(15 * MILLISECOND)) {
        const uint64_t started = now_nanoseconds();
        good &= (call % 2 ? ptm_atomic(domain, put_in_map, NULL)
                          : ptm_read_only(domain, read_until_a_snapshot, &(uint32_t){0})) == PTM_OK;
        good &=
            expect_at_most("the wait beside tasks", now_nanoseconds() - started, 2 * A_TURN_EACH);
    }
    return join_helper(&loop) && good;
}

TEST(tasks_hold_up_neither_a_transaction_on_a_map_nor_a_snapshot)
{
    keep_alone(begin_detours_beside_tasks);
}

static uint64_t *table;
static size_t table_words;

static void read_table_and_wait(ptm_tx *tx, void *arg)
{
    for (size_t i = 0; i < table_words; i++)
        (void)PTM_LOAD(tx, &table[i]);
    entered = true;
    await_flag_word(tx, arg);
}

static bool sleep_on_the_table(void)
{
    return ptm_atomic(domain, read_table_and_wait, NULL) == PTM_OK;
}

/* The least of several stretches, since the first ones find the other threads still counted. */
static uint64_t cost_of_calls(ptm_body_fn *body)
{
    uint64_t least = UINT64_MAX;
    for (uint32_t stretch = 0; stretch < 4; stretch++) {
        const uint64_t started = model_own_clock();
        for (uint32_t i = 0; i < 8000; i++)
            (void)ptm_atomic(domain, body, &other.value);
        least = LESSER(least, model_own_clock() - started);
    }
    return least;
}

static bool sleep_in_proportion(void)
{
    const uint64_t alone = cost_of_calls(increment);
    table = calloc(1 << 18, sizeof *table);
    bool good = true;
    for (table_words = 1 << 10; table_words <= 1 << 18; table_words <<= 8) {
        helper sleeper;
        start_afresh();
        const uint64_t started = now_nanoseconds();
        start_helper(&sleeper, sleep_on_the_table);
        while (count_sleepers(domain) == 0)
            model_sleep(20 * MICROSECOND);
        good &= expect_at_most("the time to go to sleep", now_nanoseconds() - started,
                               50 * MICROSECOND + 150 * table_words);
        good &=
            expect_at_most("the cost of commits beside it", cost_of_calls(increment), 2 * alone);
        good &= ptm_atomic(domain, increment, &flag.value) == PTM_OK && join_helper(&sleeper);
    }
    free(table);
    return good;
}

TEST(sleeping_costs_in_proportion_to_the_read_set_and_slows_no_other_commit)
{
    keep_alone(sleep_in_proportion);
}

enum { CROWD = 300 };
static pthread_barrier_t gathering;
static _Atomic uint32_t arrivals;

static bool call_and_rest(void)
{
    const bool good = ptm_atomic(domain, free_much, NULL) == PTM_OK;
    if (arrivals++ % 2)
        return ptm_atomic(domain, await_flag_word, NULL) == PTM_OK && good;
    pthread_barrier_wait(&gathering);
    return ptm_atomic(domain, increment, &other.value) == PTM_OK && good;
}

static bool ignore_the_idle(void)
{
    static helper crowd[CROWD];
    const uint64_t commits = cost_of_calls(increment), frees = cost_of_calls(free_much);
    start_afresh();
    arrivals = 0;
    pthread_barrier_init(&gathering, NULL, CROWD / 2 + 1);
    for (uint32_t i = 0; i < CROWD; i++)
        start_helper(&crowd[i], call_and_rest);
    model_sleep(200 * MILLISECOND);
    bool good = expect_at_most("the cost of frees", cost_of_calls(free_much), 2 * frees) &&
                expect_at_most("the cost of commits", cost_of_calls(increment), 2 * commits);
    const uint64_t before = other.value;
    pthread_barrier_wait(&gathering);
    good &= ptm_atomic(domain, increment, &flag.value) == PTM_OK;
    for (uint32_t i = 0; i < CROWD; i++)
        good &= join_helper(&crowd[i]);
    return good && other.value == before + CROWD / 2;
}

TEST(idle_and_sleeping_threads_cost_the_others_nothing)
{
    keep_alone(ignore_the_idle);
}

static bool call_now_and_then(void)
{
    bool good = true;
    for (; !done; arrivals++) {
        good &= ptm_atomic(domain, increment, &word.value) == PTM_OK;
        model_sleep(500 * MICROSECOND);
    }
    return good;
}

/* The other thread is not idle for long enough to become dormant. */
static bool lose_the_heavy_fence(void)
{
    helper visitor;
    start_afresh();
    word.value = 0;
    arrivals = 0;
    start_helper(&visitor, call_now_and_then);
    const uint64_t before = cost_of_calls(free_much);
    model_refuse_heavy_fence();
    const bool good = expect_at_most("the cost of frees", cost_of_calls(free_much), 3 * before);
    done = true;
    return join_helper(&visitor) && good && word.value == arrivals;
}

/* It comes last, since the library remembers the refusal. */
TEST(a_domain_stops_asking_for_a_heavy_fence_that_is_refused)
{
    keep_alone(lose_the_heavy_fence);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sleeper_notices_its_stop_and_its_deadline_within_ten_milliseconds),
        cmocka_unit_test(no_writer_waits_for_more_than_a_turn_of_each_other_thread),
        cmocka_unit_test(a_long_reader_holds_up_no_writer),
        cmocka_unit_test(a_slow_commit_gets_through_whatever_else_its_loop_does),
        cmocka_unit_test(a_loop_reports_progress_about_twenty_times_a_second),
        cmocka_unit_test(an_ordered_loop_pauses_for_a_waiter_within_a_tenth_of_a_second),
        cmocka_unit_test(tasks_hold_up_neither_a_transaction_on_a_map_nor_a_snapshot),
        cmocka_unit_test(sleeping_costs_in_proportion_to_the_read_set_and_slows_no_other_commit),
        cmocka_unit_test(idle_and_sleeping_threads_cost_the_others_nothing),
        cmocka_unit_test(a_domain_stops_asking_for_a_heavy_fence_that_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
