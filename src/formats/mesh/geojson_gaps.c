/*
 * A corner of one polygon that lay on its neighbour's edge is beside it once both are rounded, and
 * the sliver between them can take millions of triangles. Such an edge is led through the corner.
 *
 * A tolerance of one unit would do that too, but would also merge details of that size that were
 * meant. Here each gap must be one that the rounding of its own three points explains. Only in a
 * file of mixed precision may it be wider, and then only beside an edge that is far longer.
 */
#include "formats/mesh/geojson_gaps.h"

#include "formats/mesh/geojson_digits.h"
#include "formats/text/numbering.h"
#include "geometry/point_tree.h"
#include "support/order.h"
#include "support/pages.h"
#include "support/random.h"

#include <float.h>

/* From FINE decimals on, a file is unlikely to be a drawing on a grid of its last digit. */
enum { FINE = 5, SHORTEST_FINE_EDGE = 20, SHORTEST_COARSE_EDGE = 200, SLENDER = 500 };

/* A place that one or more points share. */
typedef struct site {
    uint32_t point;  /* The first of them. */
    uint32_t target; /* The site that it has moved to, or itself. */
    bool pinned;     /* Another has moved here, or it ends a tiny edge, which was meant. */
    double longest;  /* Of the edges that end here. */
} site;

typedef struct stop {
    double share;
    uint32_t point;
} stop;

typedef struct mender {
    shape_set *shapes;
    rounding digits;
    bool splits_all; /* Even an edge that stays straight is split at the corners that lie on it. */
    bool takes_whole_unit; /* Whether one value may have been rounded both up and down. */
    LIST_OF(ptm_point) places;
    LIST_OF(site) sites;
    uint32_t *site_of;
    point_tree tree;
    LIST_OF(stop) stops;
    uint64_t closed;
} mender;

static uint64_t key_of(ptm_point point)
{
    uint64_t bits[2];
    memcpy(bits, &(ptm_point){point.x + 0.0, point.y + 0.0}, sizeof bits);
    return random_mix(random_mix(bits[0]) + bits[1]);
}

static bool find_sites(mender *work)
{
    numbering table = {0};
    bool good = (work->site_of = pages_alloc(work->shapes->points.count, sizeof(uint32_t))) != NULL;
    for (uint32_t i = 0; good && i < work->shapes->points.count; i++) {
        const ptm_point at = work->shapes->points.items[i];
        uint32_t *const number = &work->site_of[i];
        for (uint64_t key = key_of(at); (good = numbering_add(&table, key, number)); key++) {
            if (*number >= work->places.count)
                good =
                    APPEND(work->places, at) && APPEND(work->sites, (site){i, *number, false, 0});
            if (!good || squared_distance(work->places.items[*number], at) == 0)
                break;
        }
    }
    numbering_release(&table);
    return good && ptm_point_tree_build(&work->tree, work->places.items, work->places.count);
}

static double slack_beside(const mender *work, double length)
{
    return LESSER(work->digits.slack, length / SLENDER);
}

/* For an edge of that length. At least a little more than the diagonal of one unit. */
static double reach_beside(const mender *work, double length)
{
    return fmax(1.5 * work->digits.unit, slack_beside(work, length));
}

static void measure_sites(const mender *work)
{
    FOR_EACH (edge, work->shapes->edges.items, work->shapes->edges.count) {
        const uint32_t ends[2] = {work->site_of[edge->from], work->site_of[edge->to]};
        const double length = distance(work->places.items[ends[0]], work->places.items[ends[1]]);
        for (size_t i = 0; i < 2 && length > 0; i++) {
            site *const end = &work->sites.items[ends[i]];
            end->pinned |= length <= reach_beside(work, INFINITY);
            end->longest = GREATER(end->longest, length);
        }
    }
}

/* A site moves only to one that stays, so none drifts beyond its reach. */
static bool merge_corners(mender *work)
{
    site *const sites = work->sites.items;
    measure_sites(work);
    for (size_t i = 0; i < work->sites.count; i++) {
        const uint32_t own = work->tree.order[i];
        const ptm_point at = work->places.items[own];
        if (sites[own].target != own || sites[own].longest == 0)
            continue;
        if (!ptm_point_tree_search(&work->tree, at, at, reach_beside(work, sites[own].longest)))
            return false;
        FOR_EACH (number, work->tree.found.items, work->tree.found.count) {
            site *const other = &sites[*number];
            if (*number != own && !other->pinned && other->target == *number &&
                distance(at, work->places.items[*number]) <= reach_beside(work, other->longest)) {
                other->target = own;
                sites[own].pinned = true;
                work->closed++;
            }
        }
    }
    for (size_t i = 0; i < work->shapes->points.count; i++)
        work->shapes->points.items[i] = work->places.items[sites[work->site_of[i]].target];
    return true;
}

