/* Reading .node, .poly, .ele and .area files. */
#include "formats/mesh/triangle_read.h"

#include "compat/triangle/first_order.h"
#include "formats/mesh/triangle_rows.h"
#include "support/pages.h"

#include <inttypes.h>

static inline bool read_place(row_reader *in, ptm_point *point)
{
    return text_real(in->cursor, "x", &point->x) && text_real(in->cursor, "y", &point->y);
}

static inline bool read_attributes(row_reader *in, double *rows, size_t index, size_t width)
{
    for (size_t i = 0; i < width; i++) {
        if (rows_at_end(in))
            return rows_slip(in, "taking 0", "the line ends early, expected an attribute");
        if (!text_real(in->cursor, "an attribute", &rows[index * width + i]))
            return false;
    }
    return true;
}

static inline bool read_marker(row_reader *in, int32_t *marker)
{
    int64_t value = 0;
    if (!rows_at_end(in) && !text_integer(in->cursor, "the boundary marker", &value))
        return false;
    *marker = (int32_t)value;
    return *marker == value ||
           text_fail(in->cursor, "the marker is %" PRId64 ", expected a 32-bit number", value);
}

#define NO_SUCH_VERTEX "there is no vertex %" PRId64 ", expected %" PRId64 " to %" PRId64

/* If it `may_lack` and does, the index is UINT32_MAX. */
static inline bool read_vertex_number(row_reader *in, uint32_t *index, bool may_lack)
{
    int64_t number;
    const int64_t first = in->file->first_number;
    const int64_t last = first + (int64_t)in->file->input.point_count - 1;
    if (!text_integer(in->cursor, "a vertex", &number))
        return false;
    const bool exists = number >= first && number <= last;
    *index = exists ? (uint32_t)(number - first) : UINT32_MAX;
    return exists ||
           (may_lack ? rows_slip(in, "ignoring such segments", NO_SUCH_VERTEX, number, first, last)
                     : text_fail(in->cursor, NO_SUCH_VERTEX, number, first, last));
}

static inline bool check_numbering(row_reader *in, size_t index, int64_t number)
{
    if (index == 0)
        in->file->first_number = number != 0;
    if (number == (int64_t)(index + in->file->first_number))
        return true;
    in->file->is_misnumbered = true;
    return rows_slip(in, "going by the order of the lines",
                     "the vertex is numbered %" PRId64 ", expected %s%zu", number,
                     index ? "" : "0 or ", index + in->file->first_number);
}

/* Triangle takes any number but 0 for one. */
static bool read_marker_count(row_reader *in, size_t *marked)
{
    return rows_header_field(in, "the number of boundary markers", 0,
                             in->file->is_tolerant ? INT32_MAX : 1, marked);
}

static bool read_vertices(row_reader *in)
{
    ptm_mesh_input *const input = &in->file->input;
    size_t dimension, width, marked;
    if (!rows_open_section(in, "vertices", PTM_PART_POINT, PTM_MESH_MAX_VERTICES, false))
        return false;
    /* The rest of the header describes no row, and programs write anything there. */
    if (in->count == 0)
        return true;
    if (!rows_header_field(in, "the dimension", 2, 2, &dimension) ||
        !rows_header_field(in, "the number of attributes", 0, PTM_MESH_MAX_ATTRIBUTES, &width) ||
        !read_marker_count(in, &marked) || !rows_end(in))
        return false;
    pages_free(input->points);
    pages_free(input->point_attributes);
    pages_free(input->point_markers);
    in->lines->count = 0;
    ptm_point *const points = rows_allocate(in, 1, sizeof *points);
    double *const attributes = rows_allocate(in, width, sizeof *attributes);
    int32_t *const markers = marked ? rows_allocate(in, 1, sizeof *markers) : NULL;
    input->points = points;
    input->point_attributes = attributes;
    input->point_markers = markers;
    input->point_count = in->count;
    input->point_attribute_count = width;
    bool good = points && attributes && (markers || !marked);
    for (size_t i = 0; good && i < in->count; i++) {
        int64_t number = 0;
        good = rows_begin(in, i, &number) && check_numbering(in, i, number) &&
               read_place(in, &points[i]) && read_attributes(in, attributes, i, width) &&
               (!marked || read_marker(in, &markers[i])) && rows_end(in);
    }
    return good;
}

