/* Draws each of a net's zones on a lattice, and finds the connected parts of it. */
#include "kernels/pcb/zones/fill.h"

#include "support/union_find.h"

enum { FINEST_PITCH = 45000, MOST_CELLS = 3000000, MOST_LINES = 30000, MOST_RINGS = 4 };

/* The cells that lie around one zone. */
typedef struct canvas {
    const zone_layer *zone;
    square_lattice lattice;
    uint32_t corner; /* The whole lattice's cell at its first. */
    uint8_t *cells;
    span_list spans;
} canvas;

/* With room for a step from one cell to the next to cut a corner. */
static void knock_out(canvas *own, const piece *other, int32_t gap)
{
    /* Around a sharp corner KiCad shrinks the fill by a polygon, which is a twelfth too large. */
    gap = GREATER(gap, radius_of(&own->zone->fill) / 12 + 1);
    const double radius =
        radius_for_steps(&own->lattice, (double)radius_of(other) + gap +
                                            radius_of(&own->zone->fill) + FILL_TOLERANCE);
    ptm_pcb_raster_piece(&own->lattice, other, radius - radius_of(other), &own->spans);
    paint_spans(own->cells, &own->spans, 0);
}

static void knock_out_pieces(canvas *own, const piece_list *pieces)
{
    const zone_layer *const zone = own->zone;
    FOR_EACH (other, pieces->items, pieces->count) {
        const int32_t gap =
            other->layers & zone->fill.layers ? ptm_pcb_knockout(zone, other) : NO_CLEARANCE;
        if (gap != NO_CLEARANCE &&
            boxes_meet(box_grown(zone->bounds, gap), box_grown(box_of(other), own->lattice.pitch)))
            knock_out(own, other, gap);
    }
}

static void paint_outline(canvas *own, const ptm_pcb_shape *shape, uint8_t value, int32_t gap)
{
    own->spans.count = 0;
    ptm_pcb_raster_inside(&own->lattice, shape, 1, &own->spans);
    paint_spans(own->cells, &own->spans, value);
    for (uint32_t i = 0; i < shape->point_count; i++)
        knock_out(
            own,
            &(piece){.a = shape->points[i ? i - 1 : shape->point_count - 1], .b = shape->points[i]},
            gap);
}

static void knock_out_zones(canvas *own)
{
    const layout *const board = own->zone->wires->board;
    FOR_EACH (number, board->zones.items, board->zones.count) {
        const ptm_pcb_item_def *const other = item_at(board, *number);
        FOR_EACH (shape, other->shapes, other->shape_count) {
            if (shape->layer != own->zone->outline->layer || other == own->zone->zone)
                continue;
            const int32_t gap = ptm_pcb_zone_knockout(own->zone, *number, CERTAINLY);
            if (gap != NO_CLEARANCE)
                paint_outline(own, shape, 0, gap);
        }
    }
}

static void clear_off_the_board(canvas *own)
{
    const layout *const board = own->zone->wires->board;
    own->spans.count = 0;
    ptm_pcb_raster_inside(&own->lattice, board->outlines.items, board->outlines.count, &own->spans);
    clear_outside_spans(own->cells, own->lattice.cells, &own->spans);
}

static bool list_runs(zone_fill *made, const canvas *own)
{
    const uint32_t columns = own->lattice.columns;
    for (uint32_t row = 0; row < own->lattice.rows; row++) {
        const uint8_t *const start = own->cells + (size_t)row * columns, *const end =
                                                                             start + columns;
        const uint32_t base = own->corner + row * made->lattice.columns;
        for (const uint8_t *at = start; (at = memchr(at, 1, (size_t)(end - at)));) {
            const uint32_t first = base + (uint32_t)(at - start);
            at = memchr(at, 0, (size_t)(end - at));
            at = at ? at : end;
            if (!APPEND(made->runs, (filled_run){first, base + (uint32_t)(at - start), 0}))
                return false;
        }
    }
    return true;
}

