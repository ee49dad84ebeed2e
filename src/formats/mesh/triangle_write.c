/* Writing Triangle's files. Each row begins with the newline that ends the one before. */
#include "formats/mesh/mesh_write.h"

static void open_row(const mesh_view *view, sink *out, size_t index)
{
    sink_integer(out, '\n', (int64_t)(index + view->first_number));
}

static void put_attributes(sink *out, const double *rows, size_t index, size_t width)
{
    for (size_t i = 0; i < width; i++)
        sink_real(out, ' ', rows[index * width + i]);
}

static void put_nodes(const mesh_view *view, sink *out, node_table nodes)
{
    const bool marked = nodes.markers && !view->omit_markers;
    sink_printf(out, "%zu 2 %zu %d", nodes.count, nodes.attribute_count, marked);
    for (size_t i = 0; i < nodes.count; i++) {
        open_row(view, out, i);
        sink_point(out, ' ', nodes.points[i]);
        put_attributes(out, nodes.attributes, i, nodes.attribute_count);
        if (marked)
            sink_integer(out, ' ', nodes.markers[i]);
    }
    sink_text(out, "\n");
}

void mesh_write_node(const mesh_view *view, sink *out)
{
    put_nodes(view, out, nodes_of(view->mesh, &view->derived));
}

/* For each triangle, `count` indices and `width` attributes. */
static void put_triangles(const mesh_view *view, sink *out, const uint32_t *indices, size_t count,
                          size_t width)
{
    for (size_t i = 0; i < view->mesh->triangle_count; i++) {
        open_row(view, out, i);
        sink_indices(out, indices + count * i, count, view->first_number);
        put_attributes(out, view->mesh->triangle_attributes, i, width);
    }
    sink_text(out, "\n");
}

void mesh_write_ele(const mesh_view *view, sink *out)
{
    const size_t width = view->omit_triangle_attributes ? 0 : view->mesh->triangle_attribute_count;
    const size_t nodes = nodes_per_element(&view->derived);
    sink_printf(out, "%zu %zu %zu", view->mesh->triangle_count, nodes, width);
    put_triangles(view, out, elements_of(view->mesh, &view->derived), nodes, width);
}

void mesh_write_neigh(const mesh_view *view, sink *out)
{
    sink_printf(out, "%zu 3", view->mesh->triangle_count);
    put_triangles(view, out, view->mesh->neighbours, 3, 0);
}

static void put_edges(const mesh_view *view, sink *out, const uint32_t *ends,
                      const int32_t *markers, size_t count)
{
    sink_printf(out, "%zu %d", count, !view->omit_markers);
    for (size_t i = 0; i < count; i++) {
        open_row(view, out, i);
        sink_indices(out, ends + 2 * i, 2, view->first_number);
        if (!view->omit_markers)
            sink_integer(out, ' ', markers[i]);
    }
    sink_text(out, "\n");
}

void mesh_write_edge(const mesh_view *view, sink *out)
{
    put_edges(view, out, view->mesh->edges, view->mesh->edge_markers, view->mesh->edge_count);
}

void mesh_write_poly(const mesh_view *view, sink *out)
{
    const ptm_mesh_input *const input = view->input;
    sink_printf(out, "0 2 %zu %d\n", view->mesh->point_attribute_count, !view->omit_markers);
    put_edges(view, out, view->mesh->segments, view->mesh->segment_markers,
              view->mesh->segment_count);
    sink_printf(out, "%zu", input->hole_count);
    for (size_t i = 0; i < input->hole_count; i++) {
        open_row(view, out, i);
        sink_point(out, ' ', input->holes[i]);
    }
    if (input->region_count > 0)
        sink_integer(out, '\n', (int64_t)input->region_count);
    for (size_t i = 0; i < input->region_count; i++) {
        open_row(view, out, i);
        sink_point(out, ' ', input->regions[i].seed);
        sink_real(out, ' ', input->regions[i].attribute);
        sink_real(out, ' ', input->regions[i].max_area);
    }
    sink_text(out, "\n");
}

void mesh_write_voronoi_node(const mesh_view *view, sink *out)
{
    put_nodes(view, out, view->derived.centres);
}

void mesh_write_voronoi_edge(const mesh_view *view, sink *out)
{
    sink_printf(out, "%zu 0", view->mesh->edge_count);
    for (size_t i = 0; i < view->mesh->edge_count; i++) {
        const uint32_t *const ends = view->derived.dual_edges + 2 * i;
        open_row(view, out, i);
        sink_indices(out, ends, 2, view->first_number);
        if (ends[1] == PTM_NO_NEIGHBOUR)
            sink_point(out, ' ', view->derived.rays[i]);
    }
    sink_text(out, "\n");
}

/* Geomview's format, which always numbers from 0. */
void mesh_write_off(const mesh_view *view, sink *out)
{
    const ptm_mesh *const mesh = view->mesh;
    const node_table nodes = nodes_of(mesh, &view->derived);
    sink_printf(out, "OFF\n%zu %zu %zu", nodes.count, mesh->triangle_count, mesh->edge_count);
    for (size_t i = 0; i < nodes.count; i++) {
        sink_point(out, '\n', nodes.points[i]);
        sink_integer(out, ' ', 0);
    }
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        sink_integer(out, '\n', 3);
        sink_indices(out, mesh->triangles + 3 * i, 3, 0);
    }
    sink_text(out, "\n");
}
