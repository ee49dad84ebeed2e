/*
 * Building the constrained Delaunay triangulation. Outside each edge of the convex
 * hull is a triangle with the corner GHOST, so every side has a twin and every vertex a closed fan.
 * Vertex v brings the slots 2v and 2v + 1; see canonical.h.
 */
#ifndef PRIVTM_MESH_BUILDER_H
#define PRIVTM_MESH_BUILDER_H

#include "kernels/mesh/triangulate/claims.h"
#include "kernels/mesh/triangulate/polygon.h"

enum { VERTICES_AHEAD = 96 };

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
    side_id *fans;   /* For each vertex, a side that leaves it, or NONE. */
    claims *held;    /* NULL unless other threads are inserting too. */
    uint32_t recent; /* Where the next walk starts. Not a ghost. */
    uint64_t random;
    index_list cavity;
    index_list stack;
    boundary_list boundary;
    bool meets_ghost;           /* GHOST is on that. */
    boundary_list far_boundary; /* On the other side of a segment. */
    polygon beside;             /* One side of a segment. */
    LIST_OF(piece) pieces;
    LIST_OF(piece) long_pieces; /* Put off, until `takes_long_pieces`. */
    bool takes_long_pieces;
    bool *was_split; /* For each given segment. */
} builder;

static inline void release_lists(const builder *work)
{
    void *const lists[] = {work->cavity.items,         work->stack.items,
                           work->boundary.items,       work->far_boundary.items,
                           work->beside.corners.items, work->beside.order.items,
                           work->beside.stack.items,   work->pieces.items,
                           work->long_pieces.items,    work->was_split};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        free(lists[i]);
}

/* Triangles stay near the slots of their vertices, but in no order that the processor could guess.
 */
static inline void prefetch_slots(const triangulation *mesh, uint32_t vertex)
{
    if (vertex < mesh->point_count)
        __builtin_prefetch(&mesh->triangles[2 * (size_t)vertex]);
}

static inline bool is_inserted(const builder *work, uint32_t vertex)
{
    return work->fans[vertex] != NONE;
}

/* Of a triangle that is no ghost. */
static inline uint32_t first_real_slot(const triangulation *mesh)
{
    uint32_t slot = 0;
    while (!is_alive(mesh->triangles[slot].links.generation) || is_ghost(&mesh->triangles[slot]))
        slot++;
    return slot;
}

static inline bool boundary_add(boundary_list *boundary, const triangle *all, side_id side)
{
    if (!RESERVE(boundary->items, boundary->capacity, boundary->count + 1))
        return false;
    boundary->items[boundary->count++] =
        (boundary_edge){tail_of(all, side), head_of(all, side), link_of(all, side), NONE};
    return true;
}

#endif
