/* Bowyer and Watson's insertion, in rounds of growing samples that each follow the curve. */
#include "kernels/mesh/triangulate/delaunay.h"

#include "support/random.h"

enum { BITS_A_ROUND = 3, ROUNDS = 8, STOP_CHECK_PERIOD = 1 << 16 };

/* Choosing at random between two ways on keeps the walk from circling among segments. */
uint32_t ptm_build_locate(builder *work, ptm_point point)
{
    const triangle *const all = work->mesh->triangles;
    const ptm_point *const points = work->mesh->points;
    side_id entry = side_of(work->recent, 0);
    if (turn(points[tail_of(all, entry)], points[head_of(all, entry)], point) < 0)
        entry = link_of(all, entry);
    for (uint64_t coins = 0; apex_of(all, entry) != GHOST; coins >>= 1) {
        const ptm_point apex = points[apex_of(all, entry)];
        const bool right = turn(points[head_of(all, entry)], apex, point) < 0;
        const bool left = turn(apex, points[tail_of(all, entry)], point) < 0;
        if (!right && !left)
            break;
        if (right && left && coins == 0)
            coins = random_next(&work->random);
        entry =
            link_of(all, right && (!left || coins & 1) ? side_after(entry) : side_before(entry));
    }
    return slot_of(entry);
}

static bool is_between(ptm_point a, ptm_point b, ptm_point point)
{
    return a.x != b.x ? LESSER(a.x, b.x) < point.x && point.x < GREATER(a.x, b.x)
                      : LESSER(a.y, b.y) < point.y && point.y < GREATER(a.y, b.y);
}

/* A ghost's circle is the half-plane beyond its edge of the hull, and that edge itself. */
static bool conflicts(const triangulation *mesh, const triangle *one, ptm_point point)
{
    const ptm_point *const points = mesh->points;
    if (!is_ghost(one))
        return in_circle(points[one->corner[0]], points[one->corner[1]], points[one->corner[2]],
                         point);
    const uint32_t ghost = one->corner[0] == GHOST ? 0 : one->corner[1] == GHOST ? 1 : 2;
    const ptm_point a = points[one->corner[after(ghost)]], b = points[one->corner[before(ghost)]];
    const double side = turn(a, b, point);
    return side > 0 || (side == 0 && is_between(a, b, point));
}

