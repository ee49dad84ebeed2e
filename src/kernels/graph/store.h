/*
 * How a graph is kept. A vertex's edges are a list of runs, newest first. A run never changes once
 * it is linked in, so the list's head is the only transactional word, and is also a snapshot.
 */
#ifndef PRIVTM_GRAPH_STORE_H
#define PRIVTM_GRAPH_STORE_H

#include "support/blocks.h"
#include "support/failure.h"
#include "support/pages.h"

#include <privtm/graph.h>
#include <privtm/privatize.h>

#include <stdatomic.h>

typedef struct arc {
    uint32_t target;
    int32_t weight;
} arc;

typedef struct run {
    const struct run *older;
    const arc *arcs; /* Right behind the run if ptm_graph_insert made it, in a block of its own. */
    uint64_t degree; /* With the older runs. */
} run;

/* The arrays of one ptm_graph_load. */
typedef struct bulk_load {
    struct bulk_load *earlier;
    arc *arcs;
    run *runs;
} bulk_load;

struct ptm_graph {
    ptm_domain *domain;
    uint32_t vertices;
    const run **heads;
    _Atomic(bulk_load *) loads;
};

static inline uint64_t degree_of(const run *head)
{
    return head ? head->degree : 0;
}

static inline uint64_t length_of(const run *one)
{
    return one->degree - degree_of(one->older);
}

static inline bool fits(const ptm_graph *graph, ptm_edge edge)
{
    return edge.source < graph->vertices && edge.target < graph->vertices;
}

#endif
