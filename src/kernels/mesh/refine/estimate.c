/* Low estimates of the vertices that the bounds need, so that a hopeless run fails at once. */
#include "kernels/mesh/refine/estimate.h"

/* The length along which the fixed side `facing` runs beside `side`, over the gap between them. */
static double channel_slenderness(const triangulation *mesh, side_id side, side_id facing)
{
    const triangle *const all = mesh->triangles;
    const ptm_point a = mesh->points[tail_of(all, side)], b = mesh->points[head_of(all, side)];
    const ptm_point c = mesh->points[tail_of(all, facing)], d = mesh->points[head_of(all, facing)];
    const double from = fmax(share_along(a, b, d), 0), to = fmin(share_along(a, b, c), 1);
    if (!(link_of(all, facing) & FIXED) || to <= from ||
        tail_of(all, side) == head_of(all, facing) || head_of(all, side) == tail_of(all, facing))
        return 0;
    const double gap =
        fmax(distance_to_line(c, d, along(a, b, from)), distance_to_line(c, d, along(a, b, to)));
    return (to - from) * distance(a, b) / fmax(gap, mesh->tolerance);
}

static double slenderness_at(const triangulation *mesh, side_id side)
{
    const uint32_t right = link_of(mesh->triangles, side_after(side));
    const uint32_t left = link_of(mesh->triangles, side_before(side));
    return fmax(right & FIXED ? 0 : channel_slenderness(mesh, side, side_before(right)),
                left & FIXED ? 0 : channel_slenderness(mesh, side, side_after(left)));
}

ptm_status ptm_mesh_estimate_size(triangulation *mesh)
{
    const ptm_mesh_options *const options = &mesh->options;
    if (options->max_vertices != 0 && options->max_vertices <= PTM_MESH_MAX_VERTICES)
        return PTM_OK;
    const bool splits =
        !has_flag(mesh, PTM_MESH_KEEP_BORDER) && !has_flag(mesh, PTM_MESH_KEEP_SEGMENTS);
    const double edge = options->max_edge > 0 ? options->max_edge : INFINITY;
    const double slope = splits ? tan(radians(options->min_angle)) : 0;
    double for_size = 0, for_angle = 0, worst = 0;
    ptm_point narrowest = {0, 0};
    for (uint32_t slot = 0; slot < mesh->triangle_count; slot++) {
        const triangle *const one = &mesh->triangles[slot];
        const double limit = LESSER(area_limit(mesh, one->label), edge * edge * sqrt(3) / 4);
        if (limit < INFINITY)
            for_size += doubled_area(mesh->points[one->corner[0]], mesh->points[one->corner[1]],
                                     mesh->points[one->corner[2]]) /
                        (4 * limit);
        for (uint32_t side = 0; side < 3; side++) {
            if (!(one->links.across[side] & FIXED))
                continue;
            const double needed = slope * slenderness_at(mesh, side_of(slot, side));
            for_angle += needed;
            narrowest = needed > worst ? mesh->points[one->corner[side]] : narrowest;
            worst = GREATER(worst, needed);
            if (splits)
                for_size += distance(mesh->points[one->corner[after(side)]],
                                     mesh->points[one->corner[before(side)]]) /
                            (2 * edge);
        }
    }
    if (!(for_size <= PTM_MESH_MAX_VERTICES))
        return ptm_fail(PTM_INVALID,
                        "the size limit needs at least %.2g vertices, expected at most %d",
                        for_size, PTM_MESH_MAX_VERTICES);
    if (for_angle > PTM_MESH_MAX_VERTICES)
        return ptm_fail(PTM_INVALID,
                        "the gap between the segments at (%.10g, %.10g) needs about %.2g vertices, "
                        "expected at most %d; a larger tolerance would close it",
                        narrowest.x, narrowest.y, for_angle, PTM_MESH_MAX_VERTICES);
    mesh->least_vertices = (uint32_t)for_size;
    return PTM_OK;
}
