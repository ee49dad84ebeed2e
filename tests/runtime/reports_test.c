/* What a failed call tells its caller: ptm_last_error(), and checking mode on a skipped validate.
 */
#include "support/loops.h"
#include "support/turns.h"

typedef struct failure {
    ptm_status explained; /* The status for which a message is set, or PTM_OK for none. */
    ptm_status returned;
    uint32_t worker; /* Which of the two fails. */
} failure;

static const failure failures[] = {{PTM_OK, PTM_PRESENT, 0},      {PTM_OK, PTM_INVALID, 0},
                                   {PTM_INVALID, PTM_ABSENT, 0},  {PTM_INVALID, PTM_INVALID, 0},
                                   {PTM_OK, PTM_CHANGED, 1},      {PTM_OK, PTM_INVALID, 1},
                                   {PTM_MISUSE, PTM_INVALID, 1},  {PTM_INVALID, PTM_INVALID, 1},
                                   {PTM_INVALID, PTM_PRESENT, 1}, {PTM_STOPPED, PTM_STOPPED, 1}};

static ptm_status fail_as_told(const failure *how)
{
    if (how->explained != PTM_OK)
        ptm_fail(how->explained, "its own words");
    return how->returned;
}

static void leave_a_stale_message(void)
{
    step = 0;
    ptm_fail(PTM_INVALID, "an earlier failure");
}

static void assert_reported(ptm_status status, const failure *how)
{
    assert_int_equal(status, how->returned);
    assert_string_equal(ptm_last_error(),
                        how->explained == status ? "its own words" : ptm_status_name(status));
}

static ptm_status fail_on_one_worker(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)task;
    const failure *how = arg;
    meet_at(2);
    return ptm_worker_index(worker) == how->worker ? fail_as_told(how) : PTM_OK;
}

static ptm_status fail_in_a_range(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                  uint64_t end, void *arg)
{
    (void)section, (void)end;
    return fail_on_one_worker(worker, begin, arg);
}

static void prepare_nothing(ptm_prep *prep, void *arg)
{
    (void)prep, (void)arg;
}

static ptm_status fail_afterwards(ptm_worker *worker, ptm_status status, void *arg)
{
    (void)worker;
    return status == PTM_OK ? fail_as_told(arg) : status;
}

static ptm_status submit_a_failure(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)task;
    static const ptm_steps steps = {prepare_nothing, NULL, NULL};
    ptm_submit(worker, &steps, arg, fail_afterwards);
    return PTM_OK;
}

TEST(a_loop_reports_a_tasks_message_only_with_its_status)
{
    ptm_for_each_options options = {.size = sizeof options, .threads = 2, .grain = 1};
    for (size_t i = 0; i < COUNT_OF(failures); i++) {
        void *const how = (void *)&failures[i];
        options.lanes = 0;
        leave_a_stale_message();
        assert_reported(
            ptm_for_each(domain, &(ptm_tasks){fail_on_one_worker, how, 2, NULL}, &options), how);
        leave_a_stale_message();
        assert_reported(ptm_for_ranges(domain, 0, 2, fail_in_a_range, how, &options), how);
        for (; options.lanes <= 2; options.lanes += 2) {
            leave_a_stale_message();
            assert_reported(
                ptm_for_each(domain, &(ptm_tasks){submit_a_failure, how, 1, NULL}, &options), how);
        }
    }
}

static void give_up(ptm_tx *tx, void *how)
{
    ptm_give_up(tx, fail_as_told(how));
}

static void give_up_in_the_fourth(ptm_tx *tx, uint64_t index, void *how)
{
    if (index == 3)
        give_up(tx, how);
}

TEST(giving_up_reports_a_message_only_with_its_status)
{
    for (size_t i = 0; i < COUNT_OF(failures); i++) {
        void *const how = (void *)&failures[i];
        ptm_fail(PTM_NO_MEMORY, "an earlier failure");
        const ptm_status status = ptm_atomic(domain, give_up, how);
        /* An answer is no failure, and leaves the message alone. */
        if (status < PTM_ABSENT)
            assert_reported(status, how);
        else
            assert_string_equal(ptm_last_error(),
                                failures[i].explained ? "its own words" : "an earlier failure");
        for (loop_kind kind = 0; kind < LOOP_KINDS; kind++) {
            /* There the transaction is a handler's, whose status the loop never sees. */
            if (kind == CLAIMS || kind == RESERVATIONS)
                continue;
            leave_a_stale_message();
            assert_reported(run_loop(kind, domain, 2, 8, give_up_in_the_fourth, how), how);
        }
    }
}

static uint64_t balance;

static bool has_a_hundred(ptm_tx *tx, void *arg)
{
    (void)arg;
    return PTM_LOAD(tx, &balance) >= 100;
}

static void take_a_hundred(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &balance, PTM_LOAD(tx, &balance) - 100);
}

static const ptm_steps withdrawal = {prepare_nothing, has_a_hundred, take_a_hundred};

static ptm_status withdraw(void)
{
    return ptm_privatize(domain, &withdrawal, NULL);
}

static ptm_status withdraw_by_macros(void)
{
    ptm_status status;
    PTM_BEGIN_PRIV(domain, prep);
    PTM_VALIDATE_PRIV(tx);
    const bool enough = has_a_hundred(tx, NULL);
    PTM_UPDATE_PRIV(enough);
    take_a_hundred(tx, NULL);
    PTM_END_PRIV(status);
    return status;
}

static void withdraw_inside(ptm_tx *tx, void *status)
{
    (void)tx;
    *(ptm_status *)status = withdraw();
}

static ptm_status withdraw_nested(void)
{
    ptm_status inner;
    const ptm_status outer = ptm_atomic(domain, withdraw_inside, &inner);
    return outer == PTM_OK ? inner : outer;
}

static ptm_status submit_withdrawal(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)task;
    ptm_submit(worker, &withdrawal, arg, NULL);
    return PTM_OK;
}

static ptm_status withdraw_in_lanes(void)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = 2};
    return ptm_for_each(domain, &(ptm_tasks){submit_withdrawal, NULL, 1, NULL}, &options);
}

TEST(checking_mode_runs_a_validate_step_that_would_be_skipped)
{
    ptm_status (*const ways[])(void) = {withdraw, withdraw_by_macros, withdraw_nested,
                                        withdraw_in_lanes};
    reopen_domain((ptm_domain_options){.check = 1});
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        balance = 110;
        assert_ok(ways[i]());
        assert_int_equal(ways[i](), PTM_UNVALIDATED);
        assert_int_equal(balance, 10);
    }
}

TEST(otherwise_the_fallback_skips_it_as_released_programs_expect)
{
    balance = 10;
    assert_ok(withdraw());
    assert_ok(withdraw_nested());
    assert_int_equal(balance, (uint64_t)-190);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(a_loop_reports_a_tasks_message_only_with_its_status),
        DOMAIN_TEST(giving_up_reports_a_message_only_with_its_status),
        DOMAIN_TEST(checking_mode_runs_a_validate_step_that_would_be_skipped),
        DOMAIN_TEST(otherwise_the_fallback_skips_it_as_released_programs_expect),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
