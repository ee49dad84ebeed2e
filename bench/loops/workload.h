/* One program in four versions. Each file here is a program, and main.c times them. */
#ifndef PRIVTM_BENCH_WORKLOAD_H
#define PRIVTM_BENCH_WORKLOAD_H

#include "support/basics.h"

#include <privtm/tasks.h>

enum { THREADS = 2, MOST_BY_HAND = 2 };

typedef ptm_status library_version(ptm_domain *domain, const ptm_for_each_options *options);

typedef struct workload {
    const char *name;
    void (*create)(void);
    void (*destroy)(void);
    void (*reset)(void);    /* Before each run, and not timed. */
    bool (*is_right)(void); /* After it. */
    void (*plain)(void);
    struct {
        const char *name;
        void (*run)(void);
    } by_hand[MOST_BY_HAND]; /* The faster is the baseline. */
    library_version *with_transactions;
    library_version *with_short_commits;
} workload;

extern const workload matching, union_find, transfers, colouring, shortest_paths;

/* These print reports of their own. */
void measure_empty(uint32_t rounds);
void measure_reader(uint32_t rounds);
void measure_sleeper(uint32_t rounds);
void measure_crowd(uint32_t rounds);
void measure_break_even(uint32_t rounds);

/* A total for each worker, for the versions that have no reducer. */
typedef struct worker_total {
    _Alignas(UNSHARED) uint64_t value;
} worker_total;

static inline uint64_t sum_of(const worker_total *totals)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < THREADS; i++)
        sum += totals[i].value;
    return sum;
}

#endif
