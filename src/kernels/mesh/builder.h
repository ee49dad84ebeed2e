/*
 * Building the constrained Delaunay triangulation, on one thread. Outside each edge of the convex
 * hull is a triangle with the corner GHOST, so every side has a twin and every vertex a closed fan.
 */
#ifndef PRIVTM_MESH_BUILDER_H
#define PRIVTM_MESH_BUILDER_H

#include "kernels/mesh/fabric.h"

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

/* delaunay.c: triangulates the given vertices, merging those that nearly coincide. */
ptm_status ptm_build_delaunay(builder *work);

/* The triangle that holds `point`, or a ghost that sees it. */
uint32_t ptm_build_locate(builder *work, ptm_point point);

/* Lists the triangles that `point` would replace, and their rim. */
bool ptm_build_dig(builder *work, ptm_point point);

/* The vertex of the rim that is nearest to `point`, if it is within the tolerance; else NONE. */
uint32_t ptm_build_near_vertex(const builder *work, ptm_point point);

/* Fills the cavity with a fan around `vertex`. The store has room for two more triangles. */
bool ptm_build_fill(builder *work, uint32_t vertex);

/* segments.c: puts in the given segments and, if `hull`, the edges of the convex hull. */
ptm_status ptm_build_segments(builder *work, bool hull);

/* corridor.c: refills the cavity between `rim`, on the right of a new `edge`, and `far_rim`. */
bool ptm_build_corridor(builder *work, side_id *edge);

/* carve.c: labels each triangle with its region, and kills those outside the domain. */
ptm_status ptm_build_carve(builder *work);

static inline bool rim_add(rim_list *rim, const triangle *all, side_id side)
{
    if (!RESERVE(rim->items, rim->capacity, rim->count + 1))
        return false;
    rim->items[rim->count++] =
        (rim_edge){tail_of(all, side), head_of(all, side), link_of(all, side), NONE};
    return true;
}

#endif