static bool fill_layer(zone_fill *made, const zone_layer *zone)
{
    const square_lattice *const whole = &made->lattice;
    const uint32_t first = nearest_cell(whole, zone->bounds.left, zone->bounds.bottom),
                   last = nearest_cell(whole, zone->bounds.right, zone->bounds.top);
    const uint32_t columns = last % whole->columns - first % whole->columns + 1,
                   rows = last / whole->columns - first / whole->columns + 1,
                   first_run = (uint32_t)made->runs.count;
    canvas own = {zone,
                  {point_of_cell(whole, first), whole->pitch, columns, rows, columns * rows},
                  first,
                  .cells = calloc(columns, rows)};
    if (!own.cells)
        return false;
    paint_outline(&own, zone->outline, 1, 0);
    clear_off_the_board(&own);
    knock_out_zones(&own);
    knock_out_pieces(&own, &zone->wires->board->fixed.pieces);
    knock_out_pieces(&own, &zone->wires->index.pieces);
    const bool done = !own.spans.failed && list_runs(made, &own) &&
                      APPEND(made->layers, (filled_layer){*zone, first_run,
                                                          (uint32_t)made->runs.count - first_run});
    free(own.cells);
    free(own.spans.items);
    return done;
}

/* Joins each run of `one` to those of `other` that it overlaps, once they are moved by `shift`. */
static void join_runs(const zone_fill *made, uint32_t *sets, const filled_layer *one,
                      const filled_layer *other, uint32_t shift, uint32_t slack)
{
    const filled_run *const runs = made->runs.items;
    const uint32_t end = other->first_run + other->run_count;
    for (uint32_t i = one->first_run, low = other->first_run; i < one->first_run + one->run_count;
         i++) {
        while (low < end && runs[low].end + shift + slack <= runs[i].first)
            low++;
        for (uint32_t j = low; j < end && runs[j].first + shift < runs[i].end + slack; j++)
            sets_join(sets, i, j);
    }
}

/* KiCad drops a blob that is less than twice the zone's width in both directions. */
static bool drop_blobs(zone_fill *made)
{
    const square_lattice *const lattice = &made->lattice;
    filled_run *const runs = made->runs.items;
    box *const extents = malloc((made->runs.count + 1) * sizeof *extents);
    if (!extents)
        return false;
    for (uint32_t i = 0; i < made->runs.count; i++) {
        const box own = box_around(point_of_cell(lattice, runs[i].first),
                                   point_of_cell(lattice, runs[i].end - 1), 0);
        extents[runs[i].region] =
            runs[i].region == i ? own : box_union(extents[runs[i].region], own);
    }
    FOR_EACH (layer, made->layers.items, made->layers.count) {
        for (uint32_t i = layer->first_run; i < layer->first_run + layer->run_count; i++) {
            const box all = extents[runs[i].region];
            if (GREATER((int64_t)all.right - all.left, (int64_t)all.top - all.bottom) <
                layer->zone.fill.width)
                runs[i].region = NO_REGION;
        }
    }
    free(extents);
    return true;
}

/* The lattice's border is off the board, so no run wraps around to the next row. */
static bool find_regions(zone_fill *made)
{
    uint32_t *const sets = malloc((made->runs.count + 1) * sizeof *sets);
    if (!sets)
        return false;
    sets_reset(sets, made->runs.count);
    FOR_EACH (one, made->layers.items, made->layers.count) {
        join_runs(made, sets, one, one, made->lattice.columns, 1);
        for (const filled_layer *other = made->layers.items; other != one; other++)
            if (other->zone.fill.layers == one->zone.fill.layers && !one->zone.zone->is_hatched &&
                !other->zone.zone->is_hatched)
                join_runs(made, sets, one, other, 0, 0);
    }
    for (uint32_t i = 0; i < made->runs.count; i++)
        made->runs.items[i].region = sets_find(sets, i);
    made->regions = (uint32_t)made->runs.count;
    free(sets);
    return true;
}

