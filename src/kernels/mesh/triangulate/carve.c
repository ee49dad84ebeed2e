/* Which triangles are the domain, and which region each is in. */
#include "kernels/mesh/triangulate/carve.h"

#include "kernels/mesh/triangulate/delaunay.h"

/* Lists in `cavity` all that `slot` reaches without crossing a segment. Sets their generation. */
static bool flood(builder *work, uint32_t slot, uint32_t generation)
{
    triangle *const all = work->mesh->triangles;
    index_list *const reached = &work->cavity;
    reached->count = 0;
    all[slot].links.generation = generation;
    bool good = list_add(reached, slot);
    for (size_t i = 0; good && i < reached->count; i++) {
        for (size_t side = 0; good && side < 3; side++) {
            const uint32_t link = all[reached->items[i]].links.across[side];
            if (link & FIXED || all[slot_of(link)].links.generation == generation)
                continue;
            all[slot_of(link)].links.generation = generation;
            good = list_add(reached, slot_of(link));
        }
    }
    return good;
}

/* Spreads winding numbers inward from `ghost`, keeping them in the labels meanwhile. */
static bool keep_wound(builder *work, uint32_t ghost)
{
    enum { COUNTED = 3 };
    const triangulation *const mesh = work->mesh;
    triangle *const all = mesh->triangles;
    index_list *const reached = &work->cavity;
    reached->count = 0;
    all[ghost].label = 0;
    all[ghost].links.generation = COUNTED;
    bool good = list_add(reached, ghost);
    for (size_t i = 0; good && i < reached->count; i++) {
        for (side_id side = side_of(reached->items[i], 0); good && (side & 3) != 3; side++) {
            triangle *const next = &all[slot_of(link_of(all, side))];
            if (next->links.generation == COUNTED)
                continue;
            next->links.generation = COUNTED;
            next->label = all[slot_of(side)].label;
            if (link_of(all, side) & FIXED) {
                const uint32_t tail = tail_of(all, side), head = head_of(all, side);
                const int32_t winding = ptm_edge_find(&mesh->edges, tail, head)->winding;
                next->label -= (uint32_t)(tail < head ? winding : -winding);
            }
            good = list_add(reached, slot_of(link_of(all, side)));
        }
    }
    for (triangle *one = all; one != all + mesh->triangle_count; one++) {
        one->links.generation = one->label != 0 && !is_ghost(one);
        one->label = NONE;
    }
    return good;
}

static uint32_t find_seed(builder *work, ptm_point seed)
{
    const uint32_t slot = ptm_build_locate(work, seed);
    if (!is_ghost(&work->mesh->triangles[slot]))
        work->recent = slot;
    return slot;
}

static bool remove_holes(builder *work)
{
    enum { IN_HOLE = 2 };
    const triangulation *const mesh = work->mesh;
    for (size_t i = 0; i < mesh->input.hole_count; i++) {
        const uint32_t slot = find_seed(work, mesh->input.holes[i]);
        const uint32_t generation = mesh->triangles[slot].links.generation;
        mesh->result->ignored_seeds += generation == 0;
        if (is_alive(generation) && !flood(work, slot, IN_HOLE))
            return false;
    }
    return true;
}

static bool label_regions(builder *work)
{
    enum { LABELLED = 3 };
    const triangulation *const mesh = work->mesh;
    for (size_t region = mesh->input.region_count; region-- > 0;) {
        const uint32_t slot = find_seed(work, mesh->input.regions[region].seed);
        const uint32_t generation = mesh->triangles[slot].links.generation;
        mesh->result->ignored_seeds += !is_alive(generation);
        if (!is_alive(generation) || generation == LABELLED)
            continue;
        if (!flood(work, slot, LABELLED))
            return false;
        for (size_t i = 0; i < work->cavity.count; i++)
            mesh->triangles[work->cavity.items[i]].label = (uint32_t)region;
    }
    return true;
}

ptm_status ptm_build_carve(builder *work)
{
    uint32_t ghost = 0;
    while (!is_ghost(&work->mesh->triangles[ghost]))
        ghost++;
    const bool outlined = work->mesh->input.fill == PTM_FILL_WINDING ? keep_wound(work, ghost)
                                                                     : flood(work, ghost, 0);
    return outlined && remove_holes(work) && label_regions(work) ? PTM_OK : out_of_memory();
}
