/*
 * Building the constrained Delaunay triangulation, on one thread. Outside each edge of the convex
 * hull is a triangle with the corner GHOST, so every side has a twin and every vertex a closed fan.
 */
#ifndef PRIVTM_MESH_BUILDER_H
#define PRIVTM_MESH_BUILDER_H

#include "kernels/mesh/triangulation.h"

/* A part of a segment that is still to be put in. */
typedef struct piece {
    uint32_t from, to;
    uint32_t segment; /* NONE on the hull. */
    int32_t marker;
    int32_t winding;
} piece;

typedef struct boundary_list {
    boundary_edge *items;
    size_t count;
    size_t capacity;
} boundary_list;

typedef struct builder {
    triangulation *mesh;
    side_id *fans; /* For each vertex, a side that leaves it. */
    size_t fan_capacity;
    uint32_t recent; /* Where the next walk starts. Not a ghost. */
    uint64_t random;
    index_list cavity;
    index_list stack;
    boundary_list boundary;
    boundary_list far_boundary; /* On the other side of a segment. */
    piece *pieces;
    size_t piece_count;
    size_t piece_capacity;
    bool *was_split; /* For each given segment. */
} builder;

static inline bool boundary_add(boundary_list *boundary, const triangle *all, side_id side)
{
    if (!RESERVE(boundary->items, boundary->capacity, boundary->count + 1))
        return false;
    boundary->items[boundary->count++] =
        (boundary_edge){tail_of(all, side), head_of(all, side), link_of(all, side), NONE};
    return true;
}

#endif