static bool read_segments(row_reader *in, bool optional)
{
    ptm_mesh_input *const input = &in->file->input;
    size_t marked;
    if (!rows_open_section(in, "segments", PTM_PART_SEGMENT, 3 * (int64_t)PTM_MESH_MAX_VERTICES,
                           optional))
        return false;
    if (!in->cursor->in_record)
        return true;
    if (!read_marker_count(in, &marked) || !rows_end(in))
        return false;
    uint32_t *const ends = rows_allocate(in, 2, sizeof *ends);
    int32_t *const markers = rows_allocate(in, 1, sizeof *markers);
    input->segments = ends;
    input->segment_markers = markers;
    int64_t number;
    bool good = ends && markers;
    /* Where vertices are misnumbered, an end that seems not to exist may be meant by its number. */
    const bool may_lack = !in->file->is_misnumbered;
    for (size_t i = 0; good && i < in->count; i++) {
        const size_t kept = i - in->skipped;
        uint32_t *const pair = ends + 2 * kept;
        good = rows_begin(in, i, &number) && read_vertex_number(in, &pair[0], may_lack) &&
               read_vertex_number(in, &pair[1], may_lack) &&
               (!marked || read_marker(in, &markers[kept])) && rows_end(in);
        in->skipped += pair[0] == UINT32_MAX || pair[1] == UINT32_MAX;
    }
    input->segment_count = in->count - in->skipped;
    return good && (input->segment_count > 0 || in->count == 0 ||
                    text_fail(in->cursor, "no segment has both ends among the vertices"));
}

/* One more field, after the pattern of the segments' header, is harmless. More make it a row. */
static bool open_seeds(row_reader *in, const char *items, ptm_mesh_part part)
{
    if (!rows_open_section(in, items, part, PTM_MESH_MAX_VERTICES, true))
        return false;
    if (!in->cursor->in_record || !rows_has_number(in))
        return true;
    text_next_word(in->cursor);
    return !rows_has_number(in) ||
           rows_slip(in, "taking the first field",
                     "the line has three fields or more, expected only the number of %s", items);
}

static bool read_holes(row_reader *in)
{
    if (!open_seeds(in, "holes", PTM_PART_HOLE))
        return false;
    ptm_point *const holes = rows_allocate(in, 1, sizeof *holes);
    in->file->input.holes = holes;
    in->file->input.hole_count = in->count;
    int64_t number;
    bool good = holes != NULL;
    for (size_t i = 0; good && i < in->count; i++)
        good = rows_begin(in, i, &number) && read_place(in, &holes[i]) && rows_end(in);
    return good;
}

/* A single value after the place serves as both the attribute and the area. */
static bool read_regions(row_reader *in)
{
    if (!open_seeds(in, "regions", PTM_PART_REGION))
        return false;
    ptm_region *const regions = rows_allocate(in, 1, sizeof *regions);
    in->file->input.regions = regions;
    in->file->input.region_count = in->count;
    int64_t number;
    bool good = regions != NULL;
    for (size_t i = 0; good && i < in->count; i++) {
        good = rows_begin(in, i, &number) && read_place(in, &regions[i].seed) &&
               text_real(in->cursor, "the region's attribute", &regions[i].attribute);
        regions[i].max_area = regions[i].attribute;
        good = good &&
               (rows_at_end(in) ||
                text_real(in->cursor, "the region's largest area", &regions[i].max_area)) &&
               rows_end(in);
    }
    return good;
}

static bool drop_further_nodes(row_reader *in, size_t nodes)
{
    line_map *const lines = &in->file->lines[PTM_PART_POINT];
    const line_map before = *lines;
    const size_t count = in->file->input.point_count;
    uint32_t *const new_index = ptm_reduce_to_first_order(&in->file->input, nodes);
    lines->runs = NULL;
    lines->count = lines->capacity = 0;
    bool good = new_index != NULL;
    for (size_t i = 0; good && i < count; i++)
        good = new_index[i] == DROPPED_NODE ||
               line_map_add(lines, new_index[i], line_map_find(&before, i));
    free(before.runs);
    free(new_index);
    return good || text_fail(in->cursor, "out of memory");
}

