/*
 * A change of map projection bends straight lines. So a corner that lay on its neighbour's edge
 * ends up beside it, and a hairline of the outside runs between the two polygons. Nothing tells
 * such a crack from a slit that was meant, so it is only reported.
 */
#include "kernels/mesh/triangulate/cracks.h"

/* A crack is at least this many times as long as it is wide. */
enum { HAIRLINE = 250 };

typedef struct crack {
    double width;
    ptm_point at;
} crack;

static bool is_border(const triangle *all, side_id outer_side)
{
    return is_alive(all[slot_of(link_of(all, outer_side))].links.generation);
}

/* The crack between the edge from a to b and that from c to d, if they face each other across one.
 */
static crack crack_between(ptm_point a, ptm_point b, ptm_point c, ptm_point d)
{
    const double first = share_along(a, b, d), last = share_along(a, b, c);
    const double from = fmax(first, 0), to = fmin(last, 1);
    if (to <= from)
        return (crack){0};
    const ptm_point ends[2] = {along(d, c, (from - first) / (last - first)),
                               along(d, c, (to - first) / (last - first))};
    const ptm_point at = ends[distance_to_line(a, b, ends[1]) > distance_to_line(a, b, ends[0])];
    const double width = distance_to_line(a, b, at);
    return HAIRLINE * width <= (to - from) * distance(a, b) ? (crack){width, at} : (crack){0};
}

/* Spreads from a side of the border through the outside, as long as that stays near its line. */
static bool search_beside(builder *work, side_id start, crack *widest)
{
    const ptm_point *const points = work->mesh->points;
    triangle *const all = work->mesh->triangles;
    const ptm_point a = points[tail_of(all, start)], b = points[head_of(all, start)];
    work->stack.count = 0;
    bool good = list_add(&work->stack, start);
    while (good && work->stack.count != 0) {
        const side_id entry = work->stack.items[--work->stack.count];
        const uint32_t apex = apex_of(all, entry);
        if (apex == GHOST || all[slot_of(entry)].label == start ||
            HAIRLINE * fabs(doubled_area(a, b, points[apex])) > squared_distance(a, b))
            continue;
        all[slot_of(entry)].label = start;
        for (side_id side = side_after(entry); good && side != (entry & ~FIXED);
             side = side_after(side)) {
            const ptm_point c = points[tail_of(all, side)], d = points[head_of(all, side)];
            const crack found = is_border(all, side) ? crack_between(a, b, c, d) : (crack){0};
            *widest = found.width > widest->width ? found : *widest;
            if (!is_border(all, side) && share_along(a, b, c) > 0 && share_along(a, b, d) < 1)
                good = list_add(&work->stack, link_of(all, side));
        }
    }
    return good;
}

ptm_status ptm_build_warn_of_cracks(builder *work)
{
    const triangulation *const mesh = work->mesh;
    const triangle *const all = mesh->triangles;
    crack widest = {0};
    for (uint32_t slot = 0; mesh->options.warn && slot < mesh->triangle_count; slot++) {
        for (size_t i = 0; i < 3 && is_alive(all[slot].links.generation); i++) {
            const side_id outer = all[slot].links.across[i] & ~FIXED;
            if (!is_alive(all[slot_of(outer)].links.generation) &&
                !search_beside(work, outer, &widest))
                return out_of_memory();
        }
    }
    if (mesh->options.warn && widest.width > 0)
        mesh->options.warn(
            &(ptm_mesh_warning){.kind = PTM_WARN_CRACK, .at = widest.at, .width = widest.width},
            mesh->options.warn_arg);
    return PTM_OK;
}
