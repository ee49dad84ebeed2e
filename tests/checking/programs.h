/* What the programs of this folder share. Each takes the name of one case, which run.py judges. */
#ifndef PRIVTM_TESTS_CHECKING_PROGRAMS_H
#define PRIVTM_TESTS_CHECKING_PROGRAMS_H

#include <privtm/privtm.h>

#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) require_at(condition, #condition, PTM_SITE)
#define REQUIRE_OK(call) REQUIRE((call) == PTM_OK)

static inline void require_at(bool holds, const char *condition, const char *site)
{
    if (holds)
        return;
    fprintf(stderr, "%s: failed: %s (%s)\n", site, condition, ptm_last_error());
    abort();
}

typedef struct named_case {
    const char *name;
    void (*run)(void);
} named_case;

/* clang-format off */
#define CASE(function) {#function, function}
/* clang-format on */

/* With no argument it runs them all. */
static inline int run_cases(const named_case *cases, size_t count, int argc, char **argv)
{
    size_t ran = 0;
    for (size_t i = 0; i < count; i++) {
        if (argc > 1 && strcmp(argv[1], cases[i].name) != 0)
            continue;
        cases[i].run();
        ran++;
    }
    return ran == 0;
}

#define RUN_CASES(cases, argc, argv) run_cases(cases, sizeof(cases) / sizeof *(cases), argc, argv)

/* Relaxed, so that it makes threads overlap and yet orders nothing for a race detector. */
static inline void meet(uint32_t *arrived, uint32_t threads)
{
    __atomic_fetch_add(arrived, 1, __ATOMIC_RELAXED);
    while (__atomic_load_n(arrived, __ATOMIC_RELAXED) < threads)
        sched_yield();
}

typedef void side_fn(uint32_t side);

typedef struct pair_run {
    side_fn *run;
    uint32_t started, finished;
} pair_run;

/* The library's lock orders a thread that leaves a domain before one that joins it later. */
static inline void run_side(pair_run *both, uint32_t side)
{
    REQUIRE_OK(ptm_pin(NULL));
    ptm_unpin(NULL);
    meet(&both->started, 2);
    both->run(side);
    meet(&both->finished, 2);
}

static inline void *run_second_side(void *both)
{
    run_side((pair_run *)both, 1);
    return NULL;
}

/* Runs side 0 here, and at the same time side 1 on another thread. */
static inline void run_both(side_fn *run)
{
    pair_run both = {run, 0, 0};
    pthread_t other;
    REQUIRE(pthread_create(&other, NULL, run_second_side, &both) == 0);
    run_side(&both, 0);
    pthread_join(other, NULL);
}

#endif
