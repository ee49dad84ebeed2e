/* Distributions of priorities, and a search for shortest paths that counts its work. */
#ifndef PRIVTM_TESTS_PRIORITIES_H
#define PRIVTM_TESTS_PRIORITIES_H

#include "support/sections.h"

typedef enum distribution {
    EQUAL,
    RISING,
    FALLING,
    SPARSE,
    EVERY_SCALE,
    FEW_VALUES,
    EXTREMES,
    SAWTOOTH,
    DOUBLES,
    DISTRIBUTIONS
} distribution;

/* Of the task that is pushed after `number` others. */
static inline uint64_t priority_in(distribution kind, uint64_t number)
{
    const uint64_t bits = random_mix(number + 1);
    switch (kind) {
    case EQUAL:
        return 7;
    case RISING:
        return number + bits % 300;
    case FALLING:
        return UINT64_MAX - 3 * number - bits % 5;
    case SPARSE:
        return bits;
    case EVERY_SCALE:
        return bits >> bits % 64;
    case FEW_VALUES:
        return bits % 3 * 1000;
    case EXTREMES:
        return bits % 16 == 0 ? 0 : bits % 16 == 1 ? UINT64_MAX : (UINT64_C(1) << 40) + bits % 999;
    case SAWTOOTH:
        return (UINT64_C(1) << 50) - (number / 64 << 20) + number % 64;
    default:
        return ptm_priority_of_double(1 / ((double)(bits % 2001) - 1000.5));
    }
}

enum { SIDE = 48, VERTICES = SIDE * SIDE };

typedef struct grid_search {
    uint64_t distances[VERTICES];
    uint64_t visits;
} grid_search;

/* A task is a distance times VERTICES, plus a vertex. */
static inline ptm_status relax_edges(ptm_worker *worker, ptm_section *section, uint64_t task,
                                     uint64_t end, void *arg)
{
    (void)end;
    grid_search *const search = arg;
    const uint64_t from = task % VERTICES, distance = task / VERTICES;
    if (PTM_PEEK(section, &search->distances[from]) != distance)
        return PTM_OK;
    PTM_ACCUMULATE(worker, &search->visits, PTM_ADD, 1);
    const uint64_t neighbours[] = {
        from % SIDE ? from - 1 : from, (from + 1) % SIDE ? from + 1 : from,
        from >= SIDE ? from - SIDE : from, from + SIDE < VERTICES ? from + SIDE : from};
    for (size_t i = 0; i < COUNT_OF(neighbours); i++) {
        uint64_t *const to = &search->distances[neighbours[i]];
        const uint64_t offer = distance + 1 + random_mix(4 * from + i) % 1000;
        for (uint64_t old; offer < (old = PTM_PEEK(section, to));) {
            const ptm_status status = PTM_COMMIT(section, PTM_SWAP(to, old, offer));
            if (status == PTM_OK)
                ptm_push_at(worker, offer * VERTICES + neighbours[i], offer);
            else if (status != PTM_CHANGED)
                return status;
        }
    }
    return PTM_OK;
}

static inline ptm_status search_grid(grid_search *search, ptm_for_each_options options)
{
    memset(search->distances, 0xFF, sizeof search->distances);
    search->distances[0] = search->visits = 0;
    options.size = sizeof options;
    return ptm_for_ranges(domain, 0, 1, relax_edges, search, &options);
}

#endif
