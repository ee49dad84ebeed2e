/* Writing a mesh. Every coordinate and attribute reads back exactly, except from the picture. */
#ifndef PRIVTM_FORMATS_MESH_WRITE_H
#define PRIVTM_FORMATS_MESH_WRITE_H

#include "compat/triangle/derived.h"
#include "formats/text/integer.h"
#include "formats/text/sink.h"

#include <privtm/mesh.h>

typedef struct mesh_view {
    const ptm_mesh *mesh;
    const ptm_mesh_input *input; /* Its holes and regions go into the .poly file. */
    derived_mesh derived;        /* Only Triangle's files show it. */
    const char *title;
    double min_angle; /* The picture marks the triangles under it. */
    uint32_t first_number;
    bool omit_markers;
    bool omit_triangle_attributes;
} mesh_view;

typedef void mesh_writer(const mesh_view *view, sink *out);

mesh_writer mesh_write_node, mesh_write_ele, mesh_write_poly, mesh_write_edge, mesh_write_neigh;
mesh_writer mesh_write_off, mesh_write_voronoi_node, mesh_write_voronoi_edge;
mesh_writer mesh_write_vtk, mesh_write_gmsh, mesh_write_svg;

static inline void sink_point(sink *out, char before, ptm_point point)
{
    sink_real(out, before, point.x);
    sink_real(out, ' ', point.y);
}

static inline void sink_indices(sink *out, const uint32_t *indices, size_t count, uint32_t first)
{
    char *to = sink_room(out, count * (LONGEST_INTEGER + 1));
    for (size_t i = 0; i < count; i++) {
        *to = ' ';
        to = format_integer(to + 1,
                            indices[i] == PTM_NO_NEIGHBOUR ? -1 : (int64_t)indices[i] + first);
    }
    sink_advance(out, to);
}

#endif
