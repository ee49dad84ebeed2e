/*
 * A weighted directed multigraph that grows while it is read, and the SSCA-2 kernels on it.
 *
 * Any threads may insert, load and query at once. Edges are never removed. Insertion and the
 * queries on one vertex may also be parts of a caller's transaction in the graph's domain.
 *
 * Each vertex has a guard (extra/guarded_commits.h). So those uses, and inserting several edges at
 * once, make the domain's guarded commits, such as a map's, as slow as transactions for some
 * milliseconds.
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

/*
 * Adds many edges in parallel, each in a transaction of its own, so threads conflict where edges
 * share a source. They are visited in no fixed order. A bad edge adds nothing; after a stop or lack
 * of memory, some of the edges are there.
 */
PTM_API ptm_status ptm_graph_insert_each(ptm_graph *graph, const ptm_edge *edges, size_t count,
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

typedef struct ptm_subgraph_edge {
    ptm_edge edge;
    uint32_t distance; /* 0 for the start, 1 for the edges that leave its target, and so on. */
} ptm_subgraph_edge;

typedef struct ptm_subgraph {
    const ptm_subgraph_edge *edges; /* By distance, source, target and weight. */
    size_t edge_count;
    size_t vertex_count;
} ptm_subgraph;

/*
 * SSCA-2's kernel 3. Fills `subgraphs[i]` with `starts[i]`, and every edge on a path that goes on
 * from its target for at most `distance` edges. The starts are usually a survey's heaviest edges.
 * It sees every edge added before the call. After a failure there is nothing to release.
 */
PTM_API ptm_status ptm_graph_find_subgraphs(const ptm_graph *graph, const ptm_edge *starts,
                                            size_t count, uint32_t distance,
                                            const ptm_graph_options *options,
                                            ptm_subgraph *subgraphs);

/* Frees their edges, and zeroes them. The array is the caller's. */
PTM_API void ptm_subgraphs_release(ptm_subgraph *subgraphs, size_t count);

typedef struct ptm_betweenness_options {
    size_t size;
    uint32_t threads; /* Default: ptm_cpu_count(). Each searches from one source at a time. */
    /*
     * Not 0: an estimate from this many sources, drawn by `seed` among the vertices with an edge to
     * another, and scaled up to all of those, though never past the greatest possible score. If
     * there are no more than that, the scores are exact.
     */
    uint32_t sources;
    uint64_t seed;
    const ptm_stop *stop;
    ptm_progress_fn *progress; /* Counts sources. */
    void *progress_arg;
    /*
     * Not 0: a path's length is the sum of its edges' lengths, and of parallel edges the shortest
     * counts. A length is the edge's weight, or with `lengths` the item that the weight indexes.
     * PTM_INVALID unless it is positive and finite, loops aside. Sums are doubles, compared
     * exactly.
     */
    uint64_t weighted;
    const double *lengths;
    size_t length_count;
} ptm_betweenness_options;

#define PTM_BETWEENNESS_OPTIONS_INIT PTM_SIZED_INIT(ptm_betweenness_options)

typedef struct ptm_centrality {
    const double *scores; /* One for each vertex. */
    uint32_t vertices;
    uint32_t sources;          /* That were searched from. */
    uint32_t possible_sources; /* Equal to `sources` if the scores are exact. */
} ptm_centrality;

/*
 * SSCA-2's kernel 4: betweenness centrality. A vertex's score is its share of the shortest paths
 * from s to t, summed over all ordered pairs of other vertices. By default a path's length is its
 * number of edges. Loops play no part, and parallel edges count once. If the graph holds each edge
 * both ways to stand for an undirected one, halve the scores.
 *
 * The scores have the same bits at any thread count, and whatever the order of the edges. Like the
 * survey, it sees every edge added before the call, and only the library makes its result.
 * `options` may be NULL.
 */
PTM_API ptm_status ptm_graph_betweenness(const ptm_graph *graph,
                                         const ptm_betweenness_options *options,
                                         ptm_centrality **centrality);
PTM_API void ptm_centrality_destroy(ptm_centrality *centrality);

/*
 * Fills `edges` with 8 x 2^scale R-MAT edges (a = 0.55, b = c = 0.1, d = 0.25) among 2^scale
 * shuffled vertices, with weights from 1 to 2^scale. They depend only on the scale and the seed.
 */
PTM_API ptm_status ptm_rmat(uint32_t scale, uint64_t seed, ptm_edge *edges,
                            const ptm_graph_options *options);

PTM_END_DECLS

#endif
