/*
 * GeoJSON (RFC 7946), or a sequence of its objects. The domain is the union of the polygons. Lines
 * become segments and points vertices. Features are numbered from 1 as they come, and a geometry
 * outside any feature counts as one. That number marks its segments and labels its triangles.
 */
#include "formats/mesh/geojson.h"

#include "formats/mesh/geojson_gaps.h"
#include "formats/mesh/geojson_syntax.h"
#include "support/pages.h"

#include <math.h>
#include <strings.h>

typedef struct reader {
    json_cursor cursor;
    geojson_reading *reading;
    shape_set shapes;
    int32_t feature;
    bool in_feature;
    bool has_polygon;
    uint64_t flat_line; /* Of the first position without a height... */
    int32_t flat_feature;
    bool has_height; /* ...which matters only if another has one. */
} reader;

typedef bool read_fn(reader *all);

static bool is_sound(const reader *all)
{
    return !has_error(all->cursor.trouble);
}

static bool no_room(const reader *all)
{
    return problem_at(all->cursor.trouble, all->cursor.path, 0, "out of memory");
}

static bool warn(const reader *all, uint64_t line, const char *cause)
{
    if (all->reading->warn)
        all->reading->warn(line, all->feature, cause, all->reading->warn_arg);
    return true;
}

/* Reads an array, of which null is an empty one. */
static bool read_each(reader *all, const char *expected, read_fn *read)
{
    if (cursor_null(&all->cursor))
        return true;
    cursor_open(&all->cursor, '[', expected);
    while (cursor_next_item(&all->cursor))
        read(all);
    return is_sound(all);
}

/* An empty position adds nothing. What follows the height, such as a measure, is not used. */
static bool read_position(reader *all)
{
    json_cursor *const cursor = &all->cursor;
    double values[3] = {0, 0, NAN};
    size_t count = 0;
    cursor_open(cursor, '[', "a position, such as [x, y]");
    for (; cursor_next_item(cursor); count++) {
        if (count >= COUNT_OF(values) || (count == 2 && strchr("nN", cursor_peek(cursor))))
            cursor_skip(cursor);
        else if (cursor_number(cursor, "a number as a coordinate", &values[count]) &&
                 !(fabs(values[count]) <= PTM_MESH_MAX_COORDINATE))
            problem_at(cursor->trouble, cursor->path, cursor->line,
                       "a coordinate lies beyond 1e50, expected a smaller one");
    }
    if (!is_sound(all) || count == 0)
        return is_sound(all);
    if (count == 1)
        return problem_at(cursor->trouble, cursor->path, cursor->line,
                          "a position has one number, expected [x, y]");
    if (all->shapes.points.count == PTM_MESH_MAX_VERTICES)
        return problem_at(cursor->trouble, cursor->path, cursor->line,
                          "too many positions, expected at most %d", PTM_MESH_MAX_VERTICES);
    all->has_height |= !isnan(values[2]);
    if (isnan(values[2]) && all->flat_line == 0) {
        all->flat_line = cursor->line;
        all->flat_feature = all->feature;
    }
    return (APPEND(all->shapes.points, (ptm_point){values[0], values[1]}) &&
            APPEND(all->shapes.heights, values[2])) ||
           no_room(all);
}

static bool read_point(reader *all)
{
    return cursor_null(&all->cursor) || read_position(all);
}

static bool add_edge(reader *all, size_t from, size_t to)
{
    return APPEND(all->shapes.edges, (shape_edge){(uint32_t)from, (uint32_t)to, all->feature}) ||
           no_room(all);
}

static bool read_line(reader *all)
{
    const size_t first = all->shapes.points.count;
    bool good = read_each(all, "an array of positions", read_position);
    for (size_t i = first + 1; good && i < all->shapes.points.count; i++)
        good = add_edge(all, i - 1, i);
    return good;
}

static void forget_points_from(shape_set *shapes, size_t first)
{
    shapes->points.count = shapes->heights.count = first;
}

