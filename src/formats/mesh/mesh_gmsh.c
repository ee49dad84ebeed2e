/*
 * Gmsh's ASCII format 2.2. Segments are line elements, whose physical group is their marker. There
 * is no $ElementData, because meshio refuses that in a file with two kinds of element.
 */
#include "formats/mesh/mesh_write.h"

#include <math.h>

enum { GMSH_LINE = 1, GMSH_TRIANGLE = 2 };

static void put_element(sink *out, size_t index, int64_t type, int64_t group, const uint32_t *nodes)
{
    const int64_t fields[] = {type, 2, group, group > 0 ? group : 1};
    sink_integer(out, '\n', (int64_t)index + 1);
    for (size_t i = 0; i < 4; i++)
        sink_integer(out, ' ', fields[i]);
    sink_indices(out, nodes, type == GMSH_LINE ? 2 : 3, 1);
}

/* The first attribute, if it is a number that a group can have. */
static int64_t group_of(const ptm_mesh *mesh, size_t triangle)
{
    const double value = mesh->triangle_attribute_count
                             ? mesh->triangle_attributes[triangle * mesh->triangle_attribute_count]
                             : 1;
    return value >= 0 && value <= INT32_MAX && value == floor(value) ? (int64_t)value : 1;
}

static void put_attributes(sink *out, const ptm_mesh *mesh)
{
    for (size_t column = 0; column < mesh->point_attribute_count; column++) {
        sink_printf(out, "$NodeData\n1\n\"attribute_%zu\"\n1\n0\n3\n0\n1\n%zu", column + 1,
                    mesh->point_count);
        for (size_t i = 0; i < mesh->point_count; i++) {
            sink_integer(out, '\n', (int64_t)i + 1);
            sink_real(out, ' ', mesh->point_attributes[i * mesh->point_attribute_count + column]);
        }
        sink_text(out, "\n$EndNodeData\n");
    }
}

void mesh_write_gmsh(const mesh_view *view, sink *out)
{
    const ptm_mesh *const mesh = view->mesh;
    sink_printf(out, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%zu", mesh->point_count);
    for (size_t i = 0; i < mesh->point_count; i++) {
        sink_integer(out, '\n', (int64_t)i + 1);
        sink_point(out, ' ', mesh->points[i]);
        sink_integer(out, ' ', 0);
    }
    sink_printf(out, "\n$EndNodes\n$Elements\n%zu", mesh->triangle_count + mesh->segment_count);
    for (size_t i = 0; i < mesh->triangle_count; i++)
        put_element(out, i, GMSH_TRIANGLE, group_of(mesh, i), mesh->triangles + 3 * i);
    for (size_t i = 0; i < mesh->segment_count; i++)
        put_element(out, mesh->triangle_count + i, GMSH_LINE, mesh->segment_markers[i],
                    mesh->segments + 2 * i);
    sink_text(out, "\n$EndElements\n");
    put_attributes(out, mesh);
}
