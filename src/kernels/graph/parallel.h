#ifndef PRIVTM_GRAPH_PARALLEL_H
#define PRIVTM_GRAPH_PARALLEL_H

#include "kernels/graph/store.h"

/* Runs for consecutive vertices, from `first` on. Vertex i's arcs end at `ends[i]`. */
typedef struct run_batch {
    const ptm_graph *graph;
    uint32_t first, count;
    const arc *arcs;
    const uint64_t *ends; /* ends[-1] is where the first one's begin. */
    run *runs;            /* Room for one for each vertex that has arcs. */
    uint32_t used;
} run_batch;

ptm_status ptm_graph_link_batch(run_batch *batch);

#endif
