/* Which triangles are the domain, and which region each is in. */
#include "kernels/mesh/triangulate/carve.h"

#include "kernels/mesh/triangulate/cracks.h"
#include "kernels/mesh/triangulate/flood.h"
#include "kernels/mesh/triangulate/polygons.h"
#include "kernels/mesh/triangulate/seed_sides.h"
#include "kernels/mesh/triangulate/seeds.h"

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

static uint32_t generation_at(const triangulation *mesh, uint32_t slot)
{
    return slot == NONE ? 0 : mesh->triangles[slot].links.generation;
}

static bool remove_holes(builder *work, const uint32_t *slots)
{
    enum { IN_HOLE = 2 };
    const triangulation *const mesh = work->mesh;
    for (size_t i = 0; i < mesh->input.hole_count; i++) {
        const uint32_t generation = generation_at(mesh, slots[i]);
        mesh->result->ignored_seeds += generation == 0;
        if (is_alive(generation) && !flood(work, slots[i], IN_HOLE))
            return false;
    }
    return true;
}

static bool label_regions(builder *work, const uint32_t *slots)
{
    enum { LABELLED = 3 };
    const triangulation *const mesh = work->mesh;
    for (size_t region = mesh->input.region_count; region-- > 0;) {
        const uint32_t generation = generation_at(mesh, slots[region]);
        mesh->result->ignored_seeds += !is_alive(generation);
        if (!is_alive(generation) || generation == LABELLED)
            continue;
        if (!flood(work, slots[region], LABELLED))
            return false;
        for (size_t i = 0; i < work->cavity.count; i++)
            mesh->triangles[work->cavity.items[i]].label = (uint32_t)region;
    }
    return true;
}

static bool apply_seeds(builder *work)
{
    const ptm_mesh_input *const input = &work->mesh->input;
    const size_t holes = input->hole_count, count = holes + input->region_count;
    if (count == 0)
        return true;
    uint32_t *const slots = malloc(count * sizeof *slots);
    const bool good =
        slots && ptm_build_find_seeds(work, slots) && ptm_build_ignore_border_holes(work, slots) &&
        ptm_build_choose_sides(work, slots, 0, holes) && remove_holes(work, slots) &&
        ptm_build_choose_sides(work, slots, holes, count) && label_regions(work, slots + holes);
    free(slots);
    return good;
}

ptm_status ptm_build_carve(builder *work)
{
    const triangulation *const mesh = work->mesh;
    uint32_t ghost = 0;
    while (!is_ghost(&mesh->triangles[ghost]))
        ghost++;
    if (!(mesh->input.fill == PTM_FILL_WINDING ? keep_wound(work, ghost) : flood(work, ghost, 0)))
        return out_of_memory();
    if (mesh->input.ring_count != 0)
        TRY(ptm_build_label_polygons(mesh, ghost));
    if (mesh->input.fill == PTM_FILL_POLYGONS) {
        for (triangle *one = mesh->triangles; one != mesh->triangles + mesh->triangle_count; one++)
            one->links.generation = is_alive(one->links.generation) && one->label != NONE;
        TRY(ptm_build_warn_of_cracks(work));
    }
    return apply_seeds(work) ? PTM_OK : out_of_memory();
}
