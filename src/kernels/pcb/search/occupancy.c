/* The nodes that a route occupies: those where a track or a via of another net would be too near.
 */
#include "kernels/pcb/search/occupancy.h"

#include "support/sort.h"

/* Only a diagonal step can pass nearer to a cell than its ends are, at an odd number of half steps.
 */
static double radius_around(const square_lattice *lattice, point centre, double radius)
{
    if (((int64_t)centre.x - lattice->origin.x) % lattice->pitch ||
        ((int64_t)centre.y - lattice->origin.y) % lattice->pitch)
        return radius_for_steps(lattice, radius);
    const double half = lattice->pitch * M_SQRT1_2, odd = 2 * ceil((radius / half - 1) / 2) - 1;
    return GREATER(radius, sqrt(odd * odd + 1) * half + 1);
}

static bool add_keys(route_builder *builder, uint64_t offset)
{
    const span_list *const spans = &builder->occupied;
    if (!RESERVE(builder->keys.items, builder->keys.capacity, builder->keys.count + spans->count))
        return false;
    for (size_t i = 0; i < spans->count; i++)
        builder->keys.items[builder->keys.count++] =
            (offset + spans->items[i].first) << 32 | spans->items[i].length;
    return !spans->failed;
}

/* The other copper is taken to be in the same rule areas. Geometry decides if it is not. */
static int32_t gap_to_centre(const layout *board, piece pattern, const piece *of)
{
    pattern.tags |= of->tags & board->area_tags;
    return radius_of(&pattern) + ptm_pcb_clearance_for_any(board, &pattern, of);
}

static void raster_for_tracks(const square_lattice *lattice, const piece *of, int32_t gap,
                              span_list *spans)
{
    const double radius = GREATER((double)gap + radius_of(of), 0.75 * lattice->pitch);
    ptm_pcb_raster_piece(lattice, of, radius - radius_of(of), spans);
    for (uint32_t end = 0; end < 2; end++) {
        const point centre = end ? of->b : of->a;
        const double wider = radius_around(lattice, centre, radius);
        if (wider > radius)
            ptm_pcb_raster_segment(lattice, centre, centre, wider, spans);
    }
}

static bool occupy_cells(route_builder *builder, const routing_grid *grid, const piece *of,
                         uint32_t number, bool for_narrow)
{
    const layout *const board = grid->board;
    const profile *const sizes = &grid->profiles.items[number];
    const uint64_t start = (uint64_t)number * grid->counts + (for_narrow ? grid->nodes : 0);
    int32_t drawn = NO_CLEARANCE;
    for (uint32_t left = of->layers & sizes->layers; left; left &= left - 1) {
        const uint32_t layer = first_layer(left);
        const int32_t width = (for_narrow ? narrow_width : full_width)(board, sizes->net, layer),
                      gap =
                          gap_to_centre(board, track_pattern(board, sizes->net, layer, width), of);
        if (gap != drawn)
            raster_for_tracks(&grid->lattice, of, gap, &builder->occupied);
        drawn = gap;
        if (!add_keys(builder, start + (uint64_t)layer * grid->lattice.cells))
            return false;
    }
    return true;
}

static bool occupy_around(route_builder *builder, const routing_grid *grid, const piece *of,
                          uint32_t number)
{
    const layout *const board = grid->board;
    const profile *const sizes = &grid->profiles.items[number];
    for (uint32_t kind = 0; kind < grid->via_kinds; kind++) {
        const piece via = via_of_kind(board, sizes->net, kind);
        if (via.width == 0 || !(via.layers & of->layers))
            continue;
        ptm_pcb_raster_piece(&grid->lattice, of, gap_to_centre(board, via, of), &builder->occupied);
        if (!add_keys(builder, (uint64_t)number * grid->counts + grid->first_via +
                                   (uint64_t)kind * grid->lattice.cells))
            return false;
    }
    return occupy_cells(builder, grid, of, number, false) &&
           (!board->is_squeezed || !sizes->open_if_narrow ||
            occupy_cells(builder, grid, of, number, true));
}

static bool merge_spans(route_builder *builder)
{
    span_list *const spans = &builder->occupied;
    sort_words(builder->keys.items, builder->keys.count);
    spans->count = 0;
    for (size_t i = 0; i < builder->keys.count; i++) {
        const span next = {(uint32_t)(builder->keys.items[i] >> 32),
                           (uint32_t)builder->keys.items[i]};
        span *const last = spans->count ? &spans->items[spans->count - 1] : NULL;
        if (last && next.first <= last->first + last->length)
            last->length = GREATER(last->length, next.first + next.length - last->first);
        else if (!APPEND(*spans, next))
            return false;
    }
    return true;
}

route *ptm_pcb_finish_route(route_builder *builder, const routing_grid *grid, const route *draft)
{
    builder->keys.count = 0;
    for (uint32_t number = 0; number < grid->profiles.count; number++)
        for (uint32_t i = 0; i < draft->piece_count; i++)
            if (!occupy_around(builder, grid, &draft->pieces[i], number))
                return NULL;
    if (!merge_spans(builder))
        return NULL;
    route whole = *draft;
    whole.occupied = builder->occupied.items;
    whole.occupied_count = (uint32_t)builder->occupied.count;
    return ptm_pcb_copy_route(&whole);
}
