#include "kernels/mesh/triangulate/canonical.h"

#include "kernels/mesh/triangulate/insertion.h"

/* As comes_before, without a branch: here the answer is a toss-up. */
ALWAYS_INLINE uint32_t precedes(ptm_point a, ptm_point b)
{
    return (uint32_t)(a.x < b.x) | ((uint32_t)(a.x <= b.x) & (uint32_t)(a.y < b.y));
}

/*
 * The side that faces the apex, given which of the three sides rise in the order. The middle corner
 * is the one between two sides that go the same way.
 */
ALWAYS_INLINE side_id base_of(uint32_t apex, uint32_t tail, uint32_t head, uint32_t to_tail,
                              uint32_t to_head, uint32_t to_apex)
{
    const uint32_t is_tail = -(uint32_t)(to_tail == to_head),
                   is_head = -(uint32_t)(to_head == to_apex);
    const uint32_t middle = apex ^ ((apex ^ tail) & is_tail) ^ ((apex ^ head) & is_head);
    return side_of(2 * middle + (to_tail + to_head + to_apex) / 2, (2 & is_tail) | (1 & is_head));
}

/* The same for any triangle, ghosts included. */
static side_id any_base_of(const ptm_point *points, uint32_t apex, uint32_t tail, uint32_t head)
{
    if (apex == GHOST)
        return side_of(2 * tail + precedes(points[tail], points[head]), 2);
    if (tail == GHOST)
        return side_of(2 * head + precedes(points[head], points[apex]), 1);
    if (head == GHOST)
        return side_of(2 * apex + precedes(points[apex], points[tail]), 0);
    return base_of(apex, tail, head, precedes(points[apex], points[tail]),
                   precedes(points[tail], points[head]), precedes(points[head], points[apex]));
}

/* Side 2 leaves corner 0. */
static void point_to_fan(const builder *work, uint32_t vertex)
{
    const bool is_first = !is_alive(work->mesh->triangles[2 * (size_t)vertex].links.generation);
    work->fans[vertex] = side_of(2 * vertex + is_first, 2);
}

ALWAYS_INLINE void put_triangle(triangle *all, side_id base, const uint32_t corner[3],
                                const uint32_t across[3])
{
    triangle *const one = &all[slot_of(base)];
    const uint32_t at[3] = {base & 3, after(base & 3), before(base & 3)};
    for (size_t i = 0; i < 3; i++) {
        one->corner[at[i]] = corner[i];
        one->links.across[at[i]] = across[i];
    }
    one->label = NONE;
    one->links.generation = FIRST_GENERATION;
}

void ptm_build_first_triangle(builder *work, const uint32_t corner[3])
{
    triangle *const all = work->mesh->triangles;
    const ptm_point *const points = work->mesh->points;
    side_id ghosts[3], side = any_base_of(points, corner[0], corner[1], corner[2]);
    for (uint32_t i = 0; i < 3; i++)
        ghosts[i] = any_base_of(points, GHOST, corner[before(i)], corner[after(i)]);
    put_triangle(all, side, corner, ghosts);
    for (uint32_t i = 0; i < 3; i++, side = side_after(side))
        put_triangle(
            all, ghosts[i], (const uint32_t[]){GHOST, corner[before(i)], corner[after(i)]},
            (const uint32_t[]){side, side_before(ghosts[before(i)]), side_after(ghosts[after(i)])});
    for (size_t i = 0; i < 3; i++)
        point_to_fan(work, corner[i]);
    work->recent = slot_of(side);
}

/* Lists the new triangles' bases, and gives the square of the distance to the nearest corner.
 * The next vertex is most likely the next on the curve, and `onward` is the base that faces that.
 */
static double list_bases(const builder *work, uint32_t vertex, side_id *bases, side_id *onward)
{
    const ptm_point *const points = work->mesh->points;
    const boundary_edge *const boundary = work->boundary.items;
    const ptm_point point = points[vertex];
    ptm_point tail = points[boundary[0].tail];
    uint32_t to_tail = precedes(point, tail);
    const ptm_point way = vector(point, points[LESSER(vertex + 1, work->mesh->point_count - 1)]);
    uint32_t tail_is_left = cross_product(way, vector(point, tail)) > 0, facing = 0;
    double least = INFINITY;
    for (size_t i = 0; i < work->boundary.count; i++) {
        const ptm_point head = points[boundary[i].head];
        const uint32_t outward = precedes(point, head);
        bases[i] = base_of(vertex, boundary[i].tail, boundary[i].head, to_tail,
                           precedes(tail, head), outward ^ 1);
        least = LESSER(least, squared_distance(point, head));
        const uint32_t head_is_left = cross_product(way, vector(point, head)) > 0;
        facing ^= (facing ^ (uint32_t)i) & -(uint32_t)(head_is_left > tail_is_left);
        tail_is_left = head_is_left;
        tail = head;
        to_tail = outward;
    }
    *onward = bases[facing];
    return least;
}

ALWAYS_INLINE void put_fan(const builder *work, uint32_t vertex, const side_id *bases)
{
    triangle *const all = work->mesh->triangles;
    const boundary_edge *const boundary = work->boundary.items;
    const size_t count = work->boundary.count;
    side_id back = side_after(bases[count - 1]);
    for (size_t i = 0; i < count; i++) {
        const boundary_edge edge = boundary[i];
        const side_id base = bases[i], onward = side_before(bases[i + 1 < count ? i + 1 : 0]);
        put_triangle(all, base, (const uint32_t[]){vertex, edge.tail, edge.head},
                     (const uint32_t[]){edge.outer, onward, back});
        all[slot_of(edge.outer)].links.across[edge.outer & 3] = base;
        back = side_after(base);
    }
}

static __attribute__((noinline)) uint32_t fill_at_hull(builder *work, uint32_t vertex)
{
    const boundary_edge *const boundary = work->boundary.items;
    side_id *const bases = work->cavity.items;
    const uint32_t near = ptm_build_near_vertex(work, work->mesh->points[vertex]);
    if (near != NONE)
        return near;
    for (size_t i = 0; i < work->boundary.count; i++)
        bases[i] = any_base_of(work->mesh->points, vertex, boundary[i].tail, boundary[i].head);
    put_fan(work, vertex, bases);
    point_to_fan(work, vertex);
    for (size_t i = 0; i < work->boundary.count; i++) {
        if (boundary[i].tail == GHOST)
            continue;
        point_to_fan(work, boundary[i].tail);
        work->recent = boundary[i].head != GHOST ? slot_of(bases[i]) : work->recent;
    }
    return NONE;
}

uint32_t ptm_build_fill_canonically(builder *work, uint32_t vertex)
{
    const triangulation *const mesh = work->mesh;
    side_id *const bases = work->cavity.items;
    if (work->meets_ghost)
        return fill_at_hull(work, vertex);
    side_id onward;
    if (list_bases(work, vertex, bases, &onward) <= mesh->tolerance * mesh->tolerance)
        return ptm_build_near_vertex(work, mesh->points[vertex]);
    put_fan(work, vertex, bases);
    work->fans[vertex] = side_of(2 * vertex, 2);
    work->recent = slot_of(onward);
    return NONE;
}
