/* Each hardware policy's decisions, and the model's own rules. */
#include "cli/abort_classes.h"
#include "model/model.h"
#include "support/harness.h"

#include <sched.h>

enum { LINE_WORDS = 8, LINES = 600 };

static _Alignas(UNSHARED) uint64_t memory[LINES * LINE_WORDS];

static void write_lines(ptm_tx *tx, void *lines)
{
    for (size_t i = 0; i < (uintptr_t)lines; i++)
        increment(tx, &memory[i * LINE_WORDS]);
}

static void open_with(ptm_domain_options options)
{
    options.size = sizeof options;
    close_domain(NULL);
    assert_ok(ptm_domain_create(&options, &domain));
    /* A second thread ends the solo of auto. */
    for (uint32_t i = 0; i < 2 && options.policy == PTM_POLICY_AUTO; i++)
        i ? commit_elsewhere(write_lines, NULL) : (void)ptm_atomic(domain, write_lines, NULL);
}

static ptm_stats after_running(ptm_domain_options options, uintptr_t lines, uint32_t times)
{
    open_with(options);
    for (uint32_t i = 0; i < times; i++)
        assert_ok(ptm_atomic(domain, write_lines, (void *)lines));
    return total_stats();
}

static uint64_t capacity_aborts(ptm_stats stats)
{
    return stats.aborts_by_path_and_cause[PTM_PATH_HARDWARE][PTM_CAUSE_CAPACITY];
}

static void calm(bool power8)
{
    model_configure((model_settings){1, 100, 0, 1 << 30, power8});
}

TEST(each_policy_gives_up_when_it_should)
{
    const struct {
        ptm_policy policy;
        uint64_t tries;
        ptm_path then;
    } expected[] = {{PTM_POLICY_HTM, 5, PTM_PATH_SERIAL},
                    {PTM_POLICY_HTM_SPIN, 5, PTM_PATH_SERIAL},
                    {PTM_POLICY_ELIDE, 1, PTM_PATH_SERIAL},
                    {PTM_POLICY_HYBRID_FIXED, 20, PTM_PATH_SOFTWARE},
                    {PTM_POLICY_HYBRID_TUNED, 5, PTM_PATH_SOFTWARE},
                    {PTM_POLICY_HYBRID_ADAPTIVE, 2, PTM_PATH_SOFTWARE}};
    calm(false);
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        const ptm_stats large =
            after_running((ptm_domain_options){.policy = expected[i].policy}, LINES, 3);
        assert_int_equal(capacity_aborts(large), 3 * expected[i].tries);
        assert_int_equal(large.commits_by_path[expected[i].then], 3);
        /* The count of software transactions is back at zero, and the lock is free. */
        assert_ok(ptm_atomic(domain, write_lines, (void *)1));
        assert_int_equal(total_stats().commits_by_path[PTM_PATH_HARDWARE], 1);
    }
    assert_in_range(capacity_aborts(after_running(
                        (ptm_domain_options){.policy = PTM_POLICY_HYBRID_RANDOM}, LINES, 100)),
                    2100, 3000);
}

TEST(limits_come_from_the_call_the_domain_or_the_environment)
{
    calm(false);
    assert_int_equal(
        capacity_aborts(after_running(
            (ptm_domain_options){.policy = PTM_POLICY_HTM,
                                 .hardware_limits = {.aborts = 20, .capacity = 3, .conflict = 1}},
            LINES, 1)),
        3);
    assert_ok(ptm_atomic_limited(domain, write_lines, (void *)LINES,
                                 &(ptm_hardware_limits){.capacity = 7}));
    assert_int_equal(capacity_aborts(total_stats()), 10);
    setenv("PRIVTM_HARDWARE_TRIES", "9", 1);
    assert_int_equal(capacity_aborts(after_running(
                         (ptm_domain_options){.policy = PTM_POLICY_HYBRID_TUNED}, LINES, 1)),
                     9);
    unsetenv("PRIVTM_HARDWARE_TRIES");
}

TEST(auto_stops_trying_what_never_commits_and_only_that)
{
    calm(false);
    assert_in_range(
        capacity_aborts(after_running((ptm_domain_options){.policy = PTM_POLICY_AUTO}, LINES, 100)),
        8, 20);
    const uint64_t before = total_stats().commits_by_path[PTM_PATH_HARDWARE];
    assert_ok(ptm_atomic(domain, increment, memory));
    assert_int_equal(total_stats().commits_by_path[PTM_PATH_HARDWARE], before + 1);
}

