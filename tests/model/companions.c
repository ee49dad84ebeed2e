#include "model/companions.h"

#include "loops/pool.h"
#include "support/loops.h"
#include "support/sections.h"

#include <stdio.h>

const companion *company;
ptm_map *shared_map;

static _Alignas(UNSHARED) uint64_t word;
static uint64_t steps;
static _Atomic bool over;

static ptm_status rest(void)
{
    model_sleep(MILLISECOND);
    return PTM_OK;
}

static ptm_status transact(void)
{
    return ptm_atomic(domain, increment, &word);
}

static ptm_status commit_briefly(void)
{
    return increment_in_a_section(&word);
}

static void watch_word(ptm_prep *prep, void *arg)
{
    (void)PTM_WATCH(prep, (uint64_t *)arg);
    model_sleep(MILLISECOND);
}

static ptm_status privatize(void)
{
    return ptm_privatize(domain, &(ptm_steps){watch_word, NULL, increment}, &word);
}

static ptm_status change_map(void)
{
    return ptm_map_put(shared_map, 1000 + steps % 500, steps);
}

static void read_slowly(ptm_tx *tx, void *arg)
{
    (void)PTM_LOAD(tx, (uint64_t *)arg);
    (void)ptm_map_get(shared_map, 1, NULL);
    model_sleep(40 * MILLISECOND);
}

static ptm_status read_for_long(void)
{
    return ptm_read_only(domain, read_slowly, &word);
}

static void replace_block(ptm_tx *tx, void *arg)
{
    increment(tx, arg);
    ptm_free(tx, ptm_malloc(tx, 500));
}

static ptm_status free_a_block(void)
{
    return ptm_atomic(domain, replace_block, &word);
}

static void dawdle(void *arg)
{
    (void)arg;
    model_sleep(5 * MILLISECOND);
}

static void dawdle_after_commit(ptm_tx *tx, void *arg)
{
    increment(tx, arg);
    ptm_on_commit(tx, dawdle, NULL);
}

static ptm_status run_a_handler(void)
{
    return ptm_atomic(domain, dawdle_after_commit, &word);
}

static ptm_status pin(void)
{
    const ptm_status status = ptm_pin(domain);
    dawdle(NULL);
    ptm_unpin(domain);
    return status;
}

static ptm_status quiesce(void)
{
    model_sleep(20 * MILLISECOND);
    return ptm_quiesce(domain);
}

static void wait_for_ever(ptm_tx *tx, void *arg)
{
    (void)PTM_LOAD(tx, (uint64_t *)arg);
    ptm_retry(tx);
}

static ptm_status sleep_a_while(void)
{
    const ptm_wait_options options = {.size = sizeof options, .deadline = ptm_deadline_after(0.03)};
    const ptm_status status = ptm_atomic_until(domain, wait_for_ever, &word, &options);
    return status == PTM_TIMED_OUT ? PTM_OK : PTM_INVALID;
}

static void dawdle_irrevocably(ptm_tx *tx, void *arg)
{
    ptm_become_irrevocable(tx);
    increment(tx, arg);
    model_sleep(40 * MILLISECOND);
}

static ptm_status be_irrevocable(void)
{
    model_sleep(40 * MILLISECOND);
    return ptm_atomic(domain, dawdle_irrevocably, &word);
}

enum { ITERATIONS = 200, ITERATION_MICROSECONDS = 200 };

static void iterate(ptm_tx *tx, uint64_t index, void *arg)
{
    static struct {
        _Alignas(UNSHARED) uint64_t count;
    } cells[ITERATIONS];
    (void)arg;
    model_compute(ITERATION_MICROSECONDS * MICROSECOND / 10);
    increment(tx, &cells[index % ITERATIONS].count);
}

static ptm_status take_time(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)arg;
    model_sleep(ITERATION_MICROSECONDS * MICROSECOND);
    if (task < ITERATIONS / 2)
        ptm_push_at(worker, ITERATIONS + task, task);
    return transact();
}

static ptm_status run_tasks_with(uint64_t lanes)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = lanes};
    model_sleep(lanes * 20 * MILLISECOND);
    return ptm_for_each(domain, &(ptm_tasks){take_time, NULL, ITERATIONS / 2, NULL}, &options);
}

static ptm_status run_priorities(void)
{
    return run_tasks_with(0);
}

static ptm_status run_lanes(void)
{
    return run_tasks_with(2);
}

static void claim(ptm_task *task, uint64_t index, void *arg)
{
    static struct {
        ptm_guard guard;
        uint32_t count;
    } objects[8];
    (void)arg;
    model_compute(20 * MICROSECOND);
    if (PTM_CLAIM(task, &objects[index % COUNT_OF(objects)]))
        objects[index % COUNT_OF(objects)].count++;
}

