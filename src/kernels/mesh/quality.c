#include "kernels/mesh/quality.h"

#include "kernels/mesh/predicates.h"

criteria ptm_mesh_criteria(const triangulation *mesh)
{
    const ptm_mesh_options *const options = &mesh->options;
    const double angle = radians(options->min_angle);
    /* Even with no bound on angles, vertices keep some way off the segments. */
    const double lens = cos(2 * radians(fmin(fmax(options->min_angle, 15), 45)));
    /* New triangles are made a little better than the bound, so that rounding cannot spoil them. */
    const double aim = angle * 1.005;
    criteria wanted = {
        .squared_sine = sin(angle) * sin(angle) * (1 - 1e-10),
        .cosine = cos(angle),
        .off_centre = angle > 0 ? 0.5 / tan(aim / 2) : INFINITY,
        .petal_centre = angle > 0 ? 0.5 / tan(aim) : INFINITY,
        .lens_cosine = has_flag(mesh, PTM_MESH_CONFORMING) ? 0 : lens * lens,
        .most_strain = options->min_angle <= 36 ? 64 : 4,
        .slack = 1,
        .limits_size = options->max_area > 0 || options->max_edge > 0 || options->size_at ||
                       options->too_large || mesh->input.triangle_max_areas,
        .conforming = has_flag(mesh, PTM_MESH_CONFORMING),
    };
    for (size_t i = 0; i < mesh->input.region_count; i++)
        wanted.limits_size = wanted.limits_size || mesh->input.regions[i].max_area > 0;
    return wanted;
}

bool ptm_mesh_is_too_large(const triangulation *mesh, const criteria *wanted, const triangle *one,
                           const shape *form)
{
    const ptm_mesh_options *const options = &mesh->options;
    const double longest = GREATER(GREATER(form->squared[0], form->squared[1]), form->squared[2]);
    if (form->doubled_area > 2 * wanted->slack * area_limit(mesh, one->label) ||
        (options->max_edge > 0 && longest > wanted->slack * options->max_edge * options->max_edge))
        return true;
    if ((!options->size_at && !options->too_large) || wanted->slack > 1)
        return false;
    const ptm_point *const points = mesh->points;
    const ptm_point corners[3] = {points[one->corner[0]], points[one->corner[1]],
                                  points[one->corner[2]]};
    if (options->too_large &&
        options->too_large(corners, form->doubled_area / 2, options->too_large_arg))
        return true;
    const double size =
        options->size_at
            ? options->size_at(centroid(corners[0], corners[1], corners[2]), options->size_arg)
            : 0;
    return size > 0 && longest > size * size;
}

uint32_t ptm_mesh_encroached_side(const triangulation *mesh, const triangle *one)
{
    const ptm_point *const points = mesh->points;
    for (uint32_t side = 0; side < 3; side++)
        if (one->links.across[side] & FIXED && may_split(mesh, one->links.across[side]) &&
            is_obtuse(points[one->corner[after(side)]], points[one->corner[before(side)]],
                      points[one->corner[side]]))
            return side;
    return NONE;
}