/* The tries that each of 200 transactions got, all of which are too large. */
static void assert_tries_span(ptm_domain_options options, uint64_t fewest, uint64_t most)
{
    uint64_t least_seen = UINT64_MAX, most_seen = 0;
    open_with(options);
    for (uint32_t i = 0; i < 200; i++) {
        const uint64_t before = capacity_aborts(total_stats());
        assert_ok(ptm_atomic(domain, write_lines, (void *)LINES));
        const uint64_t tries = capacity_aborts(total_stats()) - before;
        least_seen = LESSER(least_seen, tries);
        most_seen = GREATER(most_seen, tries);
    }
    assert_int_equal(least_seen, fewest);
    assert_int_equal(most_seen, most);
}

TEST(random_tries_fill_their_range_and_no_more)
{
    const ptm_policy random = PTM_POLICY_HYBRID_RANDOM;
    calm(true);
    assert_tries_span((ptm_domain_options){.policy = random, .fewest_hardware_tries = 45}, 45, 50);
    const uint64_t before = capacity_aborts(total_stats());
    assert_ok(ptm_atomic_limited(domain, write_lines, (void *)LINES,
                                 &(ptm_hardware_limits){.aborts = 3}));
    assert_int_equal(capacity_aborts(total_stats()), before + 3);
    setenv("PRIVTM_HARDWARE_TRIES", "20-26", 1);
    assert_tries_span((ptm_domain_options){.policy = random}, 20, 26);
    assert_tries_span((ptm_domain_options){.policy = PTM_POLICY_HYBRID_TUNED}, 5, 5);
    setenv("PRIVTM_HARDWARE_TRIES", "4", 1);
    assert_tries_span((ptm_domain_options){.policy = random}, 1, 4);
    unsetenv("PRIVTM_HARDWARE_TRIES");
    ptm_domain *refused;
    const ptm_domain_options backward = {
        .size = sizeof backward, .policy = random, .fewest_hardware_tries = 51};
    assert_int_equal(ptm_domain_create(&backward, &refused), PTM_INVALID);
}

static uint64_t hardware_aborts(void)
{
    const ptm_stats stats = total_stats();
    uint64_t sum = 0;
    for (size_t cause = 0; cause < PTM_CAUSE_SLOTS; cause++)
        sum += stats.aborts_by_path_and_cause[PTM_PATH_HARDWARE][cause];
    return sum;
}

static uint64_t hardware_commits(void)
{
    return total_stats().commits_by_path[PTM_PATH_HARDWARE];
}

static void call_the_system(ptm_tx *tx, void *word)
{
    sched_yield();
    increment(tx, word);
}

static void allocate(ptm_tx *tx, void *word)
{
    ptm_free(tx, ptm_malloc(tx, 1));
    increment(tx, word);
}

/* RTM says too little to tell at once, and POWER calls the failure persistent. */
TEST(a_system_call_or_an_allocation_costs_two_tries_at_most)
{
    for (uint32_t power8 = 0; power8 < 2; power8++) {
        calm(power8);
        for (ptm_policy policy = PTM_POLICY_AUTO; ptm_policy_name(policy); policy++) {
            if (policy == PTM_POLICY_STM || policy == PTM_POLICY_LOCK)
                continue;
            const uint64_t tries = power8 || policy == PTM_POLICY_ELIDE ? 1 : 2;
            open_with((ptm_domain_options){.policy = policy, .fewest_hardware_tries = 20});
            assert_ok(ptm_atomic(domain, call_the_system, memory));
            assert_int_equal(hardware_aborts(), tries);
            assert_ok(ptm_atomic(domain, allocate, memory));
            assert_int_equal(hardware_aborts(), 2 * tries);
            assert_int_equal(aborts_by(power8 ? PTM_CAUSE_UNSUPPORTED : PTM_CAUSE_SPURIOUS),
                             2 * tries);
        }
    }
}

TEST(the_retry_bit_yields_to_a_limit_or_to_the_option)
{
    const ptm_policy fixed = PTM_POLICY_HYBRID_FIXED;
    calm(false);
    open_with((ptm_domain_options){.policy = fixed, .hardware_limits = {.spurious = 7}});
    assert_ok(ptm_atomic(domain, call_the_system, memory));
    assert_int_equal(hardware_aborts(), 7);
    open_with((ptm_domain_options){.policy = fixed, .ignore_retry_bit = true});
    assert_ok(ptm_atomic(domain, call_the_system, memory));
    assert_int_equal(hardware_aborts(), 20);
}

/* An abort does not give it back. */
static UNOBSERVED bool take(bool *pending)
{
    const bool was = *pending;
    *pending = false;
    return was;
}