static ptm_status run_claims(void)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    model_sleep(3 * MILLISECOND);
    return ptm_for(domain, 0, ITERATIONS, claim, NULL, &options);
}

static ptm_status run_ordered(void)
{
    model_sleep(20 * MILLISECOND);
    return run_loop(steps % 4 ? DIRECT : SPECULATIVE, domain, 2, steps % 4 ? 2000 : 50, iterate,
                    NULL);
}

static ptm_status come_and_go(void)
{
    commit_elsewhere(replace_block, &word);
    return rest();
}

static const companion companions[] = {
    {"nothing", rest, 0, 0, false, 1},
    {"transactions", transact, 0, 0, false, 1},
    {"short commits", commit_briefly, 0, 0, false, 1},
    {"privatizing transactions", privatize, 0, MILLISECOND, false, 1},
    {"a map's writer", change_map, 0, 0, false, 1},
    {"a long reader", read_for_long, 0, 40 * MILLISECOND, false, 1},
    {"frees", free_a_block, 0, 0, false, 1},
    {"handlers", run_a_handler, 0, 5 * MILLISECOND, false, 1},
    {"pins", pin, 0, 5 * MILLISECOND, false, 1},
    {"ptm_quiesce", quiesce, 0, 0, false, 1},
    {"a sleeper", sleep_a_while, 0, 0, false, 1},
    {"priorities", run_priorities, 0, 0, false, 2},
    {"claims", run_claims, 0, 0, false, 2},
    {"threads that come and go", come_and_go, 0, 0, false, 1},
    {"irrevocable transactions", be_irrevocable, 41 * MILLISECOND, 41 * MILLISECOND, true, 1},
    {"lanes", run_lanes, 45 * MILLISECOND, 45 * MILLISECOND, true, 2},
    {"ordered loops", run_ordered, 45 * MILLISECOND, 45 * MILLISECOND, true, 2},
};

static bool accompany(void)
{
    bool good = true;
    for (steps = 0; !over; steps++) {
        good &= company->step() == PTM_OK;
        model_sleep(50 * MICROSECOND);
    }
    return good;
}

static void *run_helper(void *arg)
{
    helper *const own = arg;
    own->passed = own->run();
    return NULL;
}

void start_helper(helper *started, bool (*run)(void))
{
    *started = (helper){.run = run};
    if (pthread_create(&started->thread, NULL, run_helper, started) != 0)
        abort();
}

bool join_helper(helper *started)
{
    return pthread_join(started->thread, NULL) == 0 && started->passed;
}

uint64_t await_flag(const _Atomic bool *flag, uint64_t limit)
{
    const uint64_t started = now_nanoseconds();
    while (!*flag && now_nanoseconds() - started < limit)
        model_sleep(200 * MICROSECOND);
    return now_nanoseconds() - started;
}

static void say_where(void)
{
    print_error(
        "under %s, with hardware %s, beside %s: ", ptm_policy_name(ptm_domain_policy(domain)),
        ptm_policy_effective(PTM_POLICY_HTM) == PTM_POLICY_HTM ? "on" : "off", company->name);
}

bool expect_at_most(const char *what, uint64_t measured, uint64_t bound)
{
    if (measured <= bound)
        return true;
    say_where();
    print_error("%s is %llu, expected at most %llu\n", what, (unsigned long long)measured,
                (unsigned long long)bound);
    return false;
}

static void report_deadlock(void)
{
    say_where();
    print_error("a deadlock\n");
    abort();
}

static bool keep_beside(promise *kept, const companion *chosen)
{
    bool good = true;
    company = chosen;
    for (uint32_t setting = 0; setting < 3; setting++) {
        const ptm_domain_options options = {
            .size = sizeof options, .policy = setting == 1 ? PTM_POLICY_STM : PTM_POLICY_AUTO};
        model_begin_run((model_run){setting != 2, 0, report_deadlock, false});
        assert_ok(ptm_domain_create(&options, &domain));
        assert_ok(ptm_map_create(
            &(ptm_map_options){.size = sizeof(ptm_map_options), .domain = domain}, &shared_map));
        helper beside, tested;
        over = false;
        start_helper(&beside, accompany);
        model_sleep(3 * MILLISECOND);
        start_helper(&tested, kept);
        good &= join_helper(&tested);
        over = true;
        good &= join_helper(&beside);
        ptm_map_destroy(shared_map);
        ptm_domain_destroy(domain);
        ptm_pool_stop();
    }
    return good;
}

void keep_beside_each_feature(promise *kept)
{
    bool good = true;
    for (size_t i = 0; i < COUNT_OF(companions); i++)
        good &= keep_beside(kept, &companions[i]);
    assert_true(good);
}

void keep_alone(promise *kept)
{
    assert_true(keep_beside(kept, &companions[0]));
}