/* A cavity has no vertex inside. So its triangles form a tree, and its boundary comes in order. */
bool ptm_build_find_cavity(builder *work, ptm_point point)
{
    const triangle *const all = work->mesh->triangles;
    const uint32_t root = ptm_build_locate(work, point);
    index_list *const stack = &work->stack;
    work->cavity.count = work->boundary.count = stack->count = 0;
    bool good = list_add(&work->cavity, root);
    for (uint32_t side = 3; side-- > 0;)
        good = good && list_add(stack, side_of(root, side));
    while (good && stack->count > 0) {
        const side_id side = stack->items[--stack->count];
        const uint32_t link = link_of(all, side);
        if (link & FIXED || !conflicts(work->mesh, &all[slot_of(link)], point))
            good = boundary_add(&work->boundary, all, side);
        else
            good = list_add(&work->cavity, slot_of(link)) && list_add(stack, side_before(link)) &&
                   list_add(stack, side_after(link));
    }
    return good;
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

bool ptm_build_fill(builder *work, uint32_t vertex)
{
    triangulation *const mesh = work->mesh;
    const size_t count = work->boundary.count;
    if (!list_add(&work->cavity, mesh->triangle_count) ||
        !list_add(&work->cavity, mesh->triangle_count + 1))
        return false;
    mesh->triangle_count += 2;
    const uint32_t *const slots = work->cavity.items;
    for (size_t i = 0, previous = count - 1; i < count; previous = i++) {
        const boundary_edge edge = work->boundary.items[i];
        mesh->triangles[slots[i]] =
            (triangle){{vertex, edge.tail, edge.head},
                       NONE,
                       {{edge.outer, side_of(slots[i + 1 < count ? i + 1 : 0], 2),
                         side_of(slots[previous], 1)},
                        1}};
        link_sides(mesh->triangles, side_of(slots[i], 0), edge.outer);
        if (edge.tail != GHOST && edge.head != GHOST)
            work->recent = slots[i];
        if (work->fans && edge.tail != GHOST)
            work->fans[edge.tail] = side_of(slots[i], 0);
    }
    if (work->fans)
        work->fans[vertex] = side_of(slots[0], 2);
    return true;
}

/* One large triangle and its three ghosts. */
static ptm_status start(builder *work, uint32_t corner[3])
{
    triangulation *const mesh = work->mesh;
    const ptm_point *const points = mesh->points;
    double longest = 0, largest = 0;
    corner[0] = corner[1] = corner[2] = 0;
    for (uint32_t i = 0; i < mesh->point_count; i++) {
        const double length = squared_distance(points[0], points[i]);
        corner[1] = length > longest ? i : corner[1];
        longest = GREATER(longest, length);
    }
    for (uint32_t i = 0; i < mesh->point_count; i++) {
        const double area = fabs(doubled_area(points[0], points[corner[1]], points[i]));
        corner[2] = area > largest ? i : corner[2];
        largest = GREATER(largest, area);
    }
    const double side = turn(points[0], points[corner[1]], points[corner[2]]);
    if (side == 0 || largest <= mesh->tolerance * sqrt(longest))
        return ptm_fail(PTM_INVALID, "the points are all collinear, expected them to span an area");
    if (side < 0) {
        corner[0] = corner[1];
        corner[1] = 0;
    }
    triangle *const all = mesh->triangles;
    all[0] = (triangle){{corner[0], corner[1], corner[2]}, NONE, {{0}, 1}};
    for (uint32_t i = 0; i < 3; i++)
        all[i + 1] = (triangle){{GHOST, corner[before(i)], corner[after(i)]}, NONE, {{0}, 1}};
    for (uint32_t i = 0; i < 3; i++) {
        link_sides(all, side_of(0, i), side_of(i + 1, 0));
        link_sides(all, side_of(i + 1, 2), side_of(after(i) + 1, 1));
    }
    mesh->triangle_count = 4;
    return PTM_OK;
}

static ptm_status insert(builder *work, uint32_t vertex)
{
    triangulation *const mesh = work->mesh;
    if (!ptm_build_find_cavity(work, mesh->points[vertex]))
        return out_of_memory();
    const uint32_t near = ptm_build_near_vertex(work, mesh->points[vertex]);
    if (near == NONE)
        return ptm_build_fill(work, vertex) ? PTM_OK : out_of_memory();
    mesh->vertex_of[mesh->point_of[vertex]] = near;
    mesh->point_of[near] = LESSER(mesh->point_of[near], mesh->point_of[vertex]);
    mesh->result->merged_points++;
    return PTM_OK;
}

static uint32_t round_of(uint32_t vertex)
{
    const uint64_t coins = random_mix(vertex) | UINT64_C(1) << BITS_A_ROUND * (ROUNDS - 1);
    return (uint32_t)__builtin_ctzll(coins) / BITS_A_ROUND;
}

ptm_status ptm_build_delaunay(builder *work)
{
    triangulation *const mesh = work->mesh;
    uint32_t first[3];
    TRY(start(work, first));
    for (uint32_t round = ROUNDS; round-- > 0;) {
        for (uint32_t i = 0; i < mesh->point_count; i++) {
            const uint32_t vertex = round % 2 ? mesh->point_count - 1 - i : i;
            if (i % STOP_CHECK_PERIOD == 0 && ptm_stop_requested(mesh->options.stop))
                return fail_plainly(PTM_STOPPED);
            if (round_of(vertex) == round && vertex != first[0] && vertex != first[1] &&
                vertex != first[2])
                TRY(insert(work, vertex));
        }
    }
    return PTM_OK;
}