static bool read_ring(reader *all, bool is_hole)
{
    shape_set *const shapes = &all->shapes;
    const size_t first = shapes->points.count, first_edge = shapes->edges.count;
    cursor_peek(&all->cursor);
    const uint64_t line = all->cursor.line;
    if (!read_each(all, "a ring: an array of positions", read_position) ||
        shapes->points.count == first)
        return is_sound(all);
    const ptm_point start = shapes->points.items[first];
    const ptm_point last = shapes->points.items[shapes->points.count - 1];
    const bool closed = start.x == last.x && start.y == last.y;
    const size_t count = shapes->points.count - first - closed;
    all->has_polygon = true;
    forget_points_from(shapes, count < 3 ? first : first + count);
    if (count < 3)
        return warn(all, line, "a ring has fewer than three corners, and is left out");
    if (!closed)
        warn(all, line, "a ring does not end where it starts, and is closed there");
    for (size_t i = 0; i < count; i++)
        if (!add_edge(all, first + i, first + (i + 1) % count))
            return false;
    return (APPEND(shapes->rings,
                   (ptm_ring){(uint32_t)first_edge, (uint32_t)count, all->feature, is_hole}) &&
            APPEND(all->reading->ring_lines, line)) ||
           no_room(all);
}

static bool read_polygon(reader *all)
{
    const size_t shell = all->shapes.rings.count;
    if (cursor_null(&all->cursor))
        return true;
    cursor_open(&all->cursor, '[', "a polygon: an array of rings");
    for (size_t i = 0; cursor_next_item(&all->cursor); i++) {
        if (i == 0 || all->shapes.rings.count > shell)
            read_ring(all, i > 0);
        else
            cursor_skip(&all->cursor); /* A hole in no shell. */
    }
    return is_sound(all);
}

static read_fn read_object;

typedef struct object_type {
    const char *name;
    const char *member; /* The one that holds its geometry. */
    read_fn *read;
    bool has_several;
} object_type;

static const object_type types[] = {
    {"Feature", "geometry", read_object, false},
    {"FeatureCollection", "features", read_object, true},
    {"GeometryCollection", "geometries", read_object, true},
    {"Point", "coordinates", read_point, false},
    {"MultiPoint", "coordinates", read_point, true},
    {"LineString", "coordinates", read_line, false},
    {"MultiLineString", "coordinates", read_line, true},
    {"Polygon", "coordinates", read_polygon, false},
    {"MultiPolygon", "coordinates", read_polygon, true},
};

/* Looks ahead in an object that has just been opened, since members come in any order. */
static const object_type *find_type(json_cursor cursor)
{
    const char *const expected = "a type of GeoJSON, such as \"Polygon\"";
    const uint64_t line = cursor.line;
    json_word word;
    while (cursor_next_member(&cursor, &word)) {
        if (strcmp(word.text, "type") != 0) {
            cursor_skip(&cursor);
            continue;
        }
        json_cursor value = cursor;
        if (cursor_string(&value, expected, &word))
            FOR_EACH (type, types, COUNT_OF(types))
                if (strcasecmp(word.text, type->name) == 0)
                    return type;
        cursor_unexpected(&cursor, expected);
    }
    problem_at(cursor.trouble, cursor.path, line, "an object has no \"type\", expected %s",
               expected);
    return NULL;
}

static bool read_object(reader *all)
{
    json_cursor *const cursor = &all->cursor;
    if (cursor_null(cursor))
        return true;
    const object_type *const type =
        cursor_open(cursor, '{', "GeoJSON: an object in braces") ? find_type(*cursor) : NULL;
    if (!type)
        return false;
    const uint64_t line = cursor->line;
    const bool was_in_feature = all->in_feature;
    if (!was_in_feature && !(type->read == read_object && type->has_several)) {
        all->in_feature = true;
        all->feature += all->feature < INT32_MAX;
    }
    bool found = false;
    for (json_word name; cursor_next_member(cursor, &name);) {
        if (strcmp(name.text, type->member) != 0)
            cursor_skip(cursor);
        else if (found)
            problem_at(cursor->trouble, cursor->path, cursor->line,
                       "a %s has \"%s\" twice, expected it once", type->name, type->member);
        else
            found = type->has_several ? read_each(all, "an array", type->read) : type->read(all);
    }
    all->in_feature = was_in_feature;
    if (!found)
        problem_at(cursor->trouble, cursor->path, line, "a %s has no \"%s\", expected that member",
                   type->name, type->member);
    return is_sound(all);
}

