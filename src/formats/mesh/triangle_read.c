/* Reading .node, .poly, .ele and .area files: sections of a header and that many numbered rows. */
#include "formats/mesh/triangle_read.h"

#include "formats/text/text.h"
#include "support/pages.h"

#include <inttypes.h>
#include <stdio.h>

typedef struct reader {
    text_file text;
    text_cursor *cursor;
    mesh_file *file;
    const char *items; /* Of the section that is being read, such as "vertices". */
    line_map *lines;
    size_t count;
} reader;

static bool open_reader(reader *in, mesh_file *file, const char *path, problem *trouble)
{
    *in = (reader){.cursor = &in->text.cursor, .file = file};
    const bool opened = text_open(&in->text, path, trouble);
    in->cursor->takes_commas = true;
    return opened;
}

/* The last fields of a header may be left out. */
static bool header_field(reader *in, const char *what, int64_t least, int64_t most, size_t *value)
{
    int64_t stated = least;
    const bool good =
        text_at_end(in->cursor) || text_bounded(in->cursor, what, least, most, &stated);
    *value = good ? (size_t)stated : 0;
    return good;
}

/* An `optional` section that the file ends before is empty. */
static bool open_section(reader *in, const char *items, ptm_mesh_part part, int64_t most,
                         bool optional)
{
    char what[64];
    snprintf(what, sizeof what, "the number of %s", items);
    in->items = items;
    in->count = 0;
    in->lines = &in->file->lines[part];
    if (!text_next_record(&in->text))
        return (optional && !has_error(in->cursor->trouble)) ||
               text_fail(in->cursor, "the file ends early, expected %s", what);
    if (!header_field(in, what, 0, most, &in->count))
        return false;
    if (in->count > 0)
        snprintf(in->lines->path, sizeof in->lines->path, "%s", in->cursor->path);
    return true;
}

static void *allocate(reader *in, size_t width, size_t size)
{
    void *const array = pages_alloc(in->count * width, size);
    if (!array)
        text_fail(in->cursor, "out of memory for %zu %s", in->count, in->items);
    return array;
}

static inline bool open_row(reader *in, size_t index, int64_t *number)
{
    if (!text_next_record(&in->text))
        return text_fail(in->cursor, "the file ends after %zu %s, expected %zu", index, in->items,
                         in->count);
    return (line_map_add(in->lines, index, in->cursor->line) ||
            text_fail(in->cursor, "out of memory")) &&
           text_integer(in->cursor, "the row's own number", number);
}

/* Files in use have spare columns. Between commas, though, they may be halves of decimals. */
static inline bool close_row(reader *in)
{
    if (*in->cursor->at == '\n' || text_at_end(in->cursor))
        return true;
    if (in->cursor->separator)
        return text_finish(in->cursor, "the fields that the header announces");
    text_warn(in->cursor, "ignoring fields that the header does not announce");
    return true;
}

static bool close_file(reader *in, bool good)
{
    if (good && text_next_record(&in->text))
        text_fail(in->cursor, "there is more after the %zu %s, expected the file to end", in->count,
                  in->items);
    text_close(&in->text);
    return !has_error(in->cursor->trouble);
}

static inline bool read_place(reader *in, ptm_point *point)
{
    return text_real(in->cursor, "x", &point->x) && text_real(in->cursor, "y", &point->y);
}

static inline bool read_attributes(reader *in, double *rows, size_t index, size_t width)
{
    for (size_t i = 0; i < width; i++)
        if (!text_real(in->cursor, "an attribute", &rows[index * width + i]))
            return false;
    return true;
}

static inline bool read_marker(reader *in, int32_t *marker)
{
    int64_t value = 0;
    if (!text_at_end(in->cursor) && !text_integer(in->cursor, "the boundary marker", &value))
        return false;
    *marker = (int32_t)value;
    return *marker == value ||
           text_fail(in->cursor, "the marker is %" PRId64 ", expected a 32-bit number", value);
}

