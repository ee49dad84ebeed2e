/* Short commits: what one does, and that it is atomic beside every other kind of transaction. */
#include "support/loops.h"
#include "support/sections.h"
#include "support/turns.h"

typedef struct mixed {
    uint8_t before, byte;
    int16_t half;
    float single;
    double number;
    const void *pointer;
} mixed;

TEST(it_makes_every_store_or_none)
{
    static mixed data;
    data = (mixed){9, 1, -2, 0.5F, -0.0, NULL};
    ptm_section *const section = begin_section();
    ptm_fail(PTM_INVALID, "untouched");
    assert_int_equal(PTM_COMMIT(section, PTM_SWAP(&data.byte, 1, 7), PTM_SET(&data.single, 2),
                                PTM_EXPECT(&data.number, 0.0)),
                     PTM_CHANGED);
    assert_true(data.byte == 1 && data.single == 0.5F);
    assert_string_equal(ptm_last_error(), "untouched");
    assert_ok(PTM_COMMIT(section, PTM_SWAP(&data.byte, 1, 255), PTM_SWAP(&data.half, -2, -300),
                         PTM_SET(&data.single, 2), PTM_EXPECT(&data.number, -0.0),
                         PTM_SWAP(&data.pointer, NULL, &data)));
    assert_true(PTM_PEEK(section, &data.half) == -300 && PTM_PEEK(section, &data.pointer) == &data);
    assert_ok(ptm_commit(section, NULL, 0));
    assert_ok(ptm_section_end(section));
    assert_true(data.before == 9 && data.byte == 255 && data.single == 2);
}

TEST(comparisons_come_first_and_stores_go_in_order)
{
    static uint64_t word;
    word = 1;
    ptm_section *const section = begin_section();
    assert_ok(PTM_COMMIT(section, PTM_SET(&word, 2), PTM_SWAP(&word, 1, 3), PTM_EXPECT(&word, 1)));
    assert_int_equal(word, 3);
    assert_int_equal(PTM_COMMIT(section, PTM_SWAP(&word, 3, 4), PTM_SWAP(&word, 4, 5)),
                     PTM_CHANGED);
    assert_ok(ptm_section_end(section));
    assert_int_equal(word, 3);
}

enum { ACCOUNTS = 4, THREADS = 4, ROUNDS = 400, MANY = 100 };

/* Its accounts are apart, in one stripe, or in different lines that share a stripe. */
static int64_t *bank;
static size_t spacing;
static _Atomic uint32_t faults;

typedef struct transfer {
    int64_t *from, *to;
    int64_t seen[2];
} transfer;

static void move_one(ptm_tx *tx, void *arg)
{
    const transfer *one = arg;
    PTM_STORE(tx, one->from, PTM_LOAD(tx, one->from) - 1);
    PTM_REDUCE(tx, one->to, PTM_ADD, 1);
}

static void move_irrevocably(ptm_tx *tx, void *arg)
{
    const transfer *one = arg;
    ptm_become_irrevocable(tx);
    --*one->from;
    ++*one->to;
}

static void watch_both(ptm_prep *prep, void *arg)
{
    transfer *one = arg;
    one->seen[0] = PTM_WATCH(prep, one->from);
    one->seen[1] = PTM_WATCH(prep, one->to);
}

static void store_both(ptm_tx *tx, void *arg)
{
    const transfer *one = arg;
    PTM_STORE(tx, one->from, one->seen[0] - 1);
    PTM_STORE(tx, one->to, one->seen[1] + 1);
}

static void move_in_a_loop(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)index;
    move_one(tx, arg);
}

static void audit(ptm_tx *tx, void *arg)
{
    (void)arg;
    int64_t sum = 0;
    for (size_t i = 0; i < ACCOUNTS; i++)
        sum += PTM_LOAD(tx, &bank[i * spacing]);
    faults += sum != 0;
}

static ptm_status move_by_short_commit(const transfer *one)
{
    ptm_section *const section = begin_section();
    ptm_status status;
    do {
        const int64_t from = PTM_PEEK(section, one->from), to = PTM_PEEK(section, one->to);
        status =
            PTM_COMMIT(section, PTM_SWAP(one->from, from, from - 1), PTM_SWAP(one->to, to, to + 1));
    } while (status == PTM_CHANGED);
    return end_section(section, status);
}

static ptm_status audit_by_short_commit(void)
{
    ptm_section *const section = begin_section();
    ptm_word words[ACCOUNTS];
    int64_t sum = 0;
    for (size_t i = 0; i < ACCOUNTS; i++) {
        const int64_t seen = PTM_PEEK(section, &bank[i * spacing]);
        words[i] = PTM_EXPECT(&bank[i * spacing], seen);
        sum += seen;
    }
    faults += ptm_commit(section, words, ACCOUNTS) == PTM_OK && sum != 0;
    return ptm_section_end(section);
}

