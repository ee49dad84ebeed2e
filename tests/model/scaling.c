/*
 * scaling [--length N] [--threads N] [--policy NAME] [--sites] [WORKLOAD...]: what a commit costs
 * on 2, 8 and 64 simulated cores. With --sites, it prints the code that moved the most lines. With
 * no argument but --test, it checks short runs.
 */
#include "loops/pool.h"
#include "model/scaling_work.h"

#include <stdio.h>

enum { FEW = 2, MANY = 64 };

typedef struct outcome {
    model_traffic traffic;
    uint32_t threads;
    uint64_t commits;
} outcome;

static uint64_t commits_before;

void begin_measuring(void)
{
    commits_before = total_stats().commits;
    model_reset_meter();
}

static UNOBSERVED bool is_on_trial(void)
{
    return *(const bool *)&domain->review.on_trial;
}

static void report_deadlock(void)
{
    fprintf(stderr, "a deadlock\n");
    abort();
}

static outcome measure(const workload *work, ptm_policy policy, uint32_t threads, uint32_t length)
{
    const ptm_domain_options options = {.size = sizeof options, .policy = policy};
    model_configure((model_settings){.seed = 1, .quantum = 400, .spurious = 1});
    model_begin_run((model_run){true, 0, report_deadlock, false});
    assert_ok(ptm_domain_create(&options, &domain));
    model_begin_metering(is_on_trial);
    work->run(threads, length);
    const model_traffic traffic = model_end_metering();
    const outcome result = {traffic, threads, total_stats().commits - commits_before};
    ptm_domain_destroy(domain);
    ptm_pool_stop();
    return result;
}

static double moves_a_commit(outcome one)
{
    return (double)one.traffic.moves / (double)one.commits;
}

static double share_of(outcome one, uint64_t ticks)
{
    return (double)ticks / (double)one.traffic.ticks / one.threads;
}

/* A trial is taken to idle every core but one. */
static double cost_of_trials(outcome one)
{
    return share_of(one, one.traffic.watched * (one.threads - 1));
}

static void print_row(const workload *work, outcome one)
{
    printf("%-12s %7u %8.2f %15.4f %6.1f%% %7.1f%% %6.2f%% %7llu\n", work->name, one.threads,
           (double)one.traffic.ticks / 1e6, moves_a_commit(one),
           100 * share_of(one, one.traffic.idle), 100 * share_of(one, one.traffic.stalled),
           100 * cost_of_trials(one), (unsigned long long)one.traffic.fences);
    fflush(stdout);
}

/* Short runs are mostly their start and their end, so this leaves room. */
TEST(costs_do_not_grow_with_the_cores)
{
    for (size_t i = 0; i < workload_count; i++) {
        const outcome few = measure(&workloads[i], PTM_POLICY_STM, 8, 1);
        const outcome many = measure(&workloads[i], PTM_POLICY_STM, MANY / 2, 1);
        print_row(&workloads[i], few);
        print_row(&workloads[i], many);
        assert_true(moves_a_commit(many) <= 1.6 * moves_a_commit(few) + 0.01);
        assert_true(share_of(many, many.traffic.idle) <= share_of(few, few.traffic.idle) + 0.15);
    }
}

TEST(serial_trials_cost_little)
{
    const outcome many = measure(&workloads[0], PTM_POLICY_AUTO, 8, 30);
    assert_true(cost_of_trials(many) > 0 && cost_of_trials(many) < 0.02);
}

typedef struct request {
    uint32_t length, threads, chosen;
    ptm_policy policy;
    bool with_sites;
} request;

static bool read_request(request *wanted, char **arguments)
{
    for (char **word = arguments + 1; *word; word++) {
        size_t named = 0;
        while (named < workload_count && strcmp(*word, workloads[named].name) != 0)
            named++;
        if (named < workload_count)
            wanted->chosen |= 1U << named;
        else if (strcmp(*word, "--sites") == 0)
            wanted->with_sites = true;
        else if (strcmp(*word, "--threads") == 0 && word[1])
            wanted->threads = (uint32_t)strtoul(*++word, NULL, 10);
        else if (strcmp(*word, "--length") == 0 && word[1])
            wanted->length = (uint32_t)strtoul(*++word, NULL, 10);
        else if (strcmp(*word, "--policy") != 0 || ptm_policy_parse(*++word, &wanted->policy))
            return false;
    }
    return wanted->length != 0 && wanted->threads <= MODEL_CORES;
}

int main(int count, char **arguments)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(costs_do_not_grow_with_the_cores),
                                       cmocka_unit_test(serial_trials_cost_little)};
    if (count == 2 && strcmp(arguments[1], "--test") == 0)
        return cmocka_run_group_tests(tests, NULL, NULL);
    request wanted = {.length = 40, .policy = PTM_POLICY_AUTO};
    if (!read_request(&wanted, arguments)) {
        fprintf(stderr, "usage: scaling [--length N] [--threads N] [--policy NAME] [--sites] "
                        "[WORKLOAD...]\n");
        return 2;
    }
    puts("Modelled, not measured.\n"
         "workload     threads       ms  lines a commit    idle  stalled  trials  fences");
    static const uint32_t usual_threads[] = {FEW, 8, MANY};
    for (size_t i = 0; i < workload_count; i++) {
        for (size_t j = 0; j < (wanted.threads ? 1 : COUNT_OF(usual_threads)); j++) {
            if (wanted.chosen && !(wanted.chosen >> i & 1))
                continue;
            const uint32_t threads = wanted.threads ? wanted.threads : usual_threads[j];
            print_row(&workloads[i], measure(&workloads[i], wanted.policy, threads, wanted.length));
            if (wanted.with_sites)
                model_print_sites();
        }
    }
    return 0;
}
