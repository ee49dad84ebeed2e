#include "support/harness.h"

#include <sched.h>

ptm_domain *domain;
static ptm_policy chosen_policy;

int open_domain(void **state)
{
    (void)state;
    const ptm_domain_options options = {.size = sizeof options, .policy = chosen_policy};
    return ptm_domain_create(&options, &domain) != PTM_OK;
}

int close_domain(void **state)
{
    (void)state;
    ptm_domain_destroy(domain);
    domain = NULL;
    return 0;
}

void reopen_domain(ptm_domain_options options)
{
    close_domain(NULL);
    options.size = sizeof options;
    options.policy = chosen_policy;
    assert_ok(ptm_domain_create(&options, &domain));
}

int run_under(ptm_policy policy, const struct CMUnitTest *tests, size_t count)
{
    chosen_policy = policy;
    print_message("policy %s\n", ptm_policy_name(policy));
    return _cmocka_run_group_tests(ptm_policy_name(policy), tests, count, NULL, NULL);
}

int run_under_every_policy(const struct CMUnitTest *tests, size_t count)
{
    int failures = 0;
    for (ptm_policy policy = PTM_POLICY_AUTO; ptm_policy_name(policy); policy++)
        if (ptm_policy_effective(policy) == policy)
            failures += run_under(policy, tests, count);
    return failures;
}

typedef struct runner {
    pthread_t thread;
    thread_body *body;
    void *arg;
    uint32_t index;
    bool passed;
} runner;

static void *run_one(void *arg)
{
    runner *one = arg;
    one->passed = one->body(one->index, one->arg);
    return NULL;
}

void run_threads(uint32_t count, thread_body *body, void *arg)
{
    runner *runners = calloc(count, sizeof *runners);
    pthread_attr_t small_stack;
    pthread_attr_init(&small_stack);
    pthread_attr_setstacksize(&small_stack, 1 << 20);
    for (uint32_t i = 0; i < count; i++) {
        runners[i] = (runner){.body = body, .arg = arg, .index = i};
        assert_int_equal(pthread_create(&runners[i].thread, &small_stack, run_one, &runners[i]), 0);
    }
    uint32_t passed = 0;
    for (uint32_t i = 0; i < count; i++) {
        pthread_join(runners[i].thread, NULL);
        passed += runners[i].passed;
    }
    pthread_attr_destroy(&small_stack);
    free(runners);
    assert_int_equal(passed, count);
}

typedef struct rival {
    ptm_body_fn *body;
    void *arg;
} rival;

static bool commit_rival(uint32_t index, void *arg)
{
    (void)index;
    const rival *other = arg;
    return ptm_atomic(domain, other->body, other->arg) == PTM_OK;
}

void commit_elsewhere(ptm_body_fn *body, void *arg)
{
    run_threads(1, commit_rival, &(rival){body, arg});
}

void increment(ptm_tx *tx, void *word)
{
    uint64_t *counter = word;
    PTM_STORE(tx, counter, PTM_LOAD(tx, counter) + 1);
}

void await_step(const _Atomic uint32_t *step, uint32_t needed)
{
    while (atomic_load(step) < needed)
        sched_yield();
}

ptm_stats total_stats(void)
{
    ptm_stats stats = PTM_STATS_INIT;
    assert_ok(ptm_stats_total(domain, &stats));
    return stats;
}

uint64_t aborts_by(ptm_cause cause)
{
    const ptm_stats stats = total_stats();
    uint64_t aborts = 0;
    for (size_t path = 0; path < PTM_PATH_SLOTS; path++)
        aborts += stats.aborts_by_path_and_cause[path][cause];
    return aborts;
}