static bool read_file(reader *all)
{
    json_cursor *const cursor = &all->cursor;
    do
        read_object(all);
    while (is_sound(all) && cursor_peek(cursor) == '{');
    if (is_sound(all) && cursor->at != cursor->end)
        return cursor_unexpected(cursor, "the end of the file");
    all->feature = all->flat_feature;
    if (is_sound(all) && all->has_height && all->flat_line != 0)
        warn(all, all->flat_line, "a position has no height, though others do; 0 is taken");
    return is_sound(all);
}

static bool fit_map(const reader *all)
{
    const char *const refusal =
        projection_fit(&all->reading->map, all->shapes.points.items, all->shapes.points.count);
    return !refusal || problem_at(all->cursor.trouble, all->cursor.path, 0, "%s", refusal);
}

/*
 * A projection bends straight lines, so edges first get a vertex wherever that would show. Those
 * may lie far from all the corners, so the map is then fitted again.
 */
static bool project(reader *all)
{
    shape_set *const shapes = &all->shapes;
    projection *const map = &all->reading->map;
    return fit_map(all) &&
           ((shapes_split_at_corners(shapes) && projection_split_edges(map, shapes)) ||
            no_room(all)) &&
           fit_map(all) &&
           (projection_apply(map, shapes->points.items, shapes->points.count) || no_room(all));
}

static void *copy_of(const void *items, size_t count, size_t size)
{
    void *const copy = pages_alloc(count, size);
    return copy && count > 0 ? memcpy(copy, items, count * size) : copy;
}

static bool fill_input(const reader *all, ptm_mesh_input *input)
{
    const shape_set *const shapes = &all->shapes;
    input->fill = all->has_polygon ? PTM_FILL_POLYGONS : PTM_FILL_HULL;
    input->point_count = shapes->points.count;
    input->points = copy_of(shapes->points.items, input->point_count, sizeof *input->points);
    input->ring_count = shapes->rings.count;
    input->rings = copy_of(shapes->rings.items, input->ring_count, sizeof *input->rings);
    input->point_attribute_count = all->has_height;
    input->segment_count = shapes->edges.count;
    double *const heights = pages_alloc(input->point_count, all->has_height * sizeof *heights);
    uint32_t *const ends = pages_alloc(input->segment_count, 2 * sizeof *ends);
    int32_t *const markers = pages_alloc(input->segment_count, sizeof *markers);
    input->point_attributes = heights;
    input->segments = ends;
    input->segment_markers = markers;
    if (!input->points || !input->rings || !heights || !ends || !markers)
        return no_room(all);
    for (size_t i = 0; all->has_height && i < input->point_count; i++)
        heights[i] = isnan(shapes->heights.items[i]) ? 0 : shapes->heights.items[i];
    for (size_t i = 0; i < input->segment_count; i++) {
        ends[2 * i] = shapes->edges.items[i].from;
        ends[2 * i + 1] = shapes->edges.items[i].to;
        markers[i] = shapes->edges.items[i].feature;
    }
    return true;
}

bool mesh_read_geojson(mesh_file *file, const char *path, byte_source *from,
                       geojson_reading *reading, problem *trouble)
{
    reader all = {.reading = reading};
    char *const text = cursor_load(&all.cursor, path, from, trouble);
    bool good = text && read_file(&all);
    free(text);
    good = good &&
           (reading->keep_gaps || shapes_close_gaps(&all.shapes, &file->closed_gaps) ||
            no_room(&all)) &&
           (!reading->in_metres || project(&all)) && fill_input(&all, &file->input);
    free(all.shapes.points.items);
    free(all.shapes.heights.items);
    free(all.shapes.edges.items);
    free(all.shapes.rings.items);
    return good;
}

void geojson_reading_release(const geojson_reading *reading)
{
    free(reading->ring_lines.items);
    projection_release(&reading->map);
}
