/*
 * Exact tests of orientation, angle and circle. A floating-point estimate decides when it is larger
 * than its error bound (Shewchuk, 1997), and integer arithmetic decides the rest. The bounds'
 * constant term covers underflow for coordinates up to PTM_MESH_MAX_COORDINATE.
 */
#ifndef PRIVTM_MESH_PREDICATES_H
#define PRIVTM_MESH_PREDICATES_H

#include <privtm/mesh.h>

#include <math.h>

/*
 * The signs of the two determinants, for any finite doubles. If these took points, GCC would pass
 * every caller's points through the stack, even on the usual path.
 */
int32_t ptm_exact_turn(double ax, double ay, double bx, double by, double cx, double cy);
int32_t ptm_exact_in_circle(double ax, double ay, double bx, double by, double cx, double cy,
                            double dx, double dy);

/* The sign of the dot product of a - c and b - c. */
int32_t ptm_exact_dot(double ax, double ay, double bx, double by, double cx, double cy);

/* As ptm_exact_in_circle, but never 0: of four cocircular points, the last by x and y counts as
 * outside. With it, a set of points has only one Delaunay triangulation. */
int32_t ptm_perturbed_in_circle(double ax, double ay, double bx, double by, double cx, double cy,
                                double dx, double dy);

/* Positive if a, b, c turn left, negative if right, and zero if they are on a line. */
static inline double turn(ptm_point a, ptm_point b, ptm_point c)
{
    const double left = (a.x - c.x) * (b.y - c.y);
    const double right = (a.y - c.y) * (b.x - c.x);
    const double estimate = left - right;
    if (__builtin_expect(fabs(estimate) > 0x1p-51 * (fabs(left) + fabs(right)) + 1e-300, 1))
        return estimate;
    return ptm_exact_turn(a.x, a.y, b.x, b.y, c.x, c.y);
}

/* Whether the angle at c, between a and b, is more than a right one. */
static inline bool is_obtuse(ptm_point a, ptm_point b, ptm_point c)
{
    const double along_x = (a.x - c.x) * (b.x - c.x), along_y = (a.y - c.y) * (b.y - c.y);
    const double estimate = along_x + along_y;
    if (__builtin_expect(fabs(estimate) > 0x1p-51 * (fabs(along_x) + fabs(along_y)) + 1e-300, 1))
        return estimate < 0;
    return ptm_exact_dot(a.x, a.y, b.x, b.y, c.x, c.y) < 0;
}

/* False if rounding may have given `estimate` the wrong sign. It is positive if d is inside. */
static inline __attribute__((always_inline)) bool
estimate_circle(ptm_point a, ptm_point b, ptm_point c, ptm_point d, double *estimate)
{
    const double ax = a.x - d.x, ay = a.y - d.y;
    const double bx = b.x - d.x, by = b.y - d.y;
    const double cx = c.x - d.x, cy = c.y - d.y;
    const double a2 = ax * ax + ay * ay, b2 = bx * bx + by * by, c2 = cx * cx + cy * cy;
    *estimate = a2 * (bx * cy - cx * by) + b2 * (cx * ay - ax * cy) + c2 * (ax * by - bx * ay);
    /* |bx cy| + |cx by| is at most (b2 + c2) / 2, so this is at least the terms' absolute sum. */
    const double terms = a2 * (b2 + c2) + b2 * c2;
    return __builtin_expect(fabs(*estimate) > 0x1p-49 * terms + 1e-200, 1);
}

/* Whether d is strictly inside the circle through a, b, c, which turn left. */
static inline bool in_circle(ptm_point a, ptm_point b, ptm_point c, ptm_point d)
{
    double estimate;
    return estimate_circle(a, b, c, d, &estimate)
               ? estimate > 0
               : ptm_exact_in_circle(a.x, a.y, b.x, b.y, c.x, c.y, d.x, d.y) > 0;
}

#endif
