/*
 * loops [WORKLOAD...] [--rounds N]: small irregular loops, each plain, with hand-written atomics,
 * with a transaction for each item, and with ranges and short commits. The versions take turns, so
 * that each ratio is of two times from one round. It fails if a result is wrong.
 */
#include "measure.h"
#include "team.h"
#include "workload.h"

#include <stdio.h>

enum { DEFAULT_ROUNDS = 7 };

typedef enum version {
    PLAIN,
    BY_HAND,
    SHORT_COMMITS = BY_HAND + MOST_BY_HAND,
    TRANSACTIONS,
    SHORT_COMMITS_ALONE,
    TRANSACTIONS_ALONE,
    VERSIONS
} version;

static const workload *const workloads[] = {&matching, &union_find, &transfers, &colouring,
                                            &shortest_paths};

static const struct {
    const char *name;
    void (*measure)(uint32_t rounds);
} others[] = {{"empty", measure_empty},
              {"reader", measure_reader},
              {"sleeper", measure_sleeper},
              {"crowd", measure_crowd},
              {"break_even", measure_break_even}};

static bool is_by_hand(version which)
{
    return which >= BY_HAND && which < SHORT_COMMITS;
}

static bool is_alone(version which)
{
    return which == PLAIN || which >= SHORT_COMMITS_ALONE;
}

static bool has_short_commits(version which)
{
    return which == SHORT_COMMITS || which == SHORT_COMMITS_ALONE;
}

/* NULL if the workload has no such version. */
static const char *name_of(const workload *work, version which)
{
    return which == PLAIN             ? "plain"
           : is_by_hand(which)        ? work->by_hand[which - BY_HAND].name
           : has_short_commits(which) ? "short commits"
                                      : "transactions";
}

static double time_function(void (*run)(void))
{
    const double started = now_seconds();
    run();
    return now_seconds() - started;
}

static double time_by_hand(void (*run)(void))
{
    team_start();
    const double seconds = time_function(run);
    team_stop();
    return seconds;
}

static double time_library(library_version *run, uint32_t threads)
{
    ptm_domain *const domain = fresh_domain();
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.threads = threads;
    const double started = now_seconds();
    require_ok(run(domain, &options));
    const double seconds = now_seconds() - started;
    ptm_domain_destroy(domain);
    return seconds;
}

static double time_version(const workload *work, version which)
{
    let_workers_sleep();
    work->reset();
    if (which == PLAIN)
        return time_function(work->plain);
    if (is_by_hand(which))
        return time_by_hand(work->by_hand[which - BY_HAND].run);
    return time_library(has_short_commits(which) ? work->with_short_commits
                                                 : work->with_transactions,
                        is_alone(which) ? 1 : THREADS);
}

static void print_times(const workload *work, double (*times)[MOST_ROUNDS], uint32_t rounds)
{
    version baseline = BY_HAND;
    for (version which = BY_HAND; is_by_hand(which) && name_of(work, which); which++)
        if (median(times[which], rounds) < median(times[baseline], rounds))
            baseline = which;
    printf("  %-28s threads        ms  over plain  over by hand\n", "");
    for (version which = PLAIN; which < VERSIONS; which++) {
        if (!name_of(work, which))
            continue;
        char name[64];
        snprintf(name, sizeof name, "%s%s", is_by_hand(which) ? "by hand: " : "",
                 name_of(work, which));
        printf("  %-28s %7d %9.2f %11.2f", name, is_alone(which) ? 1 : THREADS,
               median(times[which], rounds) * 1e3,
               median_ratio(times[which], times[PLAIN], rounds));
        if (!is_alone(which))
            printf(" %13.2f", median_ratio(times[which], times[baseline], rounds));
        putchar('\n');
    }
}

static void measure_workload(const workload *work, uint32_t rounds)
{
    static double times[VERSIONS][MOST_ROUNDS], trips[MOST_ROUNDS];
    work->create();
    for (uint32_t round = 0; round < rounds; round++) {
        trips[round] = cache_line_trip();
        for (version which = PLAIN; which < VERSIONS; which++) {
            if (!name_of(work, which))
                continue;
            times[which][round] = time_version(work, which);
            char failure[128];
            snprintf(failure, sizeof failure, "%s, %s: the result is wrong", work->name,
                     name_of(work, which));
            require(work->is_right(), failure);
        }
    }
    work->destroy();
    printf("%s: ", work->name);
    print_trips(trips, rounds);
    print_times(work, times, rounds);
}

enum { CHOICES = COUNT_OF(workloads) + COUNT_OF(others) };

static const char *choice_name(size_t choice)
{
    return choice < COUNT_OF(workloads) ? workloads[choice]->name
                                        : others[choice - COUNT_OF(workloads)].name;
}

static int usage(void)
{
    fprintf(stderr, "usage: loops [WORKLOAD...] [--rounds 1..%d]\nworkloads:", MOST_ROUNDS);
    for (size_t choice = 0; choice < CHOICES; choice++)
        fprintf(stderr, " %s", choice_name(choice));
    fputc('\n', stderr);
    return 2;
}

int main(int argc, char **argv)
{
    unsigned long rounds = DEFAULT_ROUNDS;
    uint32_t chosen = 0;
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--rounds") == 0 && i + 1 < argc) {
            char *end;
            rounds = strtoul(argv[++i], &end, 10);
            if (*end || rounds < 1 || rounds > MOST_ROUNDS)
                return usage();
            continue;
        }
        size_t choice = 0;
        while (choice < CHOICES && strcmp(argv[i], choice_name(choice)) != 0)
            choice++;
        if (choice == CHOICES)
            return usage();
        chosen |= 1U << choice;
    }
    for (size_t choice = 0; choice < CHOICES; choice++) {
        if (chosen && !(chosen >> choice & 1))
            continue;
        if (choice < COUNT_OF(workloads))
            measure_workload(workloads[choice], (uint32_t)rounds);
        else
            others[choice - COUNT_OF(workloads)].measure((uint32_t)rounds);
        fflush(stdout);
    }
    return 0;
}
