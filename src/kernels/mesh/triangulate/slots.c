#include "kernels/mesh/triangulate/slots.h"

typedef struct gap_search {
    triangle *all;
    index_list *gaps; /* For each block of slots. */
} gap_search;

static ptm_status find_gaps(block part, void *arg)
{
    const gap_search *const own = arg;
    for (uint32_t slot = (uint32_t)part.begin; slot < part.end; slot++) {
        uint32_t *const generation = &own->all[slot].links.generation;
        if (*generation == FIRST_GENERATION)
            continue;
        *generation = is_alive(*generation) ? FIRST_GENERATION : 0;
        if (*generation == 0 && !list_add(&own->gaps[part.index], slot))
            return out_of_memory();
    }
    return PTM_OK;
}

/* A slot that was never used has no links that lead back to it. */
static void cut_off(const triangulation *mesh, uint32_t slot)
{
    triangle *const all = mesh->triangles;
    /* Only winding numbers can end the domain where there is no segment. */
    const uint32_t needed = mesh->input.fill == PTM_FILL_WINDING ? 0 : FIXED;
    for (uint32_t side = 0; side < 3; side++) {
        const uint32_t link = all[slot].links.across[side];
        if ((link & needed) == needed && link != BORDER &&
            link_of(all, link) == (side_of(slot, side) | (link & FIXED)))
            all[slot_of(link)].links.across[link & 3] = BORDER;
    }
}

static void fill_from_the_end(triangulation *mesh, uint32_t gap)
{
    triangle *const all = mesh->triangles;
    while (mesh->triangle_count > gap && !is_alive(all[mesh->triangle_count - 1].links.generation))
        mesh->triangle_count--;
    if (mesh->triangle_count <= gap)
        return;
    all[gap] = all[--mesh->triangle_count];
    all[mesh->triangle_count].links.generation = 0;
    for (uint32_t side = 0; side < 3; side++)
        link_sides(all, side_of(gap, side), all[gap].links.across[side]);
}

ptm_status ptm_build_close_gaps(triangulation *mesh)
{
    const size_t blocks = block_count(mesh->triangle_count, BLOCK_SIZE);
    gap_search own = {mesh->triangles, calloc(blocks, sizeof *own.gaps)};
    const ptm_status status =
        own.gaps ? for_blocks(mesh->workers, mesh->triangle_count, BLOCK_SIZE, find_gaps, &own)
                 : out_of_memory();
    FOR_EACH (gaps, own.gaps, blocks)
        FOR_EACH (slot, gaps->items, gaps->count)
            cut_off(mesh, *slot);
    FOR_EACH (gaps, own.gaps, blocks) {
        for (size_t i = 0; status == PTM_OK && i < gaps->count; i++)
            fill_from_the_end(mesh, gaps->items[i]);
        free(gaps->items);
    }
    free(own.gaps);
    return status;
}