static inline bool read_vertex_number(reader *in, uint32_t *index)
{
    int64_t number;
    const int64_t first = in->file->first_number, count = (int64_t)in->file->input.point_count;
    if (!text_integer(in->cursor, "a vertex", &number))
        return false;
    if (number < first || number >= first + count)
        return text_fail(in->cursor,
                         "there is no vertex %" PRId64 ", expected %" PRId64 " to %" PRId64, number,
                         first, first + count - 1);
    *index = (uint32_t)(number - first);
    return true;
}

static bool read_vertices(reader *in)
{
    ptm_mesh_input *const input = &in->file->input;
    size_t dimension, width, marked;
    if (!open_section(in, "vertices", PTM_PART_POINT, PTM_MESH_MAX_VERTICES, false) ||
        !header_field(in, "the dimension", 2, 2, &dimension) ||
        !header_field(in, "the number of attributes", 0, PTM_MESH_MAX_ATTRIBUTES, &width) ||
        !header_field(in, "the number of boundary markers", 0, 1, &marked) || !close_row(in))
        return false;
    if (in->count == 0)
        return true;
    pages_free(input->points);
    pages_free(input->point_attributes);
    pages_free(input->point_markers);
    in->lines->count = 0;
    ptm_point *const points = allocate(in, 1, sizeof *points);
    double *const attributes = allocate(in, width, sizeof *attributes);
    int32_t *const markers = marked ? allocate(in, 1, sizeof *markers) : NULL;
    input->points = points;
    input->point_attributes = attributes;
    input->point_markers = markers;
    input->point_count = in->count;
    input->point_attribute_count = width;
    bool good = points && attributes && (markers || !marked);
    for (size_t i = 0; good && i < in->count; i++) {
        int64_t number = 0;
        good = open_row(in, i, &number);
        if (i == 0)
            in->file->first_number = number != 0;
        if (good && number != (int64_t)(i + in->file->first_number))
            return text_fail(in->cursor, "the vertex is numbered %" PRId64 ", expected %s%zu",
                             number, i ? "" : "0 or ", i + in->file->first_number);
        good = good && read_place(in, &points[i]) && read_attributes(in, attributes, i, width) &&
               (!marked || read_marker(in, &markers[i])) && close_row(in);
    }
    return good;
}

static bool read_segments(reader *in)
{
    ptm_mesh_input *const input = &in->file->input;
    size_t marked;
    if (!open_section(in, "segments", PTM_PART_SEGMENT, 3 * (int64_t)PTM_MESH_MAX_VERTICES,
                      false) ||
        !header_field(in, "the number of boundary markers", 0, 1, &marked) || !close_row(in))
        return false;
    uint32_t *const ends = allocate(in, 2, sizeof *ends);
    int32_t *const markers = allocate(in, 1, sizeof *markers);
    input->segments = ends;
    input->segment_markers = markers;
    input->segment_count = in->count;
    int64_t number;
    bool good = ends && markers;
    for (size_t i = 0; good && i < in->count; i++)
        good = open_row(in, i, &number) && read_vertex_number(in, &ends[2 * i]) &&
               read_vertex_number(in, &ends[2 * i + 1]) &&
               (!marked || read_marker(in, &markers[i])) && close_row(in);
    return good;
}

static bool read_holes(reader *in)
{
    if (!open_section(in, "holes", PTM_PART_HOLE, PTM_MESH_MAX_VERTICES, true) ||
        (in->cursor->in_record && !text_finish(in->cursor, "the number of holes")))
        return false;
    ptm_point *const holes = allocate(in, 1, sizeof *holes);
    in->file->input.holes = holes;
    in->file->input.hole_count = in->count;
    int64_t number;
    bool good = holes != NULL;
    for (size_t i = 0; good && i < in->count; i++)
        good = open_row(in, i, &number) && read_place(in, &holes[i]) && close_row(in);
    return good;
}

