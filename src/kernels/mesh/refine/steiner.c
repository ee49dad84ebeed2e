#include "kernels/mesh/refine/steiner.h"

/* The multiple of the highest power of two that lies in the range. */
static double roundest_between(double low, double high)
{
    if (!(low < high))
        return low;
    for (int exponent = ilogb(high - low) + 1;; exponent--) {
        const double multiple = ldexp(ceil(ldexp(low, -exponent)), exponent);
        if (multiple <= high)
            return multiple;
    }
}

/* Measured from the feature's own ends, so that rounding does not add up from split to split. */
ptm_point ptm_mesh_split_point(const triangulation *mesh, const feature *under, uint32_t a,
                               uint32_t b)
{
    const ptm_point ends[2] = {mesh->points[under->end[0]], mesh->points[under->end[1]]};
    const ptm_point middle = along(mesh->points[a], mesh->points[b], 0.5);
    bool shelled[2];
    for (size_t i = 0; i < 2; i++)
        shelled[i] =
            under->corner[i] == CORNER_VERY_ACUTE ||
            (under->corner[i] == CORNER_ACUTE && (a == under->end[i] || b == under->end[i]));
    const size_t start = shelled[0] != shelled[1] ? shelled[1]
                                                  : squared_distance(ends[1], middle) <
                                                        squared_distance(ends[0], middle);
    const ptm_point from = ends[start], to = ends[1 - start];
    if (!shelled[start])
        return along(from, to, share_along(from, to, middle));
    const double centre = distance(from, middle),
                 sixth = distance(mesh->points[a], mesh->points[b]) / 6;
    return along(from, to, roundest_between(centre - sixth, centre + sixth) / distance(from, to));
}

/* Whether a and b are equally far from `apex`, which sees them at less than the least angle. */
static bool spans_small_angle(const triangulation *mesh, const criteria *wanted, uint32_t apex,
                              uint32_t a, uint32_t b)
{
    const ptm_point centre = mesh->points[apex];
    const double to_a = distance(centre, mesh->points[a]), to_b = distance(centre, mesh->points[b]);
    return fabs(to_a - to_b) <= 1e-3 * to_a &&
           dot(vector(centre, mesh->points[a]), vector(centre, mesh->points[b])) >
               wanted->cosine * to_a * to_b;
}

bool ptm_mesh_is_in_small_angle(const triangulation *mesh, const criteria *wanted,
                                const triangle *one, const shape *form)
{
    const uint32_t a = one->corner[after(form->shortest)], b = one->corner[before(form->shortest)];
    if (one->links.across[after(form->shortest)] & one->links.across[before(form->shortest)] &
            FIXED &&
        spans_small_angle(mesh, wanted, one->corner[form->shortest], a, b))
        return true;
    const uint32_t under_a = origin_of(mesh, a).feature, under_b = origin_of(mesh, b).feature;
    if (under_a == NONE || under_b == NONE || under_a == under_b)
        return false;
    for (size_t i = 0; i < 4; i++) {
        const uint32_t apex = mesh->features[under_a].end[i / 2];
        if (apex == mesh->features[under_b].end[i % 2])
            return spans_small_angle(mesh, wanted, apex, a, b);
    }
    return false;
}
