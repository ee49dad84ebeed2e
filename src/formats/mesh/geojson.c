/*
 * GeoJSON (RFC 7946). The domain is the union of the polygons. Lines become segments and points
 * vertices. Each segment's marker is its geometry's position in the file, from 1.
 */
#include "formats/mesh/geojson.h"

#include "formats/text/source.h"
#include "support/pages.h"

#include <errno.h>
#include <jansson.h>
#include <stdio.h>

typedef struct gatherer {
    ptm_mesh_input *input;
    const char *path;
    problem *trouble;
    ptm_point *points;
    uint32_t *ends;
    int32_t *markers;
    size_t capacity; /* Of points; there are at most twice as many segments. */
    int32_t geometry;
    bool has_polygon;
} gatherer;

typedef enum chain_kind { CHAIN_LINE, CHAIN_SHELL, CHAIN_HOLE } chain_kind;

/* The parser keeps no line numbers, so a fault is placed by its geometry. */
static bool refuse(const gatherer *all, const char *cause)
{
    problem_at(all->trouble, all->path, 0, "geometry %d: %s", GREATER(all->geometry, 1), cause);
    return false;
}

static bool add_point(gatherer *all, const json_t *position)
{
    const json_t *const x = json_array_get(position, 0), *const y = json_array_get(position, 1);
    if (!json_is_number(x) || !json_is_number(y))
        return refuse(all, "a position is malformed, expected [x, y]");
    const size_t count = all->input->point_count, segments = all->input->segment_count;
    if (!all->points || count == all->capacity) {
        all->capacity = GREATER(2 * count, 256);
        if (!pages_grow(&all->points, count, all->capacity, sizeof *all->points) ||
            !pages_grow(&all->ends, segments, 2 * all->capacity, 2 * sizeof *all->ends) ||
            !pages_grow(&all->markers, segments, 2 * all->capacity, sizeof *all->markers))
            return refuse(all, "out of memory");
    }
    all->points[all->input->point_count++] =
        (ptm_point){json_number_value(x), json_number_value(y)};
    return true;
}

static void add_segment(gatherer *all, size_t from, size_t to)
{
    const size_t index = all->input->segment_count++;
    all->ends[2 * index] = (uint32_t)from;
    all->ends[2 * index + 1] = (uint32_t)to;
    all->markers[index] = all->geometry;
}

static bool turns_left(const ptm_point *ring, size_t count)
{
    double area = 0;
    for (size_t i = 2; i < count; i++)
        area += (ring[i - 1].x - ring[0].x) * (ring[i].y - ring[0].y) -
                (ring[i - 1].y - ring[0].y) * (ring[i].x - ring[0].x);
    return area > 0;
}

/* Files ignore the rule on direction, so rings are turned here. A line winds around nothing. */
static bool add_chain(gatherer *all, const json_t *positions, chain_kind kind)
{
    const size_t first = all->input->point_count;
    size_t count = json_array_size(positions);
    if (kind != CHAIN_LINE && count > 1 &&
        json_equal(json_array_get(positions, 0), json_array_get(positions, count - 1)))
        count--;
    if (count < (kind == CHAIN_LINE ? 2 : 3))
        return refuse(all, "a line or ring is too short, expected at least 2 or 3 positions");
    for (size_t i = 0; i < count; i++)
        if (!add_point(all, json_array_get(positions, i)))
            return false;
    const bool forward = turns_left(all->points + first, count) == (kind == CHAIN_SHELL);
    for (size_t i = kind == CHAIN_LINE; i < count; i++) {
        const size_t here = first + i, previous = first + (i + count - 1) % count;
        if (forward || kind == CHAIN_LINE)
            add_segment(all, previous, here);
        if (!forward || kind == CHAIN_LINE)
            add_segment(all, here, previous);
    }
    return true;
}

static bool add_line(gatherer *all, const json_t *positions)
{
    return add_chain(all, positions, CHAIN_LINE);
}