static bool read_triangles(row_reader *in)
{
    ptm_mesh_input *const input = &in->file->input;
    size_t nodes, width;
    if (!rows_open_section(in, "triangles", PTM_PART_TRIANGLE, 2 * (int64_t)PTM_MESH_MAX_VERTICES,
                           false) ||
        !rows_header_field(in, "the number of nodes in a triangle", 3, 64, &nodes) ||
        !rows_header_field(in, "the number of attributes", 0, PTM_MESH_MAX_ATTRIBUTES, &width) ||
        !rows_end(in))
        return false;
    if (in->count == 0)
        return text_fail(in->cursor, "there are no triangles, expected a mesh to refine");
    uint32_t *const corners = rows_allocate(in, nodes, sizeof *corners);
    double *const attributes = rows_allocate(in, width, sizeof *attributes);
    input->triangles = corners;
    input->triangle_attributes = attributes;
    input->triangle_count = in->count;
    input->triangle_attribute_count = width;
    int64_t number;
    bool good = corners && attributes;
    for (size_t i = 0; good && i < in->count; i++) {
        good = rows_begin(in, i, &number);
        for (size_t node = 0; good && node < nodes; node++)
            good = read_vertex_number(in, &corners[nodes * i + node], false);
        good = good && read_attributes(in, attributes, i, width) && rows_end(in);
    }
    return good && (nodes == 3 || drop_further_nodes(in, nodes));
}

static bool read_areas(row_reader *in)
{
    ptm_mesh_input *const input = &in->file->input;
    if (!rows_open_section(in, "areas", PTM_PART_NONE, INT64_MAX, false) || !rows_end(in))
        return false;
    if (in->count != input->triangle_count)
        return text_fail(in->cursor,
                         "there are %zu areas, expected one for each of the %zu triangles",
                         in->count, input->triangle_count);
    double *const areas = rows_allocate(in, 1, sizeof *areas);
    input->triangle_max_areas = areas;
    int64_t number;
    bool good = areas != NULL;
    for (size_t i = 0; good && i < in->count; i++)
        good = rows_begin(in, i, &number) && text_real(in->cursor, "the largest area", &areas[i]) &&
               rows_end(in);
    in->lines->count = 0;
    return good;
}

bool mesh_read_node(mesh_file *file, const char *path, problem *trouble)
{
    row_reader in;
    return rows_close(&in,
                      rows_open(&in, file, path, source_open(path), trouble) && read_vertices(&in));
}

bool mesh_read_ele(mesh_file *file, const char *path, problem *trouble)
{
    row_reader in;
    return rows_close(&in, rows_open(&in, file, path, source_open(path), trouble) &&
                               read_triangles(&in));
}

bool mesh_read_area(mesh_file *file, const char *path, problem *trouble)
{
    row_reader in;
    return rows_close(&in,
                      rows_open(&in, file, path, source_open(path), trouble) && read_areas(&in));
}

bool mesh_read_poly(mesh_file *file, const char *path, const char *node_path, problem *trouble)
{
    row_reader in;
    bool good = rows_open(&in, file, path, source_open(path), trouble) && read_vertices(&in);
    file->has_own_points = in.count > 0;
    good = good && (file->input.point_count > 0 || mesh_read_node(file, node_path, trouble));
    good = good && read_segments(&in, false) && read_holes(&in);
    return rows_close(&in, good && !file->skips_regions && read_regions(&in));
}

bool mesh_read_node_or_poly(mesh_file *file, const char *path, byte_source *from, problem *trouble)
{
    row_reader in;
    const bool good =
        rows_open(&in, file, path, from, trouble) && read_vertices(&in) &&
        (in.count > 0 || text_fail(in.cursor, "there are no vertices, expected them here: "
                                              "a pipe has no .node file beside it"));
    return rows_close(&in,
                      good && read_segments(&in, true) && read_holes(&in) && read_regions(&in));
}
