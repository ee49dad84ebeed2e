/* One thread's part of betweenness centrality: a search from one source at a time. */
#ifndef PRIVTM_GRAPH_BRANDES_H
#define PRIVTM_GRAPH_BRANDES_H

#include "kernels/graph/dijkstra.h"

/*
 * A score in fixed point. Integer sums are the same in any order, so it does not matter which
 * thread takes which source. No score reaches 2^64, the square of the most vertices.
 */
typedef struct fixed_score {
    uint64_t whole, fraction;
} fixed_score;

static inline void add_score(fixed_score *sum, fixed_score part)
{
    sum->fraction += part.fraction;
    sum->whole += part.whole + (sum->fraction < part.fraction);
}

/* Zero it before use. Between searches, all but `scores` is as good as new. */
typedef struct path_search {
    _Alignas(UNSHARED) fixed_score *scores; /* By vertex, over this thread's sources. */
    double *paths;                          /* By vertex: how many shortest paths reach it. */
    int64_t *exponents; /* By vertex: the power of two that scales `paths`, if they overflow. */
    uint64_t *settled;  /* Marks the vertices of the levels so far. */
    uint64_t *found;    /* Marks those of a large level, while it is listed. */
    uint32_t *order;    /* The vertices reached, nearest first. */
    uint32_t
        *fan_outs; /* By place in `order`: how many successors, which a shortest path goes on to. */
    uint32_t *successors; /* Those of each vertex of `order` in turn. */
    length_search by_length;
} path_search;

/* Adds to `scores` the source's dependency on each vertex. After a failure, only release it. */
ptm_status ptm_path_search_run(path_search *own, const adjacency *rows, uint32_t source,
                               const ptm_stop *stop);
void ptm_path_search_release(path_search *own);

#endif