static bool add_polygon(gatherer *all, const json_t *rings)
{
    bool good =
        json_is_array(rings) || refuse(all, "a polygon is malformed, expected an array of rings");
    for (size_t i = 0; good && i < json_array_size(rings); i++) {
        all->has_polygon = true;
        good = add_chain(all, json_array_get(rings, i), i == 0 ? CHAIN_SHELL : CHAIN_HOLE);
    }
    return good;
}

typedef bool add_fn(gatherer *all, const json_t *part);

static bool add_each(gatherer *all, const json_t *parts, add_fn *add)
{
    bool good = json_is_array(parts) || refuse(all, "its parts are missing, expected an array");
    for (size_t i = 0; good && i < json_array_size(parts); i++)
        good = add(all, json_array_get(parts, i));
    return good;
}

static bool add_object(gatherer *all, const json_t *object)
{
    static const struct {
        const char *name;
        add_fn *add;
    } kinds[] = {{"Point", add_point}, {"LineString", add_line}, {"Polygon", add_polygon}};
    const char *type = json_string_value(json_object_get(object, "type"));
    if (json_is_null(object))
        return true;
    if (type && strcmp(type, "Feature") == 0)
        return add_object(all, json_object_get(object, "geometry"));
    if (type && (strcmp(type, "FeatureCollection") == 0 || strcmp(type, "GeometryCollection") == 0))
        return add_each(all, json_object_get(object, type[0] == 'F' ? "features" : "geometries"),
                        add_object);
    all->geometry++;
    const bool several = type && strncmp(type, "Multi", strlen("Multi")) == 0;
    const json_t *const coordinates = json_object_get(object, "coordinates");
    for (size_t i = 0; type && i < COUNT_OF(kinds); i++)
        if (strcmp(type + (several ? strlen("Multi") : 0), kinds[i].name) == 0)
            return several ? add_each(all, coordinates, kinds[i].add)
                           : kinds[i].add(all, coordinates);
    return refuse(all, "the \"type\" is missing or unknown, expected one such as \"Polygon\"");
}

static size_t feed(void *buffer, size_t size, void *from)
{
    return (size_t)source_read(from, buffer, size);
}

static bool starved;
static json_malloc_t plain_malloc;

static void *noting_malloc(size_t size)
{
    void *const block = plain_malloc(size);
    starved = starved || !block;
    return block;
}

/* Jansson reports a failed allocation as a syntax error, or drops a character and goes on. */
static json_t *load_noting_failures(byte_source *from, json_error_t *error)
{
    json_free_t release;
    json_get_alloc_funcs(&plain_malloc, &release);
    json_set_alloc_funcs(noting_malloc, release);
    starved = false;
    json_t *const root =
        json_load_callback(feed, from, JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL, error);
    json_set_alloc_funcs(plain_malloc, release);
    return root;
}

bool mesh_read_geojson(mesh_file *file, const char *path, problem *trouble)
{
    byte_source *const from = source_open(path);
    if (!from)
        return problem_at(trouble, path, 0, "cannot open: %s", strerror(errno));
    json_error_t error;
    json_t *const root = load_noting_failures(from, &error);
    if (starved)
        problem_at(trouble, path, 0, "out of memory");
    else if (source_error(from))
        problem_at(trouble, path, 0, "cannot read: %s", source_error(from));
    else if (!root)
        problem_at(trouble, path, (uint64_t)GREATER(error.line, 1), "%s, expected GeoJSON in UTF-8",
                   error.text);
    source_close(from);
    gatherer all = {.input = &file->input, .path = path, .trouble = trouble};
    const bool good = !has_error(trouble) && add_object(&all, root);
    json_decref(root);
    file->input.points = all.points;
    file->input.segments = all.ends;
    file->input.segment_markers = all.markers;
    file->input.fill = all.has_polygon ? PTM_FILL_WINDING : PTM_FILL_HULL;
    return good;
}
