/* Lawson's flips. A suspect may go stale, because a flip lists again every side that it moves. */
#include "kernels/mesh/triangulate/flip.h"

static bool should_flip(const triangulation *mesh, side_id side)
{
    const triangle *const all = mesh->triangles;
    const uint32_t link = link_of(all, side);
    const triangle *const own = &all[slot_of(side)];
    return !(link & FIXED) && !is_ghost(own) && apex_of(all, link) != GHOST &&
           in_circle(mesh->points[own->corner[0]], mesh->points[own->corner[1]],
                     mesh->points[own->corner[2]], mesh->points[apex_of(all, link)]);
}

/* Each of the two triangles keeps its apex and its side's tail, and gains the other's apex. */
static void flip(triangle *all, side_id side, side_id *fans)
{
    const side_id pair[2] = {side, link_of(all, side)};
    const uint32_t freed[2] = {link_of(all, side_after(pair[0])),
                               link_of(all, side_after(pair[1]))};
    for (size_t i = 0; i < 2; i++) {
        all[slot_of(pair[i])].corner[before(pair[i] & 3)] = apex_of(all, pair[1 - i]);
        link_sides(all, pair[i], freed[1 - i]);
        if (fans)
            fans[tail_of(all, pair[i])] = pair[i];
    }
    link_sides(all, side_after(pair[0]), side_after(pair[1]));
    for (size_t i = 0; fans && i < 2; i++)
        fans[apex_of(all, pair[i])] = side_before(pair[i]);
}

bool ptm_mesh_legalize(triangulation *mesh, index_list *suspects, side_id *fans)
{
    while (suspects->count > 0) {
        const side_id side = suspects->items[--suspects->count];
        if (!should_flip(mesh, side))
            continue;
        const side_id twin = link_of(mesh->triangles, side);
        flip(mesh->triangles, side, fans);
        if (!list_add(suspects, side) || !list_add(suspects, side_before(side)) ||
            !list_add(suspects, twin) || !list_add(suspects, side_before(twin)))
            return false;
    }
    return true;
}