static ptm_status move_some_way(transfer *one, uint32_t way)
{
    if (way == 0)
        return run_loop((loop_kind)(LANES + (one->to - bank) / spacing % 3), domain, 1, 1,
                        move_in_a_loop, one);
    if (way == 1)
        return ptm_atomic(domain, move_irrevocably, one);
    if (way < 6)
        return ptm_privatize(domain, &(ptm_steps){watch_both, NULL, store_both}, one);
    return way < 12 ? ptm_atomic(domain, move_one, one) : move_by_short_commit(one);
}

static bool move_and_audit(uint32_t index, void *ledger)
{
    uint64_t random = index;
    bool good = true;
    for (uint32_t i = 0; i < ROUNDS; i++) {
        const uint32_t from = random_below(&random, ACCOUNTS);
        const uint32_t to = (from + 1 + random_below(&random, ACCOUNTS - 1)) % ACCOUNTS;
        transfer one = {&bank[from * spacing], &bank[to * spacing], {0}};
        good &= move_some_way(&one, random_below(&random, 32)) == PTM_OK;
        good &= (i % 2 ? ptm_read_only(domain, audit, NULL) : audit_by_short_commit()) == PTM_OK;
        ((_Atomic int64_t *)ledger)[from]--;
        ((_Atomic int64_t *)ledger)[to]++;
    }
    return good;
}

TEST(it_is_atomic_beside_every_other_kind)
{
    ptm_section *const section = begin_section();
    const size_t period = (((size_t)section->stripes.mask + 1) << section->stripes.shift) / 8;
    assert_ok(ptm_section_end(section));
    const size_t spacings[] = {UNSHARED / 8, 1, period};
    for (size_t i = 0; i < COUNT_OF(spacings); i++) {
        _Atomic int64_t ledger[ACCOUNTS] = {0};
        spacing = spacings[i];
        bank = calloc((ACCOUNTS - 1) * spacing + 1, sizeof *bank);
        faults = 0;
        run_threads(THREADS, move_and_audit, ledger);
        assert_int_equal(faults, 0);
        for (size_t account = 0; account < ACCOUNTS; account++)
            assert_int_equal(bank[account * spacing], ledger[account]);
        free(bank);
    }
}

static struct {
    _Alignas(UNSHARED) uint64_t raised;
} flags[2];

/* Each raises its flag only while the other's is down, so both are up only after a write skew. */
static bool raise_alone(uint32_t index, void *inside)
{
    uint64_t *const own = &flags[index].raised, *const other = &flags[!index].raised;
    bool good = true;
    for (uint32_t i = 0; i < 5 * ROUNDS; i++) {
        ptm_section *const section = begin_section();
        if (PTM_COMMIT(section, PTM_SET(own, 1), PTM_EXPECT(other, 0)) == PTM_OK) {
            good &= ++*(_Atomic uint32_t *)inside == 1 && PTM_PEEK(section, other) == 0;
            --*(_Atomic uint32_t *)inside;
            good &= PTM_COMMIT(section, PTM_SWAP(own, 1, 0)) == PTM_OK;
        }
        good &= ptm_section_end(section) == PTM_OK;
    }
    return good;
}

TEST(words_that_are_only_compared_rule_out_write_skew)
{
    _Atomic uint32_t inside = 0;
    run_threads(2, raise_alone, &inside);
}

static uint64_t row[MANY * 8];

static bool advance_the_row(uint32_t index, void *arg)
{
    (void)arg;
    const size_t count = PTM_MOST_INLINE_WORDS + (index ? MANY - PTM_MOST_INLINE_WORDS : 0);
    bool good = true;
    for (uint32_t i = 0; i < 40; i++) {
        ptm_section *const section = begin_section();
        ptm_word words[MANY];
        ptm_status status;
        do {
            const uint64_t head = PTM_PEEK(section, row), tail = PTM_PEEK(section, &row[8 * 70]);
            for (size_t at = 0; at < count; at++) {
                const uint64_t seen = at < PTM_MOST_INLINE_WORDS ? head : tail;
                words[at] = PTM_SWAP(&row[8 * at], seen, seen + 1);
            }
        } while ((status = ptm_commit(section, words, count)) == PTM_CHANGED);
        good &= end_section(section, status) == PTM_OK;
    }
    return good;
}

TEST(it_takes_any_number_of_words)
{
    memset(row, 0, sizeof row);
    run_threads(3, advance_the_row, NULL);
    for (size_t at = 0; at < MANY; at++)
        assert_int_equal(row[8 * at], at < PTM_MOST_INLINE_WORDS ? 120 : 80);
}

