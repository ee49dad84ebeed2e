/*
 * The ellipsoid goes onto a sphere by conformal latitude, and that onto the plane by the oblique
 * stereographic projection (Snyder, 1987). Both keep angles. The scale is true in the middle, and
 * grows with the square of the distance from there: by 0.6% at 1,000 km.
 */
#include "formats/mesh/projection.h"

#include "geometry/plane.h"
#include "support/basics.h"

static const double EQUATORIAL_RADIUS = 6378137, ECCENTRICITY = 0.0818191908426215;

/* In degrees. From here on, one of longitude is over 2% shorter than one of latitude. */
static const double NOTABLE_LATITUDE = 12;

/* A piece of an edge may bow by one part in STRAIGHT of its length, which is then tens of km. */
enum { STRAIGHT = 1000, MOST_HALVINGS = 12, LATITUDE_STEPS = 8 };

typedef struct direction {
    double x, y, z; /* Toward the equator at the map's longitude, toward the east, and north. */
} direction;

static bool is_in_range(ptm_point at)
{
    return at.x >= -180 && at.x <= 360 && fabs(at.y) <= 90;
}

bool seem_to_be_degrees(const ptm_point *points, size_t count)
{
    bool is_notable = false;
    FOR_EACH (at, points, count) {
        if (!is_in_range(*at))
            return false;
        is_notable |= fabs(at->y) >= NOTABLE_LATITUDE;
    }
    return is_notable;
}

/* What the ellipsoid takes off the sphere's isometric latitude. */
static double flattening_at(double latitude)
{
    return ECCENTRICITY * atanh(ECCENTRICITY * sin(latitude));
}

static double latitude_of(double conformal)
{
    double latitude = conformal;
    /* Each step gains over two digits. */
    for (size_t i = 0; i < LATITUDE_STEPS; i++)
        latitude = atan(sinh(asinh(tan(conformal)) + flattening_at(latitude)));
    return latitude;
}

static direction on_sphere(const projection *map, ptm_point degrees)
{
    const double latitude = radians(degrees.y), longitude = radians(degrees.x - map->longitude);
    const double isometric = asinh(tan(latitude)) - flattening_at(latitude);
    return (direction){cos(longitude) / cosh(isometric), sin(longitude) / cosh(isometric),
                       tanh(isometric)};
}

static double toward_middle(const projection *map, direction way)
{
    return way.x * map->cosine + way.z * map->sine;
}

static ptm_point to_metres(const projection *map, ptm_point degrees)
{
    const direction way = on_sphere(map, degrees);
    const double scale = map->diameter / (1 + toward_middle(map, way));
    return (ptm_point){scale * way.y, scale * (way.z * map->cosine - way.x * map->sine)};
}

ptm_point projection_to_degrees(const projection *map, ptm_point metres)
{
    const ptm_point at = {metres.x / map->diameter, metres.y / map->diameter};
    const double up = (1 - dot(at, at)) / 2;
    const direction way = {up * map->cosine - at.y * map->sine, at.x,
                           up * map->sine + at.y * map->cosine};
    const double longitude = map->longitude + atan2(way.y, way.x) / radians(1);
    return (ptm_point){longitude - 360 * floor((longitude - map->least_longitude) / 360),
                       latitude_of(atan2(way.z, hypot(way.x, way.y))) / radians(1)};
}

const char *projection_fit(projection *map, const ptm_point *points, size_t count)
{
    direction sum = {0, 0, 0};
    map->longitude = 0;
    map->least_longitude = -180;
    FOR_EACH (at, points, count) {
        if (!is_in_range(*at))
            return "a position lies beyond 360 or 90, expected a longitude and a latitude in "
                   "degrees for --metres";
        const direction way = on_sphere(map, *at);
        sum = (direction){sum.x + way.x, sum.y + way.y, sum.z + way.z};
        map->least_longitude = at->x > 180 ? 0 : map->least_longitude;
    }
    const double conformal = atan2(sum.z, hypot(sum.x, sum.y)), latitude = latitude_of(conformal);
    const double sine = ECCENTRICITY * sin(latitude);
    map->longitude = atan2(sum.y, sum.x) / radians(1);
    map->sine = sin(conformal);
    map->cosine = cos(conformal);
    /* The last factor is cos(latitude) / cos(conformal), in a form that holds at a pole too. */
    map->diameter = 2 * EQUATORIAL_RADIUS / sqrt(1 - sine * sine) *
                    (cosh(flattening_at(latitude)) - sin(latitude) * sinh(flattening_at(latitude)));
    FOR_EACH (at, points, count)
        if (toward_middle(map, on_sphere(map, *at)) < 0)
            return "the positions span more than half of the earth, expected a part that one map "
                   "can show for --metres";
    return NULL;
}

typedef struct halving {
    const projection *map;
    shape_set *shapes;
} halving;

/* The middle is the same from either end, so neighbours that share an edge get the same pieces. */
static bool halve(const halving *work, shape_edge edge, edge_list *pieces, uint32_t depth)
{
    shape_set *const shapes = work->shapes;
    const ptm_point a = shapes->points.items[edge.from], b = shapes->points.items[edge.to];
    const ptm_point middle = {(a.x + b.x) / 2, (a.y + b.y) / 2};
    const ptm_point from = to_metres(work->map, a), to = to_metres(work->map, b);
    const ptm_point straight = {(from.x + to.x) / 2, (from.y + to.y) / 2};
    /* Under a metre, a bow is not worth a vertex, and at a pole it is only rounding. */
    if (depth == MOST_HALVINGS ||
        distance(to_metres(work->map, middle), straight) <= fmax(distance(from, to) / STRAIGHT, 1))
        return APPEND(*pieces, edge);
    const uint32_t added = (uint32_t)shapes->points.count;
    const double height = (shapes->heights.items[edge.from] + shapes->heights.items[edge.to]) / 2;
    return added < PTM_MESH_MAX_VERTICES && APPEND(shapes->points, middle) &&
           APPEND(shapes->heights, height) &&
           halve(work, (shape_edge){edge.from, added, edge.feature}, pieces, depth + 1) &&
           halve(work, (shape_edge){added, edge.to, edge.feature}, pieces, depth + 1);
}

static bool split_edge(shape_edge edge, edge_list *pieces, void *work)
{
    return halve(work, edge, pieces, 0);
}

bool projection_split_edges(const projection *map, shape_set *shapes)
{
    return shapes_split_edges(shapes, split_edge, &(halving){map, shapes});
}

bool projection_apply(projection *map, ptm_point *points, size_t count)
{
    if (!(map->given = calloc(count + 1, sizeof *map->given)))
        return false;
    for (size_t i = 0; i < count; i++)
        points[i] = to_metres(map, map->given[map->given_count++] = points[i]);
    return true;
}

/* The given points come first and in their order, though some may be left out. */
void projection_undo(const projection *map, const ptm_point *metres, size_t count,
                     ptm_point *degrees)
{
    size_t done = 0;
    FOR_EACH (given, map->given, map->given_count)
        if (done < count && squared_distance(to_metres(map, *given), metres[done]) == 0)
            degrees[done++] = *given;
    for (; done < count; done++)
        degrees[done] = projection_to_degrees(map, metres[done]);
}

void projection_release(const projection *map)
{
    free(map->given);
}
