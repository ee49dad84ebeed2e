/* Plane geometry on whole nanometres. The predicates are exact. */
#ifndef PRIVTM_PCB_GEOMETRY_H
#define PRIVTM_PCB_GEOMETRY_H

#include "support/basics.h"

#include <privtm/pcb_board.h>

#include <math.h>

typedef ptm_pcb_point point;

typedef struct box {
    int32_t left, bottom, right, top;
} box;

#define EMPTY_BOX ((box){INT32_MAX, INT32_MAX, INT32_MIN, INT32_MIN})

/* Anticlockwise from east, so the odd ones are diagonal. */
enum { DIRECTIONS = 8 };
static const int8_t DIRECTION_X[DIRECTIONS] = {1, 1, 0, -1, -1, -1, 0, 1};
static const int8_t DIRECTION_Y[DIRECTIONS] = {0, 1, 1, 1, 0, -1, -1, -1};

/* Whether the segments come nearer than `distance`. Either may be a point. */
bool ptm_pcb_segments_within(point a, point b, point c, point d, int64_t distance);
bool ptm_pcb_point_within(point at, point a, point b, int64_t distance);

/* Whether an odd number of the closed path's edges lie to the right of the point. */
bool ptm_pcb_encloses(const ptm_pcb_shape *shape, point at);

bool ptm_pcb_covers(const ptm_pcb_shape *shape, point at);
box ptm_pcb_shape_box(const ptm_pcb_shape *shape);

static inline bool same_point(point a, point b)
{
    return a.x == b.x && a.y == b.y;
}

/* The nearest whole point, held to where sums of coordinates and widths cannot overflow. */
static inline point point_near(double x, double y)
{
    const double limit = PTM_PCB_MAX_COORDINATE + PTM_PCB_MAX_WIDTH / 2.0;
    return (point){(int32_t)lrint(fmin(fmax(x, -limit), limit)),
                   (int32_t)lrint(fmin(fmax(y, -limit), limit))};
}

static inline double distance_between(point a, point b)
{
    const double x = (double)a.x - b.x, y = (double)a.y - b.y;
    return sqrt(x * x + y * y);
}

static inline int32_t sign_of(int64_t value)
{
    return (value > 0) - (value < 0);
}

/* Of a segment that has one of the eight. */
static inline uint32_t direction_of(point from, point to)
{
    static const uint8_t by_signs[3][3] = {{5, 6, 7}, {4, 0, 0}, {3, 2, 1}};
    return by_signs[sign_of((int64_t)to.y - from.y) + 1][sign_of((int64_t)to.x - from.x) + 1];
}

/* In eighths of a circle, from 0 to 4. */
static inline uint32_t turn_between(uint32_t one, uint32_t other)
{
    const uint32_t turn = (one - other) % DIRECTIONS;
    return LESSER(turn, DIRECTIONS - turn);
}

/* The corner of a shortest way in two of the eight directions. It may be one of the ends. */
static inline point corner_between(point from, point to, bool diagonal_first)
{
    const int64_t x = (int64_t)to.x - from.x, y = (int64_t)to.y - from.y;
    const int32_t both = (int32_t)LESSER(llabs(x), llabs(y));
    const point diagonal = {both * sign_of(x), both * sign_of(y)};
    return diagonal_first ? (point){from.x + diagonal.x, from.y + diagonal.y}
                          : (point){to.x - diagonal.x, to.y - diagonal.y};
}

/* The steps that a segment takes in its direction: a diagonal one counts as 1. */
static inline int32_t extent_between(point a, point b)
{
    return (int32_t)GREATER(llabs((int64_t)a.x - b.x), llabs((int64_t)a.y - b.y));
}

static inline point moved(point from, uint32_t way, double extent)
{
    return point_near(from.x + extent * DIRECTION_X[way % DIRECTIONS],
                      from.y + extent * DIRECTION_Y[way % DIRECTIONS]);
}

static inline int32_t cross_of_ways(uint32_t one, uint32_t other)
{
    return DIRECTION_X[one % DIRECTIONS] * DIRECTION_Y[other % DIRECTIONS] -
           DIRECTION_Y[one % DIRECTIONS] * DIRECTION_X[other % DIRECTIONS];
}

/* Of a step in the direction. */
static inline double step_length(uint32_t way)
{
    return way % 2 ? M_SQRT2 : 1;
}

static inline double distance_to_segment(point at, point a, point b)
{
    const double x = (double)b.x - a.x, y = (double)b.y - a.y, u = (double)at.x - a.x,
                 v = (double)at.y - a.y, square = x * x + y * y;
    const double share = square > 0 ? GREATER(LESSER((u * x + v * y) / square, 1.0), 0.0) : 0;
    return sqrt((u - share * x) * (u - share * x) + (v - share * y) * (v - share * y));
}

static inline box box_around(point a, point b, int32_t margin)
{
    return (box){LESSER(a.x, b.x) - margin, LESSER(a.y, b.y) - margin, GREATER(a.x, b.x) + margin,
                 GREATER(a.y, b.y) + margin};
}

static inline box box_grown(box inner, int32_t margin)
{
    return (box){inner.left - margin, inner.bottom - margin, inner.right + margin,
                 inner.top + margin};
}

static inline box box_union(box a, box b)
{
    return (box){LESSER(a.left, b.left), LESSER(a.bottom, b.bottom), GREATER(a.right, b.right),
                 GREATER(a.top, b.top)};
}

static inline bool boxes_meet(box a, box b)
{
    return (a.left <= b.right) & (b.left <= a.right) & (a.bottom <= b.top) & (b.bottom <= a.top);
}

static inline box box_overlap(box a, box b)
{
    return (box){GREATER(a.left, b.left), GREATER(a.bottom, b.bottom), LESSER(a.right, b.right),
                 LESSER(a.top, b.top)};
}

static inline bool box_holds(box outer, point at)
{
    return boxes_meet(outer, (box){at.x, at.y, at.x, at.y});
}

static inline double box_area(box of)
{
    return ((double)of.right - of.left) * ((double)of.top - of.bottom);
}

#endif
