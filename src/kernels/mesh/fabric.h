/* The state of one call of ptm_triangulate, and the steps that it goes through. */
#ifndef PRIVTM_MESH_FABRIC_H
#define PRIVTM_MESH_FABRIC_H

#include "kernels/mesh/edge_map.h"
#include "kernels/mesh/geometry.h"
#include "kernels/mesh/predicates.h"
#include "kernels/mesh/triangle.h"
#include "support/blocks.h"
#include "support/failure.h"
#include "support/grow.h"
#include "support/pages.h"

enum { BLOCK_SIZE = 1 << 14 };

/* The least angle that a feature makes with another at one of its ends. See steiner.h. */
typedef enum corner_kind { CORNER_BLUNT, CORNER_ACUTE, CORNER_HAIRLINE } corner_kind;

/* A segment after repair, or an edge of the border: what refinement may split but not cross. */
typedef struct feature {
    uint32_t end[2];
    int32_t marker;
    corner_kind corner[2];
} feature;

/* Where a vertex that refinement added came from. */
typedef struct lineage {
    uint32_t feature; /* The one that it lies on, or NONE. */
    float strain;     /* See steiner.h. 0 in a slot that holds no vertex. */
} lineage;

typedef struct index_list {
    uint32_t *items;
    size_t count;
    size_t capacity;
} index_list;

/* Vertices are numbered along a space-filling curve: given ones, then crossings, then the rest. */
typedef struct fabric {
    ptm_mesh_input input;
    ptm_mesh_options options;
    crew workers;
    ptm_mesh *result;
    double tolerance;
    double resolution; /* Refinement makes no shorter edge. */

    ptm_point *points;
    double *attributes;
    lineage *lineages;
    uint32_t point_count;
    uint32_t point_capacity;
    uint32_t first_added; /* By refinement. */
    uint32_t
        *point_of; /* For each given vertex, the first point of the input that it stands for. */
    uint32_t *vertex_of; /* For each point of the input. */

    triangle *triangles;
    uint32_t triangle_count;
    uint32_t triangle_capacity;
    triangle *given_triangles; /* A copy, if they carry attributes or limits. Labels index it. */

    edge_map edges;
    feature *features;
    size_t feature_count;
    size_t feature_capacity;
} fabric;

/* check.c. Reports PTM_INVALID against one item of the input. */
ptm_status ptm_mesh_blame(const fabric *mesh, ptm_mesh_part part, size_t index, const char *cause);
ptm_status ptm_mesh_check(fabric *mesh);

/* vertices.c */
ptm_status ptm_mesh_number_vertices(fabric *mesh);
void ptm_mesh_copy_attributes(fabric *mesh);
ptm_status ptm_mesh_reserve_vertices(fabric *mesh, uint32_t capacity);
void ptm_mesh_interpolate(const fabric *mesh, uint32_t vertex, const uint32_t from[3],
                          const double weights[3]);

/* Triangles as plain lists. Without `labels` they are the input's, and name its points. */
typedef struct triangle_list {
    const uint32_t *corners;
    const uint32_t *labels;
    size_t count;
} triangle_list;

/* builder.c: the constrained Delaunay triangulation of the domain. */
ptm_status ptm_mesh_build(fabric *mesh);

/* assemble.c: stores the triangles in spatial order, and links them. */
ptm_status ptm_mesh_assemble(fabric *mesh, triangle_list list);

/* adopt.c: makes the given mesh a constrained Delaunay one. */
ptm_status ptm_mesh_adopt(fabric *mesh);

/* The given triangle that holds `point`, found by a walk from the one that `label` names. */
uint32_t ptm_mesh_label_at(const fabric *mesh, uint32_t label, ptm_point point);

/* flip.c: flips until these sides and all that they disturb are Delaunay. `fans` may be NULL. */
bool ptm_mesh_legalize(fabric *mesh, index_list *suspects, side_id *fans);

/* features.c */
ptm_status ptm_mesh_find_features(fabric *mesh);
const feature *ptm_mesh_feature_under(const fabric *mesh, uint32_t a, uint32_t b);

/* forecast.c: refuses bounds that need more vertices than any mesh may have. */
ptm_status ptm_mesh_forecast(const fabric *mesh);

/* rounds.c */
ptm_status ptm_mesh_refine(fabric *mesh);

/* export.c */
ptm_status ptm_mesh_export(fabric *mesh);

static inline bool list_add(index_list *list, uint32_t item)
{
    if (!RESERVE(list->items, list->capacity, list->count + 1))
        return false;
    list->items[list->count++] = item;
    return true;
}

/* For a pass over the slots before `end`, whose vertices are too scattered for the CPU to guess. */
static inline void prefetch_ahead(const fabric *mesh, size_t slot, size_t end)
{
    enum { AHEAD = 24 };
    for (size_t i = 0; i < 3 && slot + AHEAD < end; i++)
        __builtin_prefetch(&mesh->points[mesh->triangles[slot + AHEAD].corner[i]]);
}

static inline bool has_flag(const fabric *mesh, ptm_mesh_flag wanted)
{
    return (mesh->options.flags & wanted) != 0;
}

/* The row of the input's regions or triangles that a label stands for, or NONE. */
static inline uint32_t source_of(const fabric *mesh, uint32_t label)
{
    return mesh->given_triangles ? mesh->given_triangles[label].label : label;
}

/* INFINITY if there is none. */
static inline double area_limit(const fabric *mesh, uint32_t label)
{
    const ptm_mesh_input *const input = &mesh->input;
    const double common = mesh->options.max_area > 0 ? mesh->options.max_area : INFINITY;
    const double own = input->triangle_max_areas ? input->triangle_max_areas[source_of(mesh, label)]
                       : input->region_count && label != NONE ? input->regions[label].max_area
                                                              : 0;
    return own > 0 && own < common ? own : common;
}

#endif
