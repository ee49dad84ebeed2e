/* A C++ exception from the user's code reaches the caller, and leaves the domain fit for use. */
#include <privtm/privtm.h>

#include <atomic>
#include <csetjmp>
#include <cstdarg>
#include <functional>
#include <thread>

extern "C" {
#include <cmocka.h>
}

namespace
{

struct thrown {
};

ptm_policy policy;
ptm_domain *domain;
uint64_t word;
std::atomic<uint32_t> commits, aborts, destructions, running, step;

void count(void *counter)
{
    ++*static_cast<std::atomic<uint32_t> *>(counter);
}

void increment(ptm_tx *tx, void * /*arg*/)
{
    PTM_STORE(tx, &word, PTM_LOAD(tx, &word) + 1);
}

void throw_now(void * /*arg*/)
{
    throw thrown();
}

void await_step(uint32_t needed)
{
    while (step < needed)
        std::this_thread::yield();
}

/* Another thread's quiesce and lanes wait for whatever this one still holds. */
void assert_domain_is_free()
{
    assert_false(ptm_in_transaction());
    assert_int_equal(running, 0);
    const uint64_t before = word;
    std::thread([] {
        ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
        options.lanes = 2;
        const ptm_tasks tasks = {
            [](ptm_worker *, uint64_t, void *) { return ptm_atomic(domain, increment, nullptr); },
            nullptr, 1, nullptr};
        if (ptm_quiesce(domain) == PTM_OK)
            ptm_for_each(domain, &tasks, &options);
    }).join();
    assert_int_equal(ptm_atomic(domain, increment, nullptr), PTM_OK);
    assert_int_equal(ptm_quiesce(domain), PTM_OK);
    assert_int_equal(word, before + 2);
    word = before;
}

void assert_throws(const std::function<void()> &call)
{
    bool caught = false;
    word = commits = aborts = destructions = step = 0;
    try {
        call();
    } catch (thrown) {
        caught = true;
    }
    assert_true(caught);
    assert_domain_is_free();
}

void work_and_throw(ptm_tx *tx, void *arg)
{
    increment(tx, arg);
    ptm_free(tx, ptm_malloc(tx, 100));
    ptm_retire(tx, count, &destructions);
    ptm_on_commit(tx, count, &commits);
    ptm_on_abort(tx, count, &aborts);
    throw thrown();
}

void assert_rolls_back(const std::function<void()> &call)
{
    assert_throws(call);
    assert_true(word == 0 && commits == 0 && destructions == 0 && aborts == 1);
}

/* One for each worker. A block that an exception strands shows as a leak under ASan. */
void *blocks[4];

void watch(ptm_prep *prep, void *block)
{
    (void)PTM_WATCH(prep, &word);
    *static_cast<void **>(block) = ptm_prep_malloc(prep, 100);
}

template <ptm_body_fn *update> void free_block_and(ptm_tx *tx, void *block)
{
    ptm_free(tx, *static_cast<void **>(block));
    update(tx, block);
}

void privatize(ptm_steps steps)
{
    ptm_privatize(domain, &steps, blocks);
}

void a_transaction_rolls_back(void ** /*state*/)
{
    const auto irrevocable = [](ptm_tx *tx, void *arg) {
        ptm_become_irrevocable(tx);
        work_and_throw(tx, arg);
    };
    const auto nesting = [](ptm_tx *tx, void *arg) {
        increment(tx, arg);
        ptm_atomic(domain, work_and_throw, arg);
    };
    const auto validate = [](ptm_tx *tx, void *arg) { return work_and_throw(tx, arg), true; };
    assert_rolls_back([] { ptm_atomic(domain, work_and_throw, nullptr); });
    assert_rolls_back([&] { ptm_atomic(domain, irrevocable, nullptr); });
    assert_rolls_back([&] { ptm_atomic(domain, nesting, nullptr); });
    assert_rolls_back([&] { privatize({watch, validate, increment}); });
    assert_rolls_back([] { privatize({watch, nullptr, work_and_throw}); });
    assert_throws([] {
        ptm_read_only(
            domain, [](ptm_tx *, void *) { throw thrown(); }, nullptr);
    });
}

/* With 5 restarts, it is the serial fallback's prepare that throws. */
void a_prepare_is_abandoned(void ** /*state*/)
{
    static uint32_t restarts;
    const auto prepare = [](ptm_prep *prep, void *arg) {
        watch(prep, arg);
        if (step++ < restarts)
            ptm_prep_restart(prep);
        throw thrown();
    };
    for (restarts = 0; restarts <= 5; restarts += 5) {
        assert_throws([&] { privatize({prepare, nullptr, increment}); });
        assert_int_equal(word, 0);
    }
}

void a_body_that_catches_loses_only_the_nested_work(void ** /*state*/)
{
    const auto body = [](ptm_tx *tx, void *arg) {
        increment(tx, arg);
        try {
            ptm_atomic(domain, work_and_throw, arg);
        } catch (thrown) {
            step++;
        }
        increment(tx, arg);
    };
    word = commits = aborts = step = 0;
    assert_int_equal(ptm_atomic(domain, body, nullptr), PTM_OK);
    assert_true(word == 2 && step == 1 && aborts == 1 && commits == 0);
    assert_domain_is_free();
}

void throw_after_commit(ptm_tx *tx, void *arg)
{
    increment(tx, arg);
    ptm_on_commit(tx, count, &commits);
    ptm_on_commit(tx, throw_now, nullptr);
    ptm_on_commit(tx, count, &commits);
}

ptm_ordered_options ordered(ptm_speculation speculation)
{
    ptm_ordered_options options = PTM_ORDERED_OPTIONS_INIT;
    options.threads = 2;
    options.chunk = 1;
    options.speculation = speculation;
    return options;
}

void the_other_handlers_and_destructors_still_run(void ** /*state*/)
{
    assert_throws([] { ptm_atomic(domain, throw_after_commit, nullptr); });
    assert_true(word == 1 && commits == 2);
    assert_throws([] { privatize({watch, nullptr, free_block_and<throw_after_commit>}); });
    assert_true(word == 1 && commits == 2);
    for (const ptm_speculation speculation : {PTM_SPECULATE_NEVER, PTM_SPECULATE_ALWAYS}) {
        const ptm_ordered_options options = ordered(speculation);
        const auto body = [](ptm_tx *tx, uint64_t, void *arg) { throw_after_commit(tx, arg); };
        assert_throws([&] { ptm_for_ordered(domain, 0, 1, body, nullptr, &options); });
        assert_true(word == 1 && commits == 2);
    }
    const auto retire = [](ptm_tx *tx, void *) {
        ptm_retire(tx, count, &destructions);
        ptm_retire(tx, throw_now, &word);
        ptm_retire(tx, count, &destructions);
    };
    assert_throws([&] { ptm_atomic(domain, retire, nullptr), ptm_quiesce(domain); });
    assert_int_equal(destructions, 2);
}

thread_local bool is_the_caller;

/* The pool's thread is in the middle of this when the caller throws, and must be waited for. */
void throw_on_the_caller()
{
    if (is_the_caller) {
        await_step(1);
        step = 2;
        throw thrown();
    }
    running++;
    uint32_t first = 0;
    step.compare_exchange_strong(first, 1);
    await_step(2);
    for (uint32_t i = 0; i < 20; i++)
        std::this_thread::yield();
    running--;
}

constexpr uint64_t endless = uint64_t{1} << 31;

void for_each(ptm_task_fn *run, uint64_t count, uint32_t threads, uint64_t lanes,
              ptm_progress_fn *progress = nullptr)
{
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.threads = threads;
    options.lanes = lanes;
    options.progress = progress;
    const ptm_tasks tasks = {run, nullptr, count, nullptr};
    ptm_for_each(domain, &tasks, &options);
}

template <ptm_body_fn *update>
ptm_status submit(ptm_worker *worker, uint64_t /*task*/, void * /*arg*/)
{
    static const ptm_steps steps = {watch, nullptr, free_block_and<update>};
    ptm_submit(worker, &steps, &blocks[ptm_worker_index(worker)],
               [](ptm_worker *, ptm_status, void *) -> ptm_status { throw thrown(); });
    return PTM_OK;
}

void a_loop_stops_and_waits_for_its_workers(void ** /*state*/)
{
    const auto task = [](ptm_worker *, uint64_t, void *) { return throw_on_the_caller(), PTM_OK; };
    const auto range = [](ptm_worker *, ptm_section *, uint64_t, uint64_t, void *) {
        return throw_on_the_caller(), PTM_OK;
    };
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.threads = 2;
    assert_throws([&] { for_each(task, endless, 2, 0); });
    assert_throws([&] { ptm_for_ranges(domain, 0, endless, range, nullptr, &options); });
    const auto iteration = [](ptm_tx *tx, uint64_t, void *arg) {
        throw_on_the_caller();
        increment(tx, arg);
    };
    const ptm_ordered_options speculative = ordered(PTM_SPECULATE_ALWAYS);
    assert_throws([&] { ptm_for_ordered(domain, 0, endless, iteration, nullptr, &speculative); });
    assert_in_range(word, 0, 1);
}

void each_of_a_loops_other_callbacks_may_throw(void ** /*state*/)
{
    const auto idle = [](ptm_worker *, uint64_t, void *) { return PTM_OK; };
    const auto failing = [](ptm_worker *, uint64_t, void *) -> ptm_status { throw thrown(); };
    const auto progress = [](uint64_t, uint64_t, void *) { throw thrown(); };
    for (uint64_t lanes = 0; lanes <= 3; lanes += 3) {
        assert_throws([&] { for_each(failing, 9, 1, lanes); });
        assert_throws([&] { for_each(idle, 9, 2, lanes, progress); });
        assert_throws([&] { for_each(submit<increment>, 9, 1, lanes); });
        assert_in_range(word, 1, 3);
        assert_rolls_back([&] { for_each(submit<work_and_throw>, 9, 1, lanes); });
    }
    const auto fourth = [](ptm_tx *tx, uint64_t index, void *arg) {
        (index == 3 ? work_and_throw : increment)(tx, arg);
    };
    ptm_ordered_options options = ordered(PTM_SPECULATE_NEVER);
    assert_throws([&] { ptm_for_ordered(domain, 0, 9, fourth, nullptr, &options); });
    assert_true(word == 3 && aborts == 1 && commits == 0);
    options.progress = progress;
    assert_throws([&] { ptm_for_ordered(domain, 0, 3, fourth, nullptr, &options); });
    options.progress = nullptr;
    options.plain = [](uint64_t, uint64_t, void *) { throw thrown(); };
    assert_throws([&] { ptm_for_ordered(domain, 0, 3, fourth, nullptr, &options); });
}

/* The middle of the loop is where its other thread is waiting for the next round. */
void lanes_are_left_from_the_middle(void ** /*state*/)
{
    const auto task = [](ptm_worker *worker, uint64_t, void *) {
        static const ptm_steps steps = {watch, nullptr, free_block_and<increment>};
        ptm_submit(worker, &steps, &blocks[ptm_worker_index(worker)], nullptr);
        return PTM_OK;
    };
    const auto progress = [](uint64_t, uint64_t, void *) { throw thrown(); };
    assert_throws([&] { for_each(task, endless, 2, 4, progress); });
    assert_in_range(word, 0, endless - 1);
}

struct {
    ptm_guard guard;
    uint64_t value;
} object;

/* Items from 4 on throw: the first two from the task, before and after its claim. */
void change_or_throw(ptm_task *task, uint64_t item, void * /*arg*/)
{
    PTM_WRITE(task, &object)->value++;
    ptm_task_on_commit(task, count, nullptr, &commits);
    if (item == 4 || (item == 5 && PTM_CLAIM(task, &object)))
        throw thrown();
    if (item == 6)
        ptm_task_on_commit(task, throw_now, nullptr, nullptr);
    ptm_task_on_commit(task, count, nullptr, &commits);
}

void a_task_keeps_what_it_has_claimed(void ** /*state*/)
{
    for (uint64_t item = 4; item <= 6; item++) {
        object.value = 0;
        assert_throws([&] { ptm_run_task(domain, change_or_throw, item, nullptr); });
        assert_true(object.value == (item != 4) && commits == item - 4);
    }
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.threads = 1;
    for (options.lanes = 0; options.lanes <= 3; options.lanes += 3) {
        for (uint64_t begin = 3; begin <= 6; begin++) {
            object.value = 0;
            assert_throws([&] { ptm_for(domain, begin, 9, change_or_throw, nullptr, &options); });
            assert_int_equal(commits, 2 * object.value - (begin == 5));
            assert_true(object.guard.word < PTM_GUARD_LOCKED && object.guard.mark == 0);
        }
    }
}

int open_domain(void ** /*state*/)
{
    ptm_domain_options options = PTM_DOMAIN_OPTIONS_INIT;
    options.policy = policy;
    return ptm_domain_create(&options, &domain);
}

int close_domain(void ** /*state*/)
{
    ptm_domain_destroy(domain);
    return 0;
}

} // namespace

#define DOMAIN_TEST(name) cmocka_unit_test_setup_teardown(name, open_domain, close_domain)

int main()
{
    const CMUnitTest tests[] = {DOMAIN_TEST(a_transaction_rolls_back),
                                DOMAIN_TEST(a_prepare_is_abandoned),
                                DOMAIN_TEST(a_body_that_catches_loses_only_the_nested_work),
                                DOMAIN_TEST(the_other_handlers_and_destructors_still_run),
                                DOMAIN_TEST(a_loop_stops_and_waits_for_its_workers),
                                DOMAIN_TEST(each_of_a_loops_other_callbacks_may_throw),
                                DOMAIN_TEST(lanes_are_left_from_the_middle),
                                DOMAIN_TEST(a_task_keeps_what_it_has_claimed)};
    int failures = 0;
    is_the_caller = true;
    for (const ptm_policy each : {PTM_POLICY_AUTO, PTM_POLICY_STM, PTM_POLICY_LOCK}) {
        policy = each;
        failures += cmocka_run_group_tests_name(ptm_policy_name(each), tests, nullptr, nullptr);
    }
    return failures;
}