static uint64_t contested;
static _Atomic uint32_t tries;

static bool count_without_end(void)
{
    bool good = true;
    while (step == 0) {
        good &= ptm_atomic(domain, increment, &contested) == PTM_OK;
        good &= increment_in_a_section(&contested) == PTM_OK;
    }
    return good;
}

/* Until it is held back, the rival gets a commit in between every peek and commit. */
static bool lose_every_race(void)
{
    ptm_section *const section = begin_section();
    ptm_status status;
    do {
        const uint64_t seen = PTM_PEEK(section, &contested);
        for (uint32_t i = 0; i < 20 && PTM_PEEK(section, &contested) == seen; i++)
            let_others_run();
        status = PTM_COMMIT(section, PTM_SWAP(&contested, seen, seen + 1));
    } while (++tries < 50 && status == PTM_CHANGED);
    step = 1;
    return end_section(section, status) == PTM_OK;
}

TEST(after_the_retry_limit_other_commits_are_held_back)
{
    reopen_domain((ptm_domain_options){.retry_limit = 3});
    tries = 0;
    RUN_ROLES(count_without_end, lose_every_race);
    assert_in_range(tries, 1, 4);
}

static bool count_once(void)
{
    return increment_in_a_section(&contested) == PTM_OK;
}

TEST(a_section_that_gives_up_holds_nobody_back)
{
    contested = 0;
    ptm_section *const section = begin_section();
    for (uint32_t i = 0; i < 23; i++)
        assert_int_equal(PTM_COMMIT(section, PTM_SWAP(&contested, 1, 2)), PTM_CHANGED);
    assert_ok(ptm_section_end(section));
    assert_true(run_elsewhere(count_once) && contested == 1);
}

TEST(commits_and_failed_comparisons_are_counted)
{
    enum { COMMITS = 2 * PTM_COMMITS_A_TICK + 7 };
    contested = 0;
    ptm_section *const section = begin_section();
    for (uint64_t i = 0; i < COMMITS; i++) {
        if (i % 1000 == 0)
            assert_int_equal(PTM_COMMIT(section, PTM_SWAP(&contested, i + 1, 0)), PTM_CHANGED);
        assert_ok(PTM_COMMIT(section, PTM_SWAP(&contested, i, i + 1)));
    }
    assert_ok(ptm_section_end(section));
    assert_true(run_elsewhere(count_once));
    assert_int_equal(total_stats().commits, COMMITS + 1);
    assert_int_equal(aborts_by(PTM_CAUSE_VALIDATION), 3);
}

static ptm_status overwrite_after_a_rival(bool compares)
{
    ptm_section *const section = begin_section();
    const uint64_t seen = PTM_PEEK(section, &contested);
    commit_elsewhere(increment, &contested);
    const ptm_status status = compares ? PTM_COMMIT(section, PTM_SWAP(&contested, seen, 100))
                                       : PTM_COMMIT(section, PTM_SET(&contested, 100));
    assert_int_equal(ptm_section_end(section), status == PTM_CHANGED ? PTM_OK : status);
    return status;
}

TEST(checking_mode_finds_a_blind_store_over_a_stale_peek)
{
    assert_ok(overwrite_after_a_rival(false));
    reopen_domain((ptm_domain_options){.check = 1});
    assert_int_equal(overwrite_after_a_rival(true), PTM_CHANGED);
    assert_int_equal(overwrite_after_a_rival(false), PTM_UNVALIDATED);
    assert_non_null(strstr(ptm_last_error(), "commit_test.c"));
    assert_int_equal(contested, 102);

    ptm_section *const section = begin_section();
    assert_ok(PTM_COMMIT(section, PTM_SET(&contested, PTM_PEEK(section, &contested) + 1)));
    commit_elsewhere(increment, &contested);
    assert_ok(PTM_COMMIT(section, PTM_SET(&contested, 0)));
    assert_ok(ptm_section_end(section));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(it_makes_every_store_or_none),
        DOMAIN_TEST(comparisons_come_first_and_stores_go_in_order),
        DOMAIN_TEST(it_is_atomic_beside_every_other_kind),
        DOMAIN_TEST(words_that_are_only_compared_rule_out_write_skew),
        DOMAIN_TEST(it_takes_any_number_of_words),
        DOMAIN_TEST(after_the_retry_limit_other_commits_are_held_back),
        DOMAIN_TEST(a_section_that_gives_up_holds_nobody_back),
        DOMAIN_TEST(commits_and_failed_comparisons_are_counted),
        DOMAIN_TEST(checking_mode_finds_a_blind_store_over_a_stale_peek),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
