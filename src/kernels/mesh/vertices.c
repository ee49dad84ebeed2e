/* The arrays that have a row for each vertex. */
#include "kernels/mesh/vertices.h"

#include "geometry/spatial.h"

ptm_status ptm_mesh_reserve_vertices(triangulation *mesh, uint32_t capacity)
{
    if (capacity <= mesh->point_capacity)
        return PTM_OK;
    const size_t kept = mesh->point_count;
    if (!pages_grow(&mesh->points, kept, capacity, sizeof *mesh->points) ||
        !pages_grow(&mesh->origins, mesh->first_added ? kept : 0, capacity,
                    sizeof *mesh->origins) ||
        !pages_grow(&mesh->attributes, kept, capacity,
                    mesh->input.point_attribute_count * sizeof *mesh->attributes))
        return out_of_memory();
    mesh->point_capacity = capacity;
    return PTM_OK;
}

static ptm_status place_block(block part, void *arg)
{
    const triangulation *const mesh = arg;
    for (size_t vertex = part.begin; vertex < part.end; vertex++) {
        mesh->points[vertex] = mesh->input.points[mesh->point_of[vertex]];
        mesh->vertex_of[mesh->point_of[vertex]] = (uint32_t)vertex;
    }
    return PTM_OK;
}

ptm_status ptm_mesh_number_vertices(triangulation *mesh)
{
    const uint32_t count = (uint32_t)mesh->input.point_count;
    mesh->point_of = ptm_spatial_order(mesh->workers, mesh->input.points, count);
    mesh->vertex_of = pages_alloc(count, sizeof *mesh->vertex_of);
    if (!mesh->point_of || !mesh->vertex_of)
        return out_of_memory();
    TRY(ptm_mesh_reserve_vertices(mesh, headroom(mesh) * count));
    mesh->point_count = count;
    return for_blocks(mesh->workers, count, BLOCK_SIZE, place_block, mesh);
}

void ptm_mesh_copy_attributes(triangulation *mesh)
{
    const size_t width = mesh->input.point_attribute_count;
    for (size_t vertex = 0; width != 0 && vertex < mesh->input.point_count; vertex++)
        memcpy(mesh->attributes + vertex * width,
               mesh->input.point_attributes + mesh->point_of[vertex] * width,
               width * sizeof(double));
}

/* By differences, so that a constant attribute stays exactly constant. */
void ptm_mesh_interpolate(const triangulation *mesh, uint32_t vertex, const uint32_t from[3],
                          const double weights[3])
{
    const size_t width = mesh->input.point_attribute_count;
    for (size_t i = 0; i < width; i++) {
        const double *const column = mesh->attributes + i;
        const double base = column[from[0] * width];
        mesh->attributes[vertex * width + i] = base +
                                               weights[1] * (column[from[1] * width] - base) +
                                               weights[2] * (column[from[2] * width] - base);
    }
}
