/*
 * A weighted directed multigraph that grows while it is read, and the SSCA-2 kernels on it.
 *
 * Any threads may insert, load and query at once. Edges are never removed. Insertion and the
 * queries on one vertex may also be parts of a caller's transaction in the graph's domain.
 */
#ifndef PRIVTM_GRAPH_H
#define PRIVTM_GRAPH_H

#include <privtm/kernel.h>

PTM_BEGIN_DECLS

enum { PTM_RMAT_MAX_SCALE = 30, PTM_RMAT_EDGES_PER_VERTEX = 8 };

typedef struct ptm_edge {
    uint32_t source, target;
    int32_t weight;
} ptm_edge;

typedef struct ptm_graph ptm_graph;

/* For the calls that run in parallel, none of which may be inside a transaction. May be NULL. */
typedef struct ptm_graph_options {
    size_t size;
    uint32_t threads;  /* Default: ptm_cpu_count(). */
    uint32_t reserved; /* Zero. */
    const ptm_stop *stop;
} ptm_graph_options;

#define PTM_GRAPH_OPTIONS_INIT PTM_SIZED_INIT(ptm_graph_options)

/* Its vertices are the numbers below `vertices`. */
PTM_API ptm_status ptm_graph_create(ptm_domain *domain, uint32_t vertices, ptm_graph **graph);
PTM_API void ptm_graph_destroy(ptm_graph *graph);

/* Adds a few edges in one transaction: all of them, or none. */
PTM_API ptm_status ptm_graph_insert(ptm_graph *graph, const ptm_edge *edges, size_t count);

/*
 * Adds many edges, far faster and in a fifth of the memory. Those of one source appear together.
 * A bad edge adds nothing; after a stop or lack of memory, some sources have their edges.
 */
PTM_API ptm_status ptm_graph_load(ptm_graph *graph, const ptm_edge *edges, size_t count,
                                  const ptm_graph_options *options);

PTM_API ptm_status ptm_graph_degree(const ptm_graph *graph, uint32_t source, uint64_t *degree);

typedef void ptm_edge_fn(ptm_edge edge, void *arg);

/* Visits the edges that left `source` at one instant: later calls' first, each call's in order. */
PTM_API ptm_status ptm_graph_visit(const ptm_graph *graph, uint32_t source, ptm_edge_fn *visit,
                                   void *arg);

/* Only the library makes one, and a later release may add members at its end. */
typedef struct ptm_graph_survey {
    uint64_t vertices;
    uint64_t edges;
    uint64_t max_degree;      /* Out. */
    const ptm_edge *heaviest; /* All of the greatest weight, by source and then target. */
    size_t heaviest_count;
} ptm_graph_survey;

/* It sees every edge added before the call, and perhaps some that are added during it. */
PTM_API ptm_status ptm_graph_find_heaviest(const ptm_graph *graph, const ptm_graph_options *options,
                                           ptm_graph_survey **survey);
PTM_API void ptm_graph_survey_destroy(ptm_graph_survey *survey);

/*
 * Fills `edges` with 8 x 2^scale R-MAT edges (a = 0.55, b = c = 0.1, d = 0.25) among 2^scale
 * shuffled vertices, with weights from 1 to 2^scale. They depend only on the scale and the seed.
 */
PTM_API ptm_status ptm_rmat(uint32_t scale, uint64_t seed, ptm_edge *edges,
                            const ptm_graph_options *options);

PTM_END_DECLS

#endif
