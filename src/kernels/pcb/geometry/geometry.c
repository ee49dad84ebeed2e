/* Differences stay under 2^32 and distances under 2^30, so every product fits 128 bits. */
#include "kernels/pcb/geometry/geometry.h"

__extension__ typedef __int128 wide;
__extension__ typedef unsigned __int128 square;

typedef struct offset {
    int64_t x, y;
} offset;

static offset offset_to(point to, point from)
{
    return (offset){(int64_t)to.x - from.x, (int64_t)to.y - from.y};
}

static wide dot(offset a, offset b)
{
    return (wide)a.x * b.x + (wide)a.y * b.y;
}

static wide cross(offset a, offset b)
{
    return (wide)a.x * b.y - (wide)a.y * b.x;
}

static int32_t side_of(point at, point a, point b)
{
    const wide area = cross(offset_to(b, a), offset_to(at, a));
    return (area > 0) - (area < 0);
}

bool ptm_pcb_point_within(point at, point a, point b, int64_t distance)
{
    const offset along = offset_to(b, a), from_a = offset_to(at, a), from_b = offset_to(at, b);
    const int64_t limit = distance * distance;
    if (dot(along, from_a) <= 0)
        return dot(from_a, from_a) < limit;
    if (dot(along, from_b) >= 0)
        return dot(from_b, from_b) < limit;
    const wide area = cross(along, from_a);
    const square size = (square)(area < 0 ? -area : area);
    return size >> 64 == 0 && size * size < (square)limit * (square)dot(along, along);
}

bool ptm_pcb_segments_within(point a, point b, point c, point d, int64_t distance)
{
    return ptm_pcb_point_within(a, c, d, distance) || ptm_pcb_point_within(b, c, d, distance) ||
           ptm_pcb_point_within(c, a, b, distance) || ptm_pcb_point_within(d, a, b, distance) ||
           (side_of(a, c, d) * side_of(b, c, d) < 0 && side_of(c, a, b) * side_of(d, a, b) < 0);
}

bool ptm_pcb_encloses(const ptm_pcb_shape *shape, point at)
{
    bool inside = false;
    point before = shape->points[shape->point_count - 1];
    for (uint32_t i = 0; i < shape->point_count; before = shape->points[i++]) {
        const point next = shape->points[i];
        if ((before.y > at.y) != (next.y > at.y))
            inside ^= side_of(at, before, next) == (next.y > before.y ? 1 : -1);
    }
    return inside;
}

bool ptm_pcb_covers(const ptm_pcb_shape *shape, point at)
{
    if (shape->filled && ptm_pcb_encloses(shape, at))
        return true;
    for (uint32_t i = 0; i < shape->point_count; i++)
        if (ptm_pcb_point_within(at, shape->points[i ? i - 1 : 0], shape->points[i],
                                 shape->width / 2))
            return true;
    return false;
}

box ptm_pcb_shape_box(const ptm_pcb_shape *shape)
{
    box all = EMPTY_BOX;
    for (uint32_t i = 0; i < shape->point_count; i++)
        all =
            box_union(all, box_around(shape->points[i], shape->points[i], (shape->width + 1) / 2));
    return all;
}
