#include "kernels/pcb/geometry/raster.h"

#include "support/sort.h"

/* In units of the pitch, from the origin. */
typedef struct place {
    double x, y;
} place;

typedef struct interval {
    double low, high;
} interval;

static place place_of(const square_lattice *grid, point at)
{
    return (place){((double)at.x - grid->origin.x) / grid->pitch,
                   ((double)at.y - grid->origin.y) / grid->pitch};
}

/* The first of the lines from 0 to `count` that is at or beyond the coordinate. */
static uint32_t line_from(double coordinate, uint32_t count)
{
    if (coordinate <= 0 || coordinate >= count)
        return coordinate <= 0 ? 0 : count;
    const uint32_t below = (uint32_t)coordinate;
    return below + (below < coordinate);
}

static void add_span(span_list *out, uint32_t first, uint32_t end)
{
    if (first < end && !APPEND(*out, (span){first, end - first}))
        out->failed = true;
}

static interval with_disc(interval so_far, place centre, double radius, double y)
{
    const double square = radius * radius - (y - centre.y) * (y - centre.y);
    if (square <= 0)
        return so_far;
    const double half = sqrt(square);
    return (interval){LESSER(so_far.low, centre.x - half), GREATER(so_far.high, centre.x + half)};
}

/* The shape is convex, so a row's ends lie on its two discs or on its two sides. */
void ptm_pcb_raster_segment(const square_lattice *grid, point a, point b, double radius,
                            span_list *out)
{
    const place low = place_of(grid, a.y < b.y ? a : b), high = place_of(grid, a.y < b.y ? b : a);
    const double r = (radius - 0.25) / grid->pitch, run = high.x - low.x, rise = high.y - low.y;
    const double scale = rise > 0 ? r / sqrt(run * run + rise * rise) : 0,
                 slope = rise > 0 ? run / rise : 0;
    const uint32_t end = line_from(high.y + r, grid->rows);
    for (uint32_t row = line_from(low.y - r, grid->rows); row < end; row++) {
        interval covered =
            with_disc(with_disc((interval){INFINITY, -INFINITY}, low, r, row), high, r, row);
        for (int32_t side = -1; side <= 1 && rise > 0; side += 2) {
            const double up = row - (low.y - side * run * scale);
            const double x = low.x + side * rise * scale + up * slope;
            if (up >= 0 && up <= rise)
                covered = (interval){LESSER(covered.low, x), GREATER(covered.high, x)};
        }
        add_span(out, row * grid->columns + line_from(covered.low, grid->columns),
                 row * grid->columns + line_from(covered.high, grid->columns));
    }
}

void ptm_pcb_raster_inside(const square_lattice *grid, const ptm_pcb_shape *shapes, size_t count,
                           span_list *out)
{
    LIST_OF(uint64_t) crossings = {0};
    FOR_EACH (shape, shapes, count) {
        place before = place_of(grid, shape->points[shape->point_count - 1]);
        for (uint32_t i = 0; i < shape->point_count; i++) {
            const place next = place_of(grid, shape->points[i]);
            const uint32_t end = line_from(GREATER(before.y, next.y), grid->rows);
            for (uint32_t row = line_from(LESSER(before.y, next.y), grid->rows); row < end; row++) {
                const double x =
                    before.x + (row - before.y) * (next.x - before.x) / (next.y - before.y);
                if (!APPEND(crossings, row * grid->columns + line_from(x, grid->columns)))
                    out->failed = true;
            }
            before = next;
        }
    }
    sort_words(crossings.items, crossings.count);
    for (size_t i = 1; i < crossings.count; i += 2)
        add_span(out, (uint32_t)crossings.items[i - 1], (uint32_t)crossings.items[i]);
    free(crossings.items);
}

void ptm_pcb_raster_piece(const square_lattice *grid, const piece *of, double gap, span_list *out)
{
    out->count = 0;
    if (of->inside)
        ptm_pcb_raster_inside(grid, of->inside, 1, out);
    else
        ptm_pcb_raster_segment(grid, of->a, of->b, radius_of(of) + gap, out);
}