static square_lattice lattice_over(const layout *board)
{
    const double width = (double)board->area.right - board->area.left,
                 height = (double)board->area.top - board->area.bottom;
    const double least = fmax(sqrt(width * height / MOST_CELLS), fmax(width, height) / MOST_LINES);
    const int32_t pitch = round_up_to_resolution(board, (int32_t)fmax(least, FINEST_PITCH));
    const uint32_t columns = (uint32_t)(width / pitch) + 5, rows = (uint32_t)(height / pitch) + 5;
    return (square_lattice){{round_to_resolution(board, board->area.left - 1.5 * pitch),
                             round_to_resolution(board, board->area.bottom - 1.5 * pitch)},
                            pitch,
                            columns,
                            rows,
                            columns * rows};
}

bool ptm_pcb_fill_regions(zone_fill *made, const wiring *wires, int32_t net, uint32_t layers)
{
    const layout *const board = wires->board;
    *made = (zone_fill){.board = board, .lattice = lattice_over(board)};
    if (!(board->nets[net].zone_layers & layers))
        return true;
    FOR_EACH (number, board->zones.items, board->zones.count) {
        const ptm_pcb_item_def *const item = item_at(board, *number);
        for (size_t i = 0; item->net == net && i < item->shape_count; i++) {
            const zone_layer zone = ptm_pcb_zone_layer(wires, *number, &item->shapes[i]);
            if (item->shapes[i].filled && layers >> item->shapes[i].layer & 1 &&
                !fill_layer(made, &zone))
                return false;
        }
    }
    return find_regions(made) && drop_blobs(made);
}

void ptm_pcb_fill_release(zone_fill *made)
{
    free(made->layers.items);
    free(made->runs.items);
    free(made->contacts.items);
}

static uint32_t region_of_cell(const zone_fill *made, const filled_layer *layer, uint32_t cell)
{
    const filled_run *const runs = made->runs.items;
    const size_t end = (size_t)layer->first_run + layer->run_count;
    size_t low = layer->first_run, high = end;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (runs[middle].end <= cell)
            low = middle + 1;
        else
            high = middle;
    }
    return low < end && runs[low].first <= cell ? runs[low].region : NO_REGION;
}

/* Tries the cells in growing squares around the point. `radius` is negative for a slide. */
static uint32_t region_near(const zone_fill *made, const filled_layer *layer, point at,
                            int32_t rings, double radius)
{
    const square_lattice *const lattice = &made->lattice;
    if (!boxes_meet(layer->zone.bounds, box_around(at, at, (int32_t)fmax(radius, 0))))
        return NO_REGION;
    for (int32_t ring = 0; ring <= rings; ring++) {
        for (int32_t y = -ring; y <= ring; y++) {
            for (int32_t x = -ring; x <= ring; x += abs(y) == ring ? 1 : 2 * ring) {
                const uint32_t cell = nearest_cell(lattice, at.x + (double)x * lattice->pitch,
                                                   at.y + (double)y * lattice->pitch),
                               region = region_of_cell(made, layer, cell);
                const point there = point_of_cell(lattice, cell);
                if (region != NO_REGION && (radius < 0 ? ptm_pcb_fill_fits(&layer->zone, at, there,
                                                                           CERTAINLY, PTM_PCB_NONE)
                                                       : distance_between(at, there) <= radius))
                    return region;
            }
        }
    }
    return NO_REGION;
}

uint32_t ptm_pcb_region_under(const zone_fill *made, const filled_layer *layer, point at,
                              int32_t radius)
{
    const double reach = fmax(layer->zone.fill.width / 2.0 + radius - 4 * FILL_TOLERANCE, 0);
    return region_near(made, layer, at,
                       (int32_t)fmin(reach / made->lattice.pitch + 0.5, MOST_RINGS), reach);
}

uint32_t ptm_pcb_region_beside(const zone_fill *made, const filled_layer *layer, point at)
{
    return region_near(made, layer, at, MOST_RINGS, -1);
}
