/* From points and segments to the triangles of the domain. */
#include "kernels/mesh/triangulate/build.h"

#include "kernels/mesh/triangulate/assemble.h"
#include "kernels/mesh/triangulate/builder.h"
#include "kernels/mesh/triangulate/carve.h"
#include "kernels/mesh/triangulate/delaunay.h"
#include "kernels/mesh/triangulate/segments.h"
#include "kernels/mesh/vertices.h"

static ptm_status build(builder *work)
{
    triangulation *const mesh = work->mesh;
    mesh->triangle_capacity = 2 * mesh->point_count;
    if (!(mesh->triangles = pages_alloc(mesh->triangle_capacity, sizeof(triangle))))
        return out_of_memory();
    TRY(ptm_build_delaunay(work));
    ptm_mesh_copy_attributes(mesh);
    TRY(ptm_build_segments(work,
                           mesh->input.fill == PTM_FILL_HULL || mesh->input.segment_count == 0));
    return ptm_build_carve(work);
}

/* The order of insertion scatters neighbours over memory, so the triangles are stored afresh. */
static ptm_status store_afresh(triangulation *mesh)
{
    uint32_t *const corners = pages_alloc(mesh->triangle_count, 4 * sizeof *corners);
    if (!corners)
        return out_of_memory();
    uint32_t *const labels = corners + 3 * (size_t)mesh->triangle_count;
    size_t count = 0;
    for (const triangle *one = mesh->triangles; one != mesh->triangles + mesh->triangle_count;
         one++) {
        if (is_alive(one->links.generation)) {
            memcpy(corners + 3 * count, one->corner, sizeof one->corner);
            labels[count++] = one->label;
        }
    }
    pages_free(mesh->triangles);
    mesh->triangles = NULL;
    const ptm_status status =
        count ? ptm_mesh_assemble(mesh, (triangle_list){corners, labels, count})
              : ptm_fail(PTM_INVALID, "no triangle is left: the segments enclose no area, or a "
                                      "hole takes all of it");
    pages_free(corners);
    return status;
}

ptm_status ptm_mesh_build(triangulation *mesh)
{
    builder work = {.mesh = mesh};
    const ptm_status status = build(&work);
    free(work.fans);
    free(work.cavity.items);
    free(work.stack.items);
    free(work.boundary.items);
    free(work.far_boundary.items);
    free(work.pieces);
    free(work.was_split);
    return status == PTM_OK ? store_afresh(mesh) : status;
}
