#include "kernels/mesh/triangulate/insertion.h"

#include "support/random.h"

/* Choosing at random between two ways on keeps the walk from circling among segments. */
uint32_t ptm_build_locate(builder *work, ptm_point point)
{
    const triangle *const all = work->mesh->triangles;
    const ptm_point *const points = work->mesh->points;
    side_id entry = side_of(work->recent, 0);
    if (turn(points[tail_of(all, entry)], points[head_of(all, entry)], point) < 0)
        entry = link_of(all, entry);
    ptm_point tail = points[tail_of(all, entry)], head = points[head_of(all, entry)];
    for (uint32_t vertex; (vertex = apex_of(all, entry)) != GHOST;) {
        if (!claim_vertex(work->held, vertex))
            return NONE;
        const ptm_point apex = points[vertex];
        const bool right = turn(head, apex, point) < 0, left = turn(apex, tail, point) < 0;
        if (!right && !left)
            break;
        if (right && (!left || random_next(&work->random) & 1)) {
            entry = link_of(all, side_after(entry));
            tail = apex;
        } else {
            entry = link_of(all, side_before(entry));
            head = apex;
        }
    }
    return slot_of(entry);
}

static bool is_between(ptm_point a, ptm_point b, ptm_point point)
{
    return a.x != b.x ? LESSER(a.x, b.x) < point.x && point.x < GREATER(a.x, b.x)
                      : LESSER(a.y, b.y) < point.y && point.y < GREATER(a.y, b.y);
}

/* A ghost's circle is the half-plane beyond its edge of the hull, and that edge itself. */
static __attribute__((noinline)) bool conflicts_exactly(const ptm_point *points, uint32_t a,
                                                        uint32_t b, uint32_t c, double x, double y)
{
    const ptm_point point = {x, y};
    if (a != GHOST && b != GHOST && c != GHOST)
        return ptm_perturbed_in_circle(points[a].x, points[a].y, points[b].x, points[b].y,
                                       points[c].x, points[c].y, x, y) > 0;
    const ptm_point from = points[a == GHOST   ? b
                                  : b == GHOST ? c
                                               : a],
                    to = points[a == GHOST   ? c
                                : b == GHOST ? a
                                             : b];
    const double side = turn(from, to, point);
    return side > 0 || (side == 0 && is_between(from, to, point));
}

ALWAYS_INLINE bool conflicts(const ptm_point *points, uint32_t a, uint32_t b, uint32_t c,
                             ptm_point point)
{
    double estimate;
    return (a | b | c) != GHOST &&
                   estimate_circle(points[a], points[b], points[c], point, &estimate)
               ? estimate > 0
               : conflicts_exactly(points, a, b, c, point.x, point.y);
}

/* Returns how many edges a cavity may now have, or 0. One of n triangles has n + 2. */
ALWAYS_INLINE size_t make_room(builder *work, size_t edges)
{
    return RESERVE(work->cavity.items, work->cavity.capacity, edges) &&
                   RESERVE(work->stack.items, work->stack.capacity, 2 * edges) &&
                   RESERVE(work->boundary.items, work->boundary.capacity, edges)
               ? edges
               : 0;
}

/*
 * A cavity has no vertex inside. So its triangles form a tree, and its boundary comes in order:
 * each edge starts where the last has ended. The stack holds sides, each with its head.
 */
bool ptm_build_find_cavity(builder *work, uint32_t root, ptm_point point)
{
    enum { USUAL_EDGES = 32 };
    const triangle *const all = work->mesh->triangles;
    const ptm_point *const points = work->mesh->points;
    size_t triangles = 0, edges = 0, waiting = 0, room = make_room(work, USUAL_EDGES);
    if (room == 0)
        return false;
    work->cavity.items[triangles++] = root;
    for (uint32_t i = 2; i > 0; i--) {
        work->stack.items[waiting++] = side_of(root, i);
        work->stack.items[waiting++] = head_of(all, side_of(root, i));
    }
    side_id side = side_of(root, 0);
    uint32_t corners = 0;
    for (uint32_t tail = tail_of(all, side), head = head_of(all, side);;) {
        const uint32_t link = link_of(all, side);
        /* The triangle beyond a segment is seldom in the cache, and need not be waited for. */
        const uint32_t apex = link & FIXED ? NONE : apex_of(all, link);
        if (!(link & FIXED) && conflicts(points, head, tail, apex, point)) {
            if (!claim_vertex(work->held, apex) ||
                (triangles + 3 > room && (room = make_room(work, 2 * room)) == 0))
                return false;
            work->cavity.items[triangles++] = slot_of(link);
            work->stack.items[waiting++] = side_before(link);
            work->stack.items[waiting++] = head;
            side = side_after(link);
            head = apex;
            continue;
        }
        work->boundary.items[edges++] = (boundary_edge){tail, head, link, NONE};
        corners |= tail;
        if (waiting == 0)
            break;
        tail = head;
        head = work->stack.items[--waiting];
        side = work->stack.items[--waiting];
    }
    work->cavity.count = triangles;
    work->boundary.count = edges;
    work->meets_ghost = corners == GHOST;
    return true;
}

uint32_t ptm_build_near_vertex(const builder *work, ptm_point point)
{
    uint32_t nearest = NONE;
    double least = work->mesh->tolerance * work->mesh->tolerance;
    for (size_t i = 0; i < work->boundary.count; i++) {
        const uint32_t vertex = work->boundary.items[i].tail;
        if (vertex != GHOST && squared_distance(work->mesh->points[vertex], point) <= least) {
            least = squared_distance(work->mesh->points[vertex], point);
            nearest = vertex;
        }
    }
    return nearest;
}

/* No side leads to the border yet, since the ghosts are still there. */
void ptm_build_fill(builder *work, uint32_t vertex)
{
    triangle *const all = work->mesh->triangles;
    const boundary_edge *const boundary = work->boundary.items;
    const size_t count = work->boundary.count;
    uint32_t *const slots = work->cavity.items;
    side_id *const fans = work->fans;
    slots[count - 2] = 2 * vertex;
    slots[count - 1] = 2 * vertex + 1;
    uint32_t previous = 2 * vertex + 1, slot = slots[0], recent = work->recent;
    fans[vertex] = side_of(slot, 2);
    for (size_t i = 0; i < count; i++) {
        const boundary_edge edge = boundary[i];
        const uint32_t next = slots[i + 1 < count ? i + 1 : 0];
        all[slot] =
            (triangle){{vertex, edge.tail, edge.head},
                       NONE,
                       {{edge.outer, side_of(next, 2), side_of(previous, 1)}, FIRST_GENERATION}};
        all[slot_of(edge.outer)].links.across[edge.outer & 3] =
            side_of(slot, 0) | (edge.outer & FIXED);
        if (edge.tail != GHOST) {
            fans[edge.tail] = side_of(slot, 0);
            recent = edge.head != GHOST ? slot : recent;
        }
        previous = slot;
        slot = next;
    }
    work->recent = recent;
}
