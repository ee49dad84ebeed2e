/*
 * How a graph is kept. A vertex's edges are a list of runs, newest first. A run never changes once
 * it is linked in, so the list's head is the only transactional word, and is also a snapshot.
 *
 * A head is its own guard (guarded_commits.h), so adding an edge touches no line but the head's.
 * Hence a section must read it by peek_head, and a transaction by PTM_GUARD_LOAD.
 */
#ifndef PRIVTM_GRAPH_STORE_H
#define PRIVTM_GRAPH_STORE_H

#include "support/blocks.h"
#include "support/failure.h"
#include "support/pages.h"

#include <privtm/commit.h>
#include <privtm/graph.h>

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

/* The arrays of one ptm_graph_load or ptm_graph_insert_each. */
typedef struct bulk_load {
    struct bulk_load *earlier;
    arc *arcs;
    run *runs;
} bulk_load;

struct ptm_graph {
    ptm_domain *domain;
    uint32_t vertices;
    uint64_t *heads; /* Each the address of a run, or 0. */
    _Atomic(bulk_load *) loads;
    atomic_bool has_own_blocks; /* From ptm_graph_insert, to be freed one by one. */
};

/* The graph owns the arrays from now on. Relaxed: only ptm_graph_destroy follows this list. */
static inline void adopt_load(ptm_graph *graph, bulk_load *load)
{
    load->earlier = atomic_exchange_explicit(&graph->loads, load, memory_order_relaxed);
}

static inline const run *run_at(uint64_t head)
{
    return (const run *)(uintptr_t)head;
}

static inline const run *peek_head(ptm_section *section, const uint64_t *head)
{
    return run_at(PTM_GUARD_PEEK(section, head));
}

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
