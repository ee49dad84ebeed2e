/* Privatizing transactions: what reruns when, validation by value (guarantee 3), and the macros. */
#include "support/harness.h"

typedef struct job {
    _Alignas(UNSHARED) uint64_t word;
    _Alignas(UNSHARED) uint64_t other;
    uint64_t seen;
    ptm_body_fn *rival;
    uint32_t rivals; /* How many prepares, or updates, meet it. */
    uint32_t prepares, updates;
    ptm_status nested;
} job;

static void meet_rival(job *work)
{
    if (work->prepares++ < work->rivals)
        commit_elsewhere(work->rival, &work->word);
}

static void peek(ptm_prep *prep, void *arg)
{
    job *work = arg;
    work->seen = PTM_PEEK(prep, &work->word);
    meet_rival(work);
}

static void watch(ptm_prep *prep, void *arg)
{
    job *work = arg;
    work->seen = PTM_WATCH(prep, &work->word);
    meet_rival(work);
}

static bool compare(ptm_tx *tx, void *arg)
{
    job *work = arg;
    return PTM_LOAD(tx, &work->word) == work->seen;
}

enum { STORE_LINE = __LINE__ + 4 };
static void add_hundred(ptm_tx *tx, void *arg)
{
    job *work = arg;
    PTM_STORE(tx, &work->word, work->seen + 100);
}

static const ptm_steps validated = {peek, compare, add_hundred};
static const ptm_steps watched = {watch, NULL, add_hundred};
static const ptm_steps careless = {peek, NULL, add_hundred};

TEST(a_failed_validation_reruns_prepare)
{
    for (size_t i = 0; i < 2; i++) {
        job work = {.rival = increment, .rivals = 2};
        assert_ok(ptm_privatize(domain, i ? &watched : &validated, &work));
        assert_true(work.word == 102 && work.prepares == 3);
    }
}

static void rewrite_same_value(ptm_tx *tx, void *word)
{
    PTM_STORE(tx, (uint64_t *)word, PTM_LOAD(tx, (uint64_t *)word));
}

TEST(validation_is_by_value)
{
    job work = {.rival = rewrite_same_value, .rivals = 1};
    assert_ok(ptm_privatize(domain, &watched, &work));
    assert_true(work.word == 100 && work.prepares == 1);
}

static bool refuse(ptm_tx *tx, void *arg)
{
    (void)tx;
    (void)arg;
    return false;
}

TEST(after_the_retry_limit_the_whole_runs_serially)
{
    const ptm_steps steps = {peek, refuse, add_hundred};
    job work = {0};
    assert_ok(ptm_privatize(domain, &steps, &work));
    assert_true(work.word == 100 && work.prepares == 6 && total_stats().fallbacks == 1);
    reopen_domain((ptm_domain_options){.retry_limit = 2});
    assert_ok(ptm_privatize(domain, &steps, &work));
    assert_true(work.word == 200 && work.prepares == 9);
}

static void update_around_a_rival(ptm_tx *tx, void *arg)
{
    job *work = arg;
    increment(tx, &work->other);
    if (work->updates++ < 2)
        commit_elsewhere(increment, &work->other);
}

TEST(a_conflict_reruns_only_validate_and_update)
{
    job work = {0};
    assert_ok(ptm_privatize(domain, &(ptm_steps){watch, NULL, update_around_a_rival}, &work));
    assert_true(work.other == 3 && work.prepares == 1 && work.updates == 3);
}

static void restart_always(ptm_prep *prep, void *arg)
{
    peek(prep, arg);
    memset(ptm_prep_malloc(prep, 64), 0, 64);
    ptm_prep_restart(prep);
}

static void cancel_early(ptm_prep *prep, void *arg)
{
    job *work = arg;
    work->nested = ptm_atomic(domain, increment, &work->word);
    ptm_prep_cancel(prep);
}

TEST(prepare_may_restart_or_cancel_but_not_transact)
{
    job work = {0};
    assert_int_equal(ptm_privatize(domain, &(ptm_steps){restart_always, NULL, add_hundred}, &work),
                     PTM_MISUSE);
    assert_int_equal(ptm_privatize(domain, &(ptm_steps){cancel_early, NULL, add_hundred}, &work),
                     PTM_CANCELLED);
    assert_true(work.prepares == 6 && work.nested == PTM_MISUSE && work.word == 0);
}

