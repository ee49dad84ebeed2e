/* Rounded arithmetic on points. No decision about a mesh's topology may rest on it. */
#ifndef PRIVTM_GEOMETRY_PLANE_H
#define PRIVTM_GEOMETRY_PLANE_H

#include <privtm/mesh.h>

#include <math.h>

/* By x, and then by y. */
static inline bool comes_before(ptm_point a, ptm_point b)
{
    return a.x != b.x ? a.x < b.x : a.y < b.y;
}

static inline ptm_point vector(ptm_point from, ptm_point to)
{
    return (ptm_point){to.x - from.x, to.y - from.y};
}

static inline double dot(ptm_point u, ptm_point v)
{
    return u.x * v.x + u.y * v.y;
}

static inline double cross_product(ptm_point u, ptm_point v)
{
    return u.x * v.y - u.y * v.x;
}

static inline double squared_distance(ptm_point a, ptm_point b)
{
    return dot(vector(a, b), vector(a, b));
}

static inline double distance(ptm_point a, ptm_point b)
{
    return sqrt(squared_distance(a, b));
}

/* Signed, and twice the triangle's. */
static inline double doubled_area(ptm_point a, ptm_point b, ptm_point c)
{
    return cross_product(vector(a, b), vector(a, c));
}

static inline ptm_point along(ptm_point from, ptm_point to, double share)
{
    return (ptm_point){from.x + (to.x - from.x) * share, from.y + (to.y - from.y) * share};
}

/* How far along the line from `from` to `to` the foot of `point` is, as a share. */
static inline double share_along(ptm_point from, ptm_point to, ptm_point point)
{
    return dot(vector(from, to), vector(from, point)) / squared_distance(from, to);
}

static inline double distance_to_line(ptm_point from, ptm_point to, ptm_point point)
{
    return fabs(doubled_area(from, to, point)) / distance(from, to);
}

static inline double squared_distance_to_segment(ptm_point from, ptm_point to, ptm_point point)
{
    const ptm_point way = vector(from, to), offset = vector(from, point);
    if (dot(way, offset) <= 0)
        return dot(offset, offset);
    if (dot(way, offset) >= dot(way, way))
        return squared_distance(to, point);
    return cross_product(way, offset) * cross_product(way, offset) / dot(way, way);
}

static inline ptm_point centroid(ptm_point a, ptm_point b, ptm_point c)
{
    return along(a, along(b, c, 0.5), 2.0 / 3);
}

static inline double radians(double degrees)
{
    return degrees * (M_PI / 180);
}

typedef struct box {
    ptm_point low, high;
} box;

static inline box box_with(box bounds, ptm_point point)
{
    return (box){{point.x < bounds.low.x ? point.x : bounds.low.x,
                  point.y < bounds.low.y ? point.y : bounds.low.y},
                 {point.x > bounds.high.x ? point.x : bounds.high.x,
                  point.y > bounds.high.y ? point.y : bounds.high.y}};
}

#endif
