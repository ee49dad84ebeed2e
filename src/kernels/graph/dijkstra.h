/* Shortest paths by length, from one source at a time. */
#ifndef PRIVTM_GRAPH_DIJKSTRA_H
#define PRIVTM_GRAPH_DIJKSTRA_H

#include "kernels/graph/adjacency.h"

typedef struct waiting_vertex {
    double distance;
    uint32_t vertex;
} waiting_vertex;

/* Zero it before use. */
typedef struct length_search {
    double *distances; /* By vertex, for those that the search reached. */
    uint32_t *places;  /* By vertex: in `heap`, plus one; or 0. Between searches, all are 0. */
    waiting_vertex *heap;
} length_search;

/* Lists in `order` the vertices that the source reaches, nearest first, and sets their `settled`
 * marks. */
ptm_status ptm_length_search_run(length_search *own, const adjacency *rows, uint32_t source,
                                 const ptm_stop *stop, uint64_t *settled, uint32_t *order,
                                 size_t *count);
void ptm_length_search_release(const length_search *own);

#endif
