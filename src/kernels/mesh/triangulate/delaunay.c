/*
 * No four points count as cocircular, so the triangulation does not depend on the order of
 * insertion. Only merging does, unless the points are equal. So if threads meet two that must be
 * merged, one thread starts again.
 */
#include "kernels/mesh/triangulate/delaunay.h"

#include "kernels/mesh/triangulate/canonical.h"
#include "kernels/mesh/triangulate/insertion.h"
#include "kernels/mesh/triangulate/parallel.h"
#include "kernels/mesh/triangulate/samples.h"

/* A smaller round is not worth threads. */
enum { LEAST_PARALLEL_ROUND = 8192, STOP_CHECK_PERIOD = 1 << 16 };

/* So few vertices stay in the cache in any slots, and never have threads. Plain fans are cheaper.
 */
enum { MOST_PLAIN = 512 };

/* One large triangle and its three ghosts. */
static ptm_status start(builder *work)
{
    triangulation *const mesh = work->mesh;
    const ptm_point *const points = mesh->points;
    double longest = 0, largest = 0;
    uint32_t corner[3] = {0};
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
    memset(work->fans, 0xFF, mesh->point_count * sizeof *work->fans);
    ptm_build_first_triangle(work, corner);
    return PTM_OK;
}

static void merge(const triangulation *mesh, uint32_t vertex, uint32_t into)
{
    mesh->vertex_of[mesh->point_of[vertex]] = into;
    mesh->point_of[into] = LESSER(mesh->point_of[into], mesh->point_of[vertex]);
    mesh->result->merged_points++;
}

/* Gives in `near` the vertex that it must be merged into instead, or NONE. */
static ptm_status insert(builder *work, uint32_t vertex, uint32_t *near)
{
    *near = NONE;
    if (vertex == NONE || is_inserted(work, vertex))
        return PTM_OK;
    const ptm_point point = work->mesh->points[vertex];
    prefetch_slots(work->mesh, vertex + VERTICES_AHEAD);
    if (!ptm_build_find_cavity(work, ptm_build_locate(work, point), point))
        return out_of_memory();
    if (work->mesh->point_count > MOST_PLAIN)
        *near = ptm_build_fill_canonically(work, vertex);
    else if ((*near = ptm_build_near_vertex(work, point)) == NONE)
        ptm_build_fill(work, vertex);
    return PTM_OK;
}

/* The first round that has only one group. Nothing comes before it. */
static uint32_t first_round(const triangulation *mesh)
{
    uint32_t round = 0;
    while (groups_in(mesh, round) > 1)
        round++;
    return round;
}

/* Rounds go back and forth, so that no walk is long. */
static uint32_t vertex_at_step(const triangulation *mesh, uint32_t round, uint32_t step)
{
    const uint32_t groups = groups_in(mesh, round);
    if (groups > 1)
        return newcomer_of(mesh, round, round % 2 ? groups - 1 - step : step);
    const uint32_t vertex = sample_of(round, 0);
    return vertex < mesh->point_count && !is_repeat(mesh, vertex) ? vertex : NONE;
}

static ptm_status insert_alone(builder *work)
{
    const triangulation *const mesh = work->mesh;
    TRY(start(work));
    for (uint32_t round = first_round(mesh) + 1; round-- > 0;) {
        for (uint32_t step = 0, near; step < groups_in(mesh, round); step++) {
            const uint32_t vertex = vertex_at_step(mesh, round, step);
            if (step % STOP_CHECK_PERIOD == 0 && ptm_stop_requested(mesh->options.stop))
                return fail_plainly(PTM_STOPPED);
            TRY(insert(work, vertex, &near));
            if (near != NONE)
                merge(mesh, vertex, near);
            work->mesh->has_moved_points |= near != NONE;
        }
    }
    return PTM_OK;
}

/* It ends early, with a vertex in `near`, if one must be merged. */
static ptm_status insert_together(builder *work, index_list *left, uint32_t *near)
{
    const triangulation *const mesh = work->mesh;
    TRY(start(work));
    for (uint32_t round = first_round(mesh) + 1; *near == NONE && round-- > 0;) {
        const uint32_t groups = groups_in(mesh, round);
        for (uint32_t step = 0; groups < LEAST_PARALLEL_ROUND && *near == NONE && step < groups;
             step++)
            TRY(insert(work, vertex_at_step(mesh, round, step), near));
        if (groups < LEAST_PARALLEL_ROUND)
            continue;
        left->count = 0;
        TRY(ptm_build_round_in_parallel(work, round, left));
        work->recent = first_real_slot(mesh);
        for (size_t i = 0; *near == NONE && i < left->count; i++)
            TRY(insert(work, left->items[i], near));
    }
    return PTM_OK;
}

static ptm_status insert_all(builder *work)
{
    const triangulation *const mesh = work->mesh;
    if (mesh->workers.threads > 1 && mesh->point_count >= LEAST_PARALLEL_ROUND) {
        index_list left = {0};
        uint32_t near = NONE;
        const ptm_status status = insert_together(work, &left, &near);
        free(left.items);
        if (status != PTM_OK || near == NONE)
            return status;
        memset(mesh->triangles, 0, mesh->triangle_count * sizeof(triangle));
        work->random = 0;
    }
    return insert_alone(work);
}

ptm_status ptm_build_delaunay(builder *work)
{
    const triangulation *const mesh = work->mesh;
    TRY(insert_all(work));
    for (uint32_t vertex = 1; vertex < mesh->point_count; vertex++)
        if (is_repeat(mesh, vertex))
            merge(mesh, vertex, mesh->vertex_of[mesh->point_of[vertex - 1]]);
    work->random = 0;
    work->recent = first_real_slot(mesh);
    return PTM_OK;
}
