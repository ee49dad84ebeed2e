/*
 * Building the constrained Delaunay triangulation, on one thread. Outside each edge of the convex
 * hull is a triangle with the corner GHOST, so every side has a twin and every vertex a closed fan.
 */
#ifndef PRIVTM_MESH_BUILDER_H
#define PRIVTM_MESH_BUILDER_H

#include "kernels/mesh/triangulation.h"

/* A stretch of a segment that is still to be put in. */
typedef struct piece {
    uint32_t from, to;
    uint32_t segment; /* NONE on the hull. */
    int32_t marker;
    int32_t winding;
} piece;

typedef struct rim_list {
    rim_edge *items;
    size_t count;
    size_t capacity;
} rim_list;

typedef struct builder {
    fabric *mesh;
    side_id *fans; /* For each vertex, a side that leaves it. */
    size_t fan_capacity;
    uint32_t recent; /* Where the next walk starts. Not a ghost. */
    uint64_t random;
    index_list cavity;
    index_list stack;
    rim_list rim;
    rim_list far_rim; /* On the other side of a segment. */
    piece *pieces;
    size_t piece_count;
    size_t piece_capacity;
    bool *was_split; /* For each given segment. */
} builder;

static inline bool rim_add(rim_list *rim, const triangle *all, side_id side)
{
    if (!RESERVE(rim->items, rim->capacity, rim->count + 1))
        return false;
    rim->items[rim->count++] =
        (rim_edge){tail_of(all, side), head_of(all, side), link_of(all, side), NONE};
    return true;
}

#endif
