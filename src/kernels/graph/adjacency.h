/*
 * A copy of a graph for searching: each vertex's distinct targets, ascending, without itself. It
 * does not depend on the order in which the edges were added.
 */
#ifndef PRIVTM_GRAPH_ADJACENCY_H
#define PRIVTM_GRAPH_ADJACENCY_H

#include "kernels/graph/store.h"

enum { ROWS_A_BLOCK = 2048 };

/* How weights stand for lengths. */
typedef struct edge_lengths {
    bool wanted;
    const double *table; /* NULL if a weight is the length itself. */
    size_t count;
} edge_lengths;

typedef struct adjacency {
    uint32_t vertices;
    uint64_t most_targets; /* The edges, before repeats were dropped. */
    uint32_t *targets;
    edge_lengths lengths;
    int32_t *weights; /* If those are wanted: for each target, that of the shortest edge to it. */
    /* Blocks of rows are made apart and leave gaps, so each has one more item here, for its end. */
    uint64_t *starts;
} adjacency;

/* The row is from the first of these two places in `targets` to before the second. */
static inline uint64_t *row_bounds(const adjacency *rows, uint32_t vertex)
{
    return &rows->starts[(size_t)vertex + vertex / ROWS_A_BLOCK];
}

static inline double length_for(edge_lengths lengths, int32_t weight)
{
    return lengths.table ? lengths.table[weight] : weight;
}

/* Release it even if this fails. */
ptm_status ptm_adjacency_make(const ptm_graph *graph, thread_team workers, edge_lengths lengths,
                              adjacency *rows);
void ptm_adjacency_release(adjacency *rows);

#endif
