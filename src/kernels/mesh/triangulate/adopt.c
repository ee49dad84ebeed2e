/* Taking over a given mesh, which need not be Delaunay. */
#include "kernels/mesh/triangulate/adopt.h"

#include "kernels/mesh/quality.h"
#include "kernels/mesh/triangulate/assemble.h"
#include "kernels/mesh/triangulate/flip.h"
#include "kernels/mesh/vertices.h"

typedef struct inspection {
    triangulation *mesh;
    index_list *suspects; /* For each block. */
} inspection;

static ptm_status record_segments(triangulation *mesh)
{
    const ptm_mesh_input *const input = &mesh->input;
    for (size_t i = 0; i < input->segment_count; i++) {
        const uint32_t a = mesh->vertex_of[input->segments[2 * i]];
        const uint32_t b = mesh->vertex_of[input->segments[2 * i + 1]];
        edge_record *const record = a == b ? NULL : ptm_edge_add(&mesh->edges, a, b);
        if (a != b && !record)
            return out_of_memory();
        mesh->result->doubled_segments += !record || record->fixed;
        if (record && record->marker == 0)
            *record =
                (edge_record){.key = record->key,
                              .marker = input->segment_markers ? input->segment_markers[i] : 0,
                              .segment = (uint32_t)i,
                              .fixed = true};
    }
    return PTM_OK;
}

static ptm_status inspect_block(block part, void *arg)
{
    const inspection *const work = arg;
    const triangle *const all = work->mesh->triangles;
    const ptm_point *const points = work->mesh->points;
    for (uint32_t slot = (uint32_t)part.begin; slot < part.end; slot++) {
        const uint32_t *const corner = all[slot].corner;
        prefetch_ahead(work->mesh, slot, part.end);
        for (uint32_t side = 0; side < 3; side++) {
            const uint32_t link = all[slot].links.across[side];
            /* A fixed link is above every side, so this also looks at each free edge once. */
            if (link < side_of(slot, 0) &&
                in_circle(points[corner[0]], points[corner[1]], points[corner[2]],
                          points[apex_of(all, link)]) &&
                !list_add(&work->suspects[part.index], side_of(slot, side)))
                return out_of_memory();
        }
    }
    return PTM_OK;
}

static ptm_status make_delaunay(triangulation *mesh)
{
    const size_t blocks = block_count(mesh->triangle_count, BLOCK_SIZE);
    inspection work = {mesh, calloc(blocks, sizeof *work.suspects)};
    if (!work.suspects)
        return out_of_memory();
    ptm_status status =
        for_blocks(mesh->workers, mesh->triangle_count, BLOCK_SIZE, inspect_block, &work);
    for (size_t i = 0; i < blocks; i++) {
        if (status == PTM_OK && !ptm_mesh_legalize(mesh, &work.suspects[i], NULL))
            status = out_of_memory();
        free(work.suspects[i].items);
    }
    free(work.suspects);
    return status;
}

uint32_t ptm_mesh_label_at(const triangulation *mesh, uint32_t label, ptm_point point)
{
    /* The given mesh is arbitrary, and a walk in it may circle. */
    enum { MOST_STEPS = 4096 };
    const triangle *const all = mesh->given_triangles;
    for (uint32_t step = 0, passed = 0, side = 0; passed < 3 && step < MOST_STEPS;
         side = after(side)) {
        const side_id here = side_of(label, side);
        if (link_of(all, here) & FIXED ||
            turn(mesh->points[tail_of(all, here)], mesh->points[head_of(all, here)], point) >= 0) {
            passed++;
        } else {
            label = slot_of(link_of(all, here));
            passed = 0;
            step++;
        }
    }
    return label;
}

/* Refinement needs a Delaunay mesh. A caller that sets no bound and allows no vertex wants none. */
static bool stays_as_given(const triangulation *mesh)
{
    const criteria wanted = ptm_mesh_criteria(mesh);
    return mesh->options.max_vertices != 0 &&
           mesh->options.max_vertices <= mesh->input.point_count && !has_bounds(mesh, &wanted);
}

ptm_status ptm_mesh_adopt(triangulation *mesh)
{
    const ptm_mesh_input *const input = &mesh->input;
    ptm_mesh_copy_attributes(mesh);
    TRY(record_segments(mesh));
    TRY(ptm_mesh_assemble(mesh));
    if (stays_as_given(mesh))
        return PTM_OK;
    if (!input->triangle_max_areas && input->triangle_attribute_count == 0)
        return make_delaunay(mesh);
    if (!(mesh->given_triangles = pages_alloc(mesh->triangle_count, sizeof(triangle))))
        return out_of_memory();
    memcpy(mesh->given_triangles, mesh->triangles, mesh->triangle_count * sizeof(triangle));
    TRY(make_delaunay(mesh));
    for (uint32_t slot = 0; slot < mesh->triangle_count; slot++) {
        const uint32_t *const corner = mesh->triangles[slot].corner;
        mesh->triangles[slot].label = ptm_mesh_label_at(
            mesh, slot,
            centroid(mesh->points[corner[0]], mesh->points[corner[1]], mesh->points[corner[2]]));
    }
    return PTM_OK;
}

/* Flips leave each slot's label as it was, unless there is a copy to take it from. */
static uint32_t given_index(const triangulation *mesh, uint32_t slot)
{
    return (mesh->given_triangles ? mesh->given_triangles : mesh->triangles)[slot].label;
}

ptm_status ptm_mesh_restore_order(triangulation *mesh)
{
    const uint32_t count = (uint32_t)mesh->input.triangle_count;
    for (uint32_t slot = 0; slot < count; slot++)
        if (mesh->is_reordered || mesh->triangles[slot].links.generation != FIRST_GENERATION)
            return PTM_OK;
    triangle *const ordered = pages_alloc(count, sizeof *ordered);
    if (!ordered)
        return out_of_memory();
    for (uint32_t slot = 0; slot < count; slot++) {
        triangle *const one = &ordered[given_index(mesh, slot)];
        *one = mesh->triangles[slot];
        for (uint32_t *link = one->links.across; link != one->links.across + 3; link++)
            if (*link != BORDER)
                *link = side_of(given_index(mesh, slot_of(*link)), *link & 3) | (*link & FIXED);
    }
    pages_free(mesh->triangles);
    mesh->triangles = ordered;
    mesh->triangle_count = mesh->triangle_capacity = count;
    return PTM_OK;
}
