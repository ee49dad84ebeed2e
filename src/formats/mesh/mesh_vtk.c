/* The legacy ASCII format of VTK: an unstructured grid, with markers and attributes as scalars. */
#include "formats/mesh/mesh_write.h"

enum { VTK_TRIANGLE = 5 };

static void put_columns(sink *out, const char *name, const double *rows, size_t count, size_t width)
{
    for (size_t column = 0; column < width; column++) {
        sink_printf(out, "\nSCALARS %s_%zu double 1\nLOOKUP_TABLE default", name, column + 1);
        for (size_t i = 0; i < count; i++)
            sink_real(out, '\n', rows[i * width + column]);
    }
}

void mesh_write_vtk(const mesh_view *view, sink *out)
{
    const ptm_mesh *const mesh = view->mesh;
    sink_printf(out,
                "# vtk DataFile Version 3.0\nprivtm mesh\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS "
                "%zu double",
                mesh->point_count);
    for (size_t i = 0; i < mesh->point_count; i++) {
        sink_point(out, '\n', mesh->points[i]);
        sink_integer(out, ' ', 0);
    }
    sink_printf(out, "\nCELLS %zu %zu", mesh->triangle_count, 4 * mesh->triangle_count);
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        sink_integer(out, '\n', 3);
        sink_indices(out, mesh->triangles + 3 * i, 3, 0);
    }
    sink_printf(out, "\nCELL_TYPES %zu", mesh->triangle_count);
    for (size_t i = 0; i < mesh->triangle_count; i++)
        sink_integer(out, '\n', VTK_TRIANGLE);
    sink_printf(out, "\nPOINT_DATA %zu\nSCALARS marker int 1\nLOOKUP_TABLE default",
                mesh->point_count);
    for (size_t i = 0; i < mesh->point_count; i++)
        sink_integer(out, '\n', mesh->point_markers[i]);
    put_columns(out, "attribute", mesh->point_attributes, mesh->point_count,
                mesh->point_attribute_count);
    if (mesh->triangle_attribute_count > 0)
        sink_printf(out, "\nCELL_DATA %zu", mesh->triangle_count);
    put_columns(out, "triangle_attribute", mesh->triangle_attributes, mesh->triangle_count,
                mesh->triangle_attribute_count);
    sink_text(out, "\n");
}