/* The most that rounding can have moved the point across an edge that runs along `way`. */
static double error_across(const mender *work, ptm_point way, ptm_point point)
{
    const ptm_point error = rounding_error(work->digits, point);
    return (fabs(way.y) * error.x + fabs(way.x) * error.y) / sqrt(dot(way, way));
}

static bool consider(mender *work, ptm_point from, ptm_point to, uint32_t number)
{
    const ptm_point at = work->places.items[number], way = vector(from, to);
    const double length = distance(from, to);
    if (work->sites.items[number].target != number ||
        fmin(distance(from, at), distance(to, at)) <= reach_beside(work, length))
        return true;
    const double share = share_along(from, to, at), gap = distance_to_line(from, to, at);
    const double explained = error_across(work, way, at) +
                             (1 - share) * error_across(work, way, from) +
                             share * error_across(work, way, to);
    const double noise = 4 * DBL_EPSILON * (fabs(from.x) + fabs(from.y) + fabs(to.x) + fabs(to.y));
    if (gap > noise && gap > slack_beside(work, length) &&
        gap > explained + (work->takes_whole_unit ? noise : -noise))
        return true;
    work->closed += gap > noise;
    return APPEND(work->stops, (stop){share, work->sites.items[number].point});
}

static int compare_stops(const void *left, const void *right)
{
    const stop *const a = left, *const b = right;
    return a->share != b->share ? compare_reals(&a->share, &b->share)
                                : (a->point > b->point) - (a->point < b->point);
}

static bool mend_edge(shape_edge edge, edge_list *pieces, void *arg)
{
    mender *const work = arg;
    const ptm_point from = work->shapes->points.items[edge.from];
    const ptm_point to = work->shapes->points.items[edge.to];
    const double shortest =
        work->digits.decimals >= FINE ? SHORTEST_FINE_EDGE : SHORTEST_COARSE_EDGE;
    const uint64_t closed_before = work->closed;
    work->stops.count = 0;
    if (distance(from, to) >= shortest * work->digits.unit) {
        if (!ptm_point_tree_search(&work->tree, from, to, reach_beside(work, distance(from, to))))
            return false;
        FOR_EACH (number, work->tree.found.items, work->tree.found.count)
            if (!consider(work, from, to, *number))
                return false;
    }
    /* Points that lie right on the edge matter only once it bends. */
    if (work->stops.count != 0 && (work->splits_all || work->closed != closed_before)) {
        qsort(work->stops.items, work->stops.count, sizeof(stop), compare_stops);
        FOR_EACH (next, work->stops.items, work->stops.count) {
            if (!APPEND(*pieces, (shape_edge){edge.from, next->point, edge.feature}))
                return false;
            edge.from = next->point;
        }
    }
    return APPEND(*pieces, edge);
}

static bool mend(mender *work)
{
    const bool good = find_sites(work) && (!work->takes_whole_unit || merge_corners(work)) &&
                      shapes_split_edges(work->shapes, mend_edge, work);
    free(work->places.items);
    free(work->sites.items);
    free(work->stops.items);
    pages_free(work->site_of);
    ptm_point_tree_release(&work->tree);
    return good;
}

bool shapes_close_gaps(shape_set *shapes, uint64_t *closed)
{
    mender work = {.shapes = shapes,
                   .digits = rounding_of(shapes->points.items, shapes->points.count)};
    if (work.digits.unit == 0 || shapes->edges.count == 0)
        return true;
    work.takes_whole_unit = work.digits.general && work.digits.decimals >= FINE;
    const bool good = mend(&work);
    *closed = work.closed;
    return good;
}

bool shapes_split_at_corners(shape_set *shapes)
{
    /* As if rounded to twelve decimals of a degree, which is a ten-millionth of a metre. */
    mender work = {.shapes = shapes, .digits = {12, 1e-12, true, 0}, .splits_all = true};
    return shapes->edges.count == 0 || mend(&work);
}
