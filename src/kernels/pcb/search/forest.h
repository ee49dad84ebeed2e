/* A net's copper as a graph, and the forest that is needed of it. */
#ifndef PRIVTM_PCB_FOREST_H
#define PRIVTM_PCB_FOREST_H

#include "kernels/pcb/grid/grid.h"

/* A step within the net's own plane needs no track. A link's number is added to EDGE_LINK. */
enum { EDGE_STEP, EDGE_NARROW_STEP, EDGE_IN_PLANE, EDGE_LINK };

/* A step between neighbouring cells or between a cell and its via, or else a link. */
typedef struct edge {
    uint32_t from, to;
    uint32_t kind : 31;
    uint32_t is_new : 1; /* The plan at hand has added it. */
} edge;

typedef LIST_OF(edge) edge_list;

typedef struct tree_vertex {
    uint32_t node;
    uint32_t degree;
    uint32_t edges; /* The exclusive or of their numbers. So one of two gives the other. */
} tree_vertex;

/* Zero it before its first use. It keeps its memory from one graph to the next. */
typedef struct forest {
    LIST_OF(tree_vertex) vertices;
    LIST_OF(uint32_t) sets;  /* Of each vertex, for support/union_find.h. */
    LIST_OF(uint32_t) ends;  /* Each edge's two vertices, or DROPPED. */
    LIST_OF(uint32_t) slots; /* A hash table of one more than each vertex's number. */
} forest;

#define DROPPED UINT32_MAX

/*
 * Takes the edges in order, and drops each that closes a cycle. Then it drops those that lead to no
 * terminal of the net. Those terminals are the first vertices. False if there is no memory.
 */
bool ptm_pcb_span_terminals(forest *made, const routing_grid *grid, int32_t net, const edge *edges,
                            size_t count);

void ptm_pcb_forest_release(forest *made);

static inline bool is_kept(const forest *made, size_t number)
{
    return made->ends.items[2 * number] != DROPPED;
}

#endif
