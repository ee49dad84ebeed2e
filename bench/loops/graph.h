#ifndef PRIVTM_BENCH_GRAPH_H
#define PRIVTM_BENCH_GRAPH_H

#include <stdint.h>

enum { DEGREE = 16 };

typedef uint32_t neighbour_list[DEGREE];

/* An undirected random graph, with no edge from a vertex to itself. Release it with free. */
neighbour_list *random_graph(uint32_t vertices);

#endif
