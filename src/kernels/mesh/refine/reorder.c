#include "kernels/mesh/refine/reorder.h"

#include "geometry/spatial.h"

typedef struct reordering {
    triangulation *mesh;
    triangle *living;   /* A copy, with its old slot in place of its generation. */
    ptm_point *places;  /* Of those. */
    uint32_t *order;    /* Of those. */
    uint32_t *new_slot; /* For each old one. */
} reordering;

static ptm_status move_block(block part, void *arg)
{
    const reordering *const work = arg;
    for (size_t slot = part.begin; slot < part.end; slot++) {
        triangle one = work->living[work->order[slot]];
        FOR_EACH (link, one.links.across, 3)
            if (*link != BORDER)
                *link = side_of(work->new_slot[slot_of(*link)], *link & 3) | (*link & FIXED);
        one.links.generation = FIRST_GENERATION;
        work->mesh->triangles[slot] = one;
    }
    return PTM_OK;
}

static ptm_status reorder(reordering *work)
{
    triangulation *const mesh = work->mesh;
    uint32_t count = 0;
    for (uint32_t slot = 0; slot < mesh->triangle_count; slot++) {
        const triangle *const one = &mesh->triangles[slot];
        if (!is_alive(one->links.generation))
            continue;
        work->living[count] = *one;
        work->living[count].links.generation = slot;
        work->places[count++] = centroid(mesh->points[one->corner[0]], mesh->points[one->corner[1]],
                                         mesh->points[one->corner[2]]);
    }
    /* A given mesh that has gained nothing keeps its order. */
    if (count == mesh->input.triangle_count) {
        mesh->triangle_count = count;
        return PTM_OK;
    }
    if (!(work->order = ptm_spatial_order(mesh->workers, work->places, count)))
        return out_of_memory();
    for (uint32_t slot = 0; slot < count; slot++)
        work->new_slot[work->living[work->order[slot]].links.generation] = slot;
    memset(mesh->triangles + count, 0, (mesh->triangle_count - count) * sizeof(triangle));
    mesh->triangle_count = count;
    mesh->is_reordered = true;
    return for_blocks(mesh->workers, count, BLOCK_SIZE, move_block, work);
}

ptm_status ptm_mesh_reorder(triangulation *mesh)
{
    const size_t slots = mesh->triangle_count;
    reordering work = {mesh, pages_alloc(slots, sizeof(triangle)),
                       pages_alloc(slots, sizeof(ptm_point)), NULL,
                       pages_alloc(slots, sizeof(uint32_t))};
    const ptm_status status =
        work.living && work.places && work.new_slot ? reorder(&work) : out_of_memory();
    pages_free(work.living);
    pages_free(work.places);
    pages_free(work.order);
    pages_free(work.new_slot);
    return status;
}