/* A single value after the place serves as both the attribute and the area. */
static bool read_regions(reader *in)
{
    if (!open_section(in, "regions", PTM_PART_REGION, PTM_MESH_MAX_VERTICES, true) ||
        (in->cursor->in_record && !text_finish(in->cursor, "the number of regions")))
        return false;
    ptm_region *const regions = allocate(in, 1, sizeof *regions);
    in->file->input.regions = regions;
    in->file->input.region_count = in->count;
    int64_t number;
    bool good = regions != NULL;
    for (size_t i = 0; good && i < in->count; i++) {
        good = open_row(in, i, &number) && read_place(in, &regions[i].seed) &&
               text_real(in->cursor, "the region's attribute", &regions[i].attribute);
        regions[i].max_area = regions[i].attribute;
        good = good &&
               (text_at_end(in->cursor) ||
                text_real(in->cursor, "the region's largest area", &regions[i].max_area)) &&
               close_row(in);
    }
    return good;
}

static bool read_triangles(reader *in)
{
    ptm_mesh_input *const input = &in->file->input;
    size_t nodes, width;
    if (!open_section(in, "triangles", PTM_PART_TRIANGLE, 2 * (int64_t)PTM_MESH_MAX_VERTICES,
                      false) ||
        !header_field(in, "the number of nodes in a triangle", 3, 64, &nodes) ||
        !header_field(in, "the number of attributes", 0, PTM_MESH_MAX_ATTRIBUTES, &width) ||
        !close_row(in))
        return false;
    if (in->count == 0)
        return text_fail(in->cursor, "there are no triangles, expected a mesh to refine");
    if (nodes > 3)
        text_warn(in->cursor, "using only the three corners of each triangle");
    uint32_t *const corners = allocate(in, 3, sizeof *corners);
    double *const attributes = allocate(in, width, sizeof *attributes);
    input->triangles = corners;
    input->triangle_attributes = attributes;
    input->triangle_count = in->count;
    input->triangle_attribute_count = width;
    int64_t number;
    uint32_t unused;
    bool good = corners && attributes;
    for (size_t i = 0; good && i < in->count; i++) {
        good = open_row(in, i, &number);
        for (size_t node = 0; good && node < nodes; node++)
            good = read_vertex_number(in, node < 3 ? &corners[3 * i + node] : &unused);
        good = good && read_attributes(in, attributes, i, width) && close_row(in);
    }
    return good;
}

static bool read_areas(reader *in)
{
    ptm_mesh_input *const input = &in->file->input;
    if (!open_section(in, "areas", PTM_PART_NONE, INT64_MAX, false) || !close_row(in))
        return false;
    if (in->count != input->triangle_count)
        return text_fail(in->cursor,
                         "there are %zu areas, expected one for each of the %zu triangles",
                         in->count, input->triangle_count);
    double *const areas = allocate(in, 1, sizeof *areas);
    input->triangle_max_areas = areas;
    int64_t number;
    bool good = areas != NULL;
    for (size_t i = 0; good && i < in->count; i++)
        good = open_row(in, i, &number) && text_real(in->cursor, "the largest area", &areas[i]) &&
               close_row(in);
    in->lines->count = 0;
    return good;
}

bool mesh_read_node(mesh_file *file, const char *path, problem *trouble)
{
    reader in;
    return close_file(&in, open_reader(&in, file, path, trouble) && read_vertices(&in));
}

bool mesh_read_ele(mesh_file *file, const char *path, problem *trouble)
{
    reader in;
    return close_file(&in, open_reader(&in, file, path, trouble) && read_triangles(&in));
}

bool mesh_read_area(mesh_file *file, const char *path, problem *trouble)
{
    reader in;
    return close_file(&in, open_reader(&in, file, path, trouble) && read_areas(&in));
}

bool mesh_read_poly(mesh_file *file, const char *path, const char *node_path, problem *trouble)
{
    reader in;
    bool good = open_reader(&in, file, path, trouble) && read_vertices(&in);
    file->has_own_points = in.count > 0;
    good = good && (file->input.point_count > 0 || mesh_read_node(file, node_path, trouble));
    return close_file(&in, good && read_segments(&in) && read_holes(&in) && read_regions(&in));
}
