/* The footprints of shared accesses, for each way to write a transaction. */
#include "support/harness.h"

enum { LINE_WORDS = 8, PEEKED = 300, VALIDATED = 5, UPDATED = 3 };

static _Alignas(UNSHARED) uint64_t memory[PEEKED][LINE_WORDS];

/* Each step uses two words of each line. */
static void prepare(ptm_prep *prep, void *arg)
{
    (void)arg;
    for (size_t i = 0; i < 2 * PEEKED; i++)
        (void)PTM_PEEK(prep, &memory[i / 2][i % 2]);
}

static bool validate(ptm_tx *tx, void *failures)
{
    for (size_t i = 0; i < 2 * VALIDATED; i++)
        (void)PTM_LOAD(tx, &memory[i / 2][i % 2]);
    return !failures || (*(uint32_t *)failures)-- == 0;
}

static void update(ptm_tx *tx, void *arg)
{
    (void)arg;
    for (size_t i = 0; i < 2 * UPDATED; i++)
        PTM_STORE(tx, &memory[i / 2][i % 2], i);
}

static const ptm_steps steps = {prepare, validate, update};

static void assert_footprint(ptm_footprint sum, uint64_t runs, uint64_t read, uint64_t written)
{
    assert_int_equal(sum.runs, runs);
    assert_int_equal(sum.lines_read, runs * read);
    assert_int_equal(sum.lines_written, runs * written);
}

static void assert_steps(uint64_t prepares)
{
    const ptm_stats stats = total_stats();
    assert_footprint(stats.prepare, prepares, PEEKED, 0);
    assert_footprint(stats.validate, 1, VALIDATED, 0);
    assert_footprint(stats.update, 1, 0, UPDATED);
    assert_footprint(stats.whole, 0, 0, 0);
}

static void count_footprints(void)
{
    reopen_domain((ptm_domain_options){.footprints = PTM_FOOTPRINTS_SHARED});
}

TEST(nothing_is_counted_unless_it_is_asked_for)
{
    assert_ok(ptm_privatize(domain, &steps, NULL));
    assert_footprint(total_stats().prepare, 0, 0, 0);
}

TEST(each_step_that_ends_counts_its_own_lines)
{
    uint32_t failures = 1;
    count_footprints();
    assert_ok(ptm_privatize(domain, &steps, &failures));
    assert_steps(2);
}

TEST(the_macros_count_alike)
{
    ptm_status status;
    count_footprints();
    PTM_BEGIN_PRIV(domain, prep);
    prepare(prep, NULL);
    PTM_VALIDATE_PRIV(tx);
    PTM_UPDATE_PRIV(validate(tx, NULL));
    update(tx, NULL);
    PTM_END_PRIV(status);
    assert_ok(status);
    assert_steps(1);
}

static void run_nested(ptm_tx *tx, void *status)
{
    (void)tx;
    *(ptm_status *)status = ptm_privatize(domain, &steps, NULL);
}

TEST(a_whole_transaction_includes_what_is_nested)
{
    ptm_status status = PTM_MISUSE;
    count_footprints();
    assert_ok(ptm_atomic(domain, run_nested, &status));
    assert_ok(status);
    const ptm_stats stats = total_stats();
    assert_footprint(stats.whole, 1, PEEKED, UPDATED);
    assert_int_equal(stats.prepare.runs + stats.validate.runs + stats.update.runs, 0);
}

TEST(a_section_and_its_commit_count_as_the_three_steps)
{
    ptm_section *section;
    ptm_word words[VALIDATED];
    count_footprints();
    assert_ok(ptm_section_begin(domain, &section));
    for (size_t i = 0; i < PEEKED; i++) {
        const uint64_t seen = PTM_PEEK(section, &memory[i][0]);
        if (i < VALIDATED)
            words[i] = i < UPDATED ? PTM_SWAP(&memory[i][0], seen, seen + 1)
                                   : PTM_EXPECT(&memory[i][0], seen);
    }
    assert_ok(ptm_commit_guarded(section, NULL, 0, words, VALIDATED));
    assert_ok(ptm_section_end(section));
    assert_steps(1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(nothing_is_counted_unless_it_is_asked_for),
        DOMAIN_TEST(each_step_that_ends_counts_its_own_lines),
        DOMAIN_TEST(the_macros_count_alike),
        DOMAIN_TEST(a_whole_transaction_includes_what_is_nested),
        DOMAIN_TEST(a_section_and_its_commit_count_as_the_three_steps),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