static void meet_interrupt(ptm_tx *tx, void *pending)
{
    if (take(pending))
        sched_yield();
    increment(tx, memory);
}

TEST(auto_stays_in_hardware_though_every_transaction_is_interrupted)
{
    static bool pending;
    calm(false);
    open_with((ptm_domain_options){.policy = PTM_POLICY_AUTO});
    const uint64_t before = hardware_commits();
    for (uint32_t i = 0; i < 100; i++) {
        pending = true;
        assert_ok(ptm_atomic(domain, meet_interrupt, &pending));
    }
    assert_int_equal(aborts_by(PTM_CAUSE_SPURIOUS), 100);
    assert_int_equal(hardware_commits(), before + 100);
}

/* Only a run outside the hardware gets as far as mapping the page. */
static void touch_page(ptm_tx *tx, void *mapped)
{
    if (!*(bool *)mapped)
        sched_yield();
    *(bool *)mapped = true;
    increment(tx, memory);
}

TEST(auto_returns_to_the_hardware_once_the_page_faults_are_over)
{
    enum { PAGES = 40 };
    static bool mapped[PAGES];
    calm(false);
    open_with((ptm_domain_options){.policy = PTM_POLICY_AUTO});
    for (uint32_t i = 0; i < PAGES; i++)
        assert_ok(ptm_atomic(domain, touch_page, &mapped[i]));
    assert_in_range(hardware_aborts(), 2, PAGES / 2);
    /* It skips about as many transactions as have failed. */
    const uint64_t before = hardware_commits();
    for (uint32_t i = 0; i < 3 * PAGES; i++)
        assert_ok(ptm_atomic(domain, touch_page, &mapped[i % PAGES]));
    assert_in_range(hardware_commits() - before, 2 * PAGES, 3 * PAGES);
}

TEST(capacity_depends_on_the_profile_and_an_abort_restores_memory)
{
    memset(memory, 0, sizeof memory);
    for (uint32_t power8 = 0; power8 < 2; power8++) {
        calm(power8);
        assert_int_equal(
            capacity_aborts(after_running((ptm_domain_options){.policy = PTM_POLICY_ELIDE}, 60, 1)),
            0);
        assert_int_equal(capacity_aborts(after_running(
                             (ptm_domain_options){.policy = PTM_POLICY_ELIDE}, 200, 1)),
                         power8);
    }
    assert_true(memory[0] == 4 && memory[100 * LINE_WORDS] == 2);
}

static void write_and_linger(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &memory[0], 1);
    for (uint32_t i = 0; i < 1000; i++)
        (void)PTM_LOAD(tx, &memory[LINES]);
    PTM_STORE(tx, &memory[0], 0);
}

static bool write_or_look(uint32_t thread, void *arg)
{
    if (thread == 0)
        return ptm_atomic(domain, write_and_linger, arg) == PTM_OK;
    bool isolated = true;
    for (uint32_t i = 0; i < 2000; i++)
        isolated &= __atomic_load_n(&memory[0], __ATOMIC_RELAXED) == 0;
    return isolated;
}

TEST(a_plain_read_aborts_a_transaction_and_sees_none_of_it)
{
    calm(false);
    memory[0] = 0;
    after_running((ptm_domain_options){.policy = PTM_POLICY_HYBRID_FIXED}, 0, 0);
    run_threads(2, write_or_look, NULL);
    const ptm_stats stats = total_stats();
    const uint64_t conflicts =
        stats.aborts_by_path_and_cause[PTM_PATH_HARDWARE][PTM_CAUSE_CONFLICT];
    /* Each advises a retry, so it is given more than two. */
    assert_true(conflicts > 2);
    assert_int_equal(stats.retry_aborts_by_cause[PTM_CAUSE_CONFLICT], conflicts);
}

static void assert_classes(abort_classes expected)
{
    const ptm_stats stats = total_stats();
    const abort_classes classes = classify_aborts(&stats);
    assert_memory_equal(&classes, &expected, sizeof expected);
}

static void prepare_nothing(ptm_prep *prep, void *arg)
{
    (void)prep;
    (void)arg;
}

static bool fail_once(ptm_tx *tx, void *pending)
{
    (void)tx;
    return !take(pending);
}

TEST(each_abort_falls_in_one_of_the_papers_classes)
{
    static bool pending = true;
    calm(false);
    after_running((ptm_domain_options){.policy = PTM_POLICY_HTM}, LINES, 1);
    assert_ok(ptm_atomic(domain, call_the_system, memory));
    assert_ok(ptm_privatize(domain, &(ptm_steps){prepare_nothing, fail_once, NULL}, &pending));
    assert_classes((abort_classes){.validation = 1, .capacity = 5, .other = 2});
    memory[0] = 0;
    open_with((ptm_domain_options){.policy = PTM_POLICY_HYBRID_FIXED});
    run_threads(2, write_or_look, NULL);
    assert_classes((abort_classes){.retry = aborts_by(PTM_CAUSE_CONFLICT)});
}

