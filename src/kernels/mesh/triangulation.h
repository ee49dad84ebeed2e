/* The state of one call of ptm_triangulate. */
#ifndef PRIVTM_MESH_TRIANGULATION_H
#define PRIVTM_MESH_TRIANGULATION_H

#include "geometry/plane.h"
#include "kernels/mesh/edge_map.h"
#include "kernels/mesh/predicates.h"
#include "kernels/mesh/triangle.h"
#include "support/blocks.h"
#include "support/failure.h"
#include "support/grow.h"
#include "support/pages.h"

enum { BLOCK_SIZE = 1 << 14 };

/* The least angle that a feature makes with another at one of its ends. See refine/steiner.h. */
typedef enum corner_kind { CORNER_WIDE, CORNER_ACUTE, CORNER_VERY_ACUTE } corner_kind;

/* A segment after repair, or an edge of the border: what refinement may split but not cross. */
typedef struct feature {
    uint32_t end[2];
    int32_t marker;
    corner_kind corner[2];
} feature;

/* Where a vertex that refinement added came from. */
typedef struct vertex_origin {
    uint32_t feature; /* The one that it lies on, or NONE. */
    float strain;     /* See refine/steiner.h. 0 in a slot that holds no vertex. */
} vertex_origin;

typedef struct index_list {
    uint32_t *items;
    size_t count;
    size_t capacity;
} index_list;

/* Vertices are numbered along a space-filling curve: given ones, then crossings, then the rest. */
typedef struct triangulation {
    ptm_mesh_input input;
    ptm_mesh_options options;
    thread_team workers;
    ptm_mesh *result;
    double tolerance;
    double resolution; /* Refinement makes no shorter edge. */

    ptm_point *points;
    double *attributes;
    vertex_origin *origins;
    uint32_t point_count;
    uint32_t point_capacity;
    uint32_t first_added;    /* By refinement. */
    uint32_t least_vertices; /* That the limits on size need, by a low estimate. */
    uint32_t
        *point_of; /* For each given vertex, the first point of the input that it stands for. */
    uint32_t *vertex_of;   /* For each point of the input. */
    bool has_moved_points; /* Some were merged into one that is not at the very same place. */

    triangle *triangles;
    uint32_t triangle_count;
    uint32_t triangle_capacity;
    triangle *given_triangles; /* A copy, if they carry attributes or limits. Labels index it. */
    bool is_reordered;         /* Refinement has moved the triangles to other slots. */

    edge_map edges;
    feature *features;
    size_t feature_count;
    size_t feature_capacity;
} triangulation;

static inline bool list_add(index_list *list, uint32_t item)
{
    if (!RESERVE(list->items, list->capacity, list->count + 1))
        return false;
    list->items[list->count++] = item;
    return true;
}

/* For a pass over the slots before `end`, whose vertices are too scattered for the CPU to guess. */
static inline void prefetch_ahead(const triangulation *mesh, size_t slot, size_t end)
{
    enum { AHEAD = 24 };
    for (size_t i = 0; i < 3 && slot + AHEAD < end; i++)
        __builtin_prefetch(&mesh->points[mesh->triangles[slot + AHEAD].corner[i]]);
}

static inline bool has_flag(const triangulation *mesh, ptm_mesh_flag wanted)
{
    return (mesh->options.flags & wanted) != 0;
}

/*
 * How many times the given size to make the arrays. Room that is never touched costs nothing, and
 * spares most refinements a move.
 */
static inline uint32_t headroom(const triangulation *mesh)
{
    return mesh->options.min_angle > 22 ? 4 : 2;
}

/* The row of the input's regions or triangles that a label stands for, or NONE. */
static inline uint32_t source_of(const triangulation *mesh, uint32_t label)
{
    return mesh->given_triangles ? mesh->given_triangles[label].label : label;
}

/* INFINITY if there is none. */
static inline double area_limit(const triangulation *mesh, uint32_t label)
{
    const ptm_mesh_input *const input = &mesh->input;
    const double common = mesh->options.max_area > 0 ? mesh->options.max_area : INFINITY;
    const double own = input->triangle_max_areas ? input->triangle_max_areas[source_of(mesh, label)]
                       : input->region_count && label != NONE ? input->regions[label].max_area
                                                              : 0;
    return own > 0 && own < common ? own : common;
}

#endif
