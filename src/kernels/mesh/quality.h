/* What makes a triangle bad. */
#ifndef PRIVTM_MESH_QUALITY_H
#define PRIVTM_MESH_QUALITY_H

#include "kernels/mesh/triangulation.h"

/* The options' bounds, in the form that the tests want. */
typedef struct criteria {
    double squared_sine; /* Of the least angle; a hair less, so that rounding makes none bad. */
    double cosine;
    double off_centre;   /* How far from the shortest edge's middle, in units of that edge. */
    double petal_centre; /* Likewise. */
    double lens_cosine;  /* Squared. A point that sees a segment at a wider angle encroaches. */
    double most_strain;
    double slack; /* Limits on area, and on the square of an edge, are this many times as large. */
    bool limits_size;
    bool conforming;
} criteria;

typedef struct shape {
    double squared[3]; /* Each side's length. */
    double doubled_area;
    uint32_t shortest;
} shape;

criteria ptm_mesh_criteria(const triangulation *mesh);
bool ptm_mesh_is_too_large(const triangulation *mesh, const criteria *wanted, const triangle *one,
                           const shape *form);

/* In a conforming mesh, a side that must be split because its triangle is obtuse there; or NONE. */
uint32_t ptm_mesh_encroached_side(const triangulation *mesh, const triangle *one);

static inline shape shape_of(ptm_point a, ptm_point b, ptm_point c)
{
    const double facing_a = squared_distance(b, c), facing_b = squared_distance(c, a);
    const double facing_c = squared_distance(a, b);
    const uint32_t shortest = facing_c < LESSER(facing_a, facing_b) ? 2 : facing_b < facing_a;
    return (shape){{facing_a, facing_b, facing_c}, doubled_area(a, b, c), shortest};
}

static inline shape shape_in(const triangulation *mesh, const triangle *one)
{
    return shape_of(mesh->points[one->corner[0]], mesh->points[one->corner[1]],
                    mesh->points[one->corner[2]]);
}

static inline double shortest_squared(const shape *form)
{
    const double of_two = LESSER(form->squared[0], form->squared[1]);
    return LESSER(of_two, form->squared[2]);
}

/* The product of the two longer sides' squares. The least angle lies between those sides. */
static inline double longer_product(const shape *form)
{
    const double *const squared = form->squared;
    const double with_first = squared[0] * GREATER(squared[1], squared[2]);
    return GREATER(with_first, squared[1] * squared[2]);
}

static inline bool is_skinny(const criteria *wanted, const shape *form)
{
    return form->doubled_area * form->doubled_area < wanted->squared_sine * longer_product(form);
}

/* Whether a bound other than the angle's wants the triangle gone. */
static inline bool is_oversized(const triangulation *mesh, const criteria *wanted,
                                const triangle *one, const shape *form)
{
    return (wanted->limits_size && ptm_mesh_is_too_large(mesh, wanted, one, form)) ||
           (wanted->conforming && ptm_mesh_encroached_side(mesh, one) != NONE);
}

static inline bool has_bounds(const triangulation *mesh, const criteria *wanted)
{
    return mesh->options.min_angle > 0 || wanted->limits_size || wanted->conforming;
}

static inline bool refines(const triangulation *mesh)
{
    const criteria wanted = ptm_mesh_criteria(mesh);
    return has_bounds(mesh, &wanted);
}

/* Whether refinement may split the edge that has this link. */
static inline bool may_split(const triangulation *mesh, uint32_t link)
{
    return !has_flag(mesh, PTM_MESH_KEEP_SEGMENTS) &&
           !(link == BORDER && has_flag(mesh, PTM_MESH_KEEP_BORDER));
}

#endif