enum { PRIVATE_LINES = 300, UPDATED_LINES = 40, LIBRARY_LINES = 20 };

static void fill_private_lines(ptm_prep *prep, void *arg)
{
    (void)prep;
    (void)arg;
    for (size_t i = LINES - PRIVATE_LINES; i < LINES; i++)
        memory[i * LINE_WORDS] = i;
}

TEST(the_model_counts_private_lines_too)
{
    const ptm_steps steps = {fill_private_lines, NULL, write_lines};
    ptm_domain_options options = {
        .size = sizeof options, .policy = PTM_POLICY_HTM, .footprints = PTM_FOOTPRINTS_ALL};
    calm(false);
    open_with(options);
    assert_ok(ptm_privatize(domain, &steps, (void *)UPDATED_LINES));
    const ptm_stats stats = total_stats();
    assert_true(stats.prepare.runs == 1 && stats.update.runs == 1 && hardware_commits() == 1);
    assert_in_range(stats.prepare.lines_written, PRIVATE_LINES, PRIVATE_LINES + LIBRARY_LINES);
    assert_in_range(stats.prepare.lines_read, 0, LIBRARY_LINES);
    assert_in_range(stats.update.lines_read, UPDATED_LINES, UPDATED_LINES + LIBRARY_LINES);
    assert_in_range(stats.update.lines_written, UPDATED_LINES, UPDATED_LINES + LIBRARY_LINES);
    ptm_domain *refused;
    options.policy = PTM_POLICY_AUTO;
    assert_int_equal(ptm_domain_create(&options, &refused), PTM_INVALID);
}

static bool saw_the_lock_holder;

static UNOBSERVED void note_overlap(void)
{
    saw_the_lock_holder = true;
}

static void hold_the_lock(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_become_irrevocable(tx);
    memory[0] = 1;
    model_sleep(100000);
    memory[0] = 0;
}

static void look_at_the_holder(ptm_tx *tx, void *arg)
{
    (void)arg;
    if (PTM_LOAD(tx, &memory[0]) != 0)
        note_overlap();
}

static bool hold_or_look(uint32_t thread, void *arg)
{
    model_sleep(thread == 0 ? 1 : 50000);
    return ptm_atomic(domain, thread == 0 ? hold_the_lock : look_at_the_holder, arg) == PTM_OK;
}

TEST(only_a_lazy_subscriber_runs_beside_the_lock_and_it_does_not_commit)
{
    calm(false);
    for (uint32_t lazy = 0; lazy < 2; lazy++) {
        setenv("PRIVTM_SUBSCRIPTION", lazy ? "lazy" : "eager", 1);
        open_with((ptm_domain_options){.policy = PTM_POLICY_HTM_SPIN});
        run_threads(2, hold_or_look, NULL);
        assert_int_equal(saw_the_lock_holder, lazy);
        assert_int_equal(aborts_by(PTM_CAUSE_LOCKED), 5);
    }
    unsetenv("PRIVTM_SUBSCRIPTION");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(each_policy_gives_up_when_it_should),
        DOMAIN_TEST(limits_come_from_the_call_the_domain_or_the_environment),
        DOMAIN_TEST(auto_stops_trying_what_never_commits_and_only_that),
        DOMAIN_TEST(random_tries_fill_their_range_and_no_more),
        DOMAIN_TEST(a_system_call_or_an_allocation_costs_two_tries_at_most),
        DOMAIN_TEST(the_retry_bit_yields_to_a_limit_or_to_the_option),
        DOMAIN_TEST(auto_stays_in_hardware_though_every_transaction_is_interrupted),
        DOMAIN_TEST(auto_returns_to_the_hardware_once_the_page_faults_are_over),
        DOMAIN_TEST(capacity_depends_on_the_profile_and_an_abort_restores_memory),
        DOMAIN_TEST(a_plain_read_aborts_a_transaction_and_sees_none_of_it),
        DOMAIN_TEST(each_abort_falls_in_one_of_the_papers_classes),
        DOMAIN_TEST(the_model_counts_private_lines_too),
        DOMAIN_TEST(only_a_lazy_subscriber_runs_beside_the_lock_and_it_does_not_commit),
    };
    return run_under(PTM_POLICY_HTM, tests, COUNT_OF(tests));
}