static void increment_then_privatize(ptm_tx *tx, void *arg)
{
    job *work = arg;
    increment(tx, &work->word);
    work->nested = ptm_privatize(domain, &validated, work);
}

TEST(nested_in_a_transaction_prepare_sees_its_stores)
{
    job work = {0};
    assert_ok(ptm_atomic(domain, increment_then_privatize, &work));
    assert_true(work.nested == PTM_OK && work.word == 101);
}

static ptm_status add_hundred_by_macros(job *work, bool cancels)
{
    ptm_status status;
    PTM_BEGIN_PRIV(domain, prep);
    const volatile uint64_t seen = PTM_PEEK(prep, &work->word);
    if (work->rivals)
        meet_rival(work);
    PTM_VALIDATE_PRIV(tx);
    PTM_UPDATE_PRIV(PTM_LOAD(tx, &work->word) == seen);
    PTM_STORE(tx, &work->word, seen + 100);
    if (cancels)
        ptm_cancel(tx);
    PTM_END_PRIV(status);
    return status;
}

TEST(the_macros_rerun_prepare_and_can_cancel)
{
    job work = {.rival = increment, .rivals = 2};
    assert_ok(add_hundred_by_macros(&work, false));
    assert_true(work.word == 102 && work.prepares == 3);
    assert_int_equal(add_hundred_by_macros(&work, true), PTM_CANCELLED);
    assert_int_equal(work.word, 102);
}

static bool add_often(uint32_t index, void *arg)
{
    job *work = arg;
    bool good = true;
    for (uint32_t i = 0; i < 1000; i++)
        good &= (index % 2 ? add_hundred_by_macros(work, false)
                           : ptm_atomic(domain, increment, &work->word)) == PTM_OK;
    return good;
}

TEST(privatizing_and_ordinary_transactions_share_a_word)
{
    job work = {0};
    run_threads(6, add_often, &work);
    assert_int_equal(work.word, 3 * 1000 * 101);
}

TEST(checking_mode_names_an_unvalidated_overwrite)
{
    reopen_domain((ptm_domain_options){.check = 1});
    job work = {.rival = increment, .rivals = 1};
    assert_int_equal(ptm_privatize(domain, &careless, &work), PTM_UNVALIDATED);
    const char *site = strstr(ptm_last_error(), "privatize_test.c:");
    assert_non_null(site);
    assert_int_equal(strtol(strchr(site, ':') + 1, NULL, 10), STORE_LINE);
    assert_int_equal(work.word, 1);
}

TEST(checking_mode_accepts_what_is_validated_or_unchanged)
{
    reopen_domain((ptm_domain_options){.check = 1});
    const ptm_steps *steps[] = {&validated, &watched, &careless};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        job work = {.rival = steps[i] == &careless ? rewrite_same_value : increment, .rivals = 1};
        assert_ok(ptm_privatize(domain, steps[i], &work));
    }
}

int main(void)
{
    const struct CMUnitTest any_policy[] = {
        DOMAIN_TEST(a_failed_validation_reruns_prepare),
        DOMAIN_TEST(validation_is_by_value),
        DOMAIN_TEST(after_the_retry_limit_the_whole_runs_serially),
        DOMAIN_TEST(prepare_may_restart_or_cancel_but_not_transact),
        DOMAIN_TEST(nested_in_a_transaction_prepare_sees_its_stores),
        DOMAIN_TEST(the_macros_rerun_prepare_and_can_cancel),
        DOMAIN_TEST(privatizing_and_ordinary_transactions_share_a_word),
        DOMAIN_TEST(checking_mode_names_an_unvalidated_overwrite),
        DOMAIN_TEST(checking_mode_accepts_what_is_validated_or_unchanged),
    };
    const struct CMUnitTest software[] = {DOMAIN_TEST(a_conflict_reruns_only_validate_and_update)};
    return run_under_every_policy(any_policy, COUNT_OF(any_policy)) +
           run_under(PTM_POLICY_STM, software, COUNT_OF(software));
}
