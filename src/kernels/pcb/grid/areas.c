#include "kernels/pcb/grid/areas.h"

#include "kernels/pcb/geometry/item.h"
#include "support/pages.h"
#include "support/sort.h"

/* Once the table is full, further areas cost nothing. */
static uint8_t number_for(routing_grid *grid, costly_area wanted)
{
    for (uint32_t i = 1; i < grid->area_count && wanted.kind != AREA_QUIET; i++)
        if (grid->areas[i].kind == wanted.kind && grid->areas[i].net == wanted.net)
            return (uint8_t)i;
    if (grid->area_count == MOST_AREAS)
        return 0;
    grid->areas[grid->area_count] = wanted;
    return (uint8_t)grid->area_count++;
}

static void paint_area(routing_grid *grid, const ptm_pcb_shape *shape, uint8_t number,
                       span_list *spans)
{
    spans->count = 0;
    ptm_pcb_raster_inside(&grid->lattice, shape, 1, spans);
    paint_spans(grid->area_of_node + (size_t)shape->layer * grid->lattice.cells, spans, number);
}

static void paint_zone(routing_grid *grid, const ptm_pcb_item_def *zone, span_list *spans)
{
    const layout *const board = grid->board;
    FOR_EACH (shape, zone->shapes, zone->net == PTM_PCB_NO_NET ? 0 : zone->shape_count) {
        const uint32_t bit = UINT32_C(1) << shape->layer;
        if (shape->filled && (board->plane_layers | board->pour_layers) & bit)
            paint_area(grid, shape,
                       number_for(grid, (costly_area){board->solid_layers & bit && !zone->is_hatched
                                                          ? AREA_SOLID
                                                      : board->plane_layers & bit ? AREA_PLANE
                                                                                  : AREA_POUR,
                                                      .net = zone->net}),
                       spans);
    }
}

/* The zone that wins where two overlap is painted last: that of higher priority, or the smaller. */
static bool paint_zones(routing_grid *grid, span_list *spans)
{
    enum { NUMBER_BITS = 20, SIZE_BITS = 24, MOST_PRIORITY = 1 << 19 };
    const layout *const board = grid->board;
    uint64_t *const order = malloc((board->zones.count + 1) * sizeof *order);
    if (!order)
        return false;
    for (size_t i = 0; i < board->zones.count; i++) {
        const ptm_pcb_item_def *const zone = item_at(board, board->zones.items[i]);
        const uint64_t size = (uint64_t)sqrt(box_area(ptm_pcb_item_box(zone))) >> 8;
        order[i] = ((uint64_t)LESSER(zone->priority, (uint32_t)MOST_PRIORITY) << SIZE_BITS |
                    ((1U << SIZE_BITS) - 1 - size))
                       << NUMBER_BITS |
                   board->zones.items[i];
    }
    sort_words(order, board->zones.count);
    for (size_t i = 0; i < board->zones.count; i++)
        paint_zone(grid, item_at(board, order[i] % (1 << NUMBER_BITS)), spans);
    free(order);
    return true;
}

bool ptm_pcb_map_areas(routing_grid *grid, const span_list *inside)
{
    const layout *const board = grid->board;
    span_list spans = {0};
    grid->area_count = 1;
    if (!(grid->area_of_node = pages_alloc(grid->first_via, 1)))
        return false;
    const bool done = paint_zones(grid, &spans);
    FOR_EACH (item, board->board.items, board->board.item_count) {
        if (item->kind != PTM_PCB_QUIET_AREA && item->kind != PTM_PCB_POUR_KEEPOUT)
            continue;
        const uint8_t number = item->kind == PTM_PCB_QUIET_AREA
                                   ? number_for(grid, (costly_area){AREA_QUIET, PTM_PCB_NO_NET,
                                                                    ptm_pcb_item_box(item)})
                                   : 0;
        FOR_EACH (shape, item->shapes, item->shape_count)
            if (shape->filled && !(number && board->plane_layers >> shape->layer & 1))
                paint_area(grid, shape, number, &spans);
    }
    for (size_t start = 0; grid->area_count > 1 && start < grid->first_via;
         start += grid->lattice.cells)
        clear_outside_spans(grid->area_of_node + start, grid->lattice.cells, inside);
    free(spans.items);
    return done && !spans.failed;
}

static bool is_pad_of_net(const piece *found, void *arg)
{
    return is_pad(found->kind) && found->net == *(const int32_t *)arg;
}

uint32_t ptm_pcb_toll(const routing_grid *grid, int32_t net, uint32_t area)
{
    static const uint32_t tolls[] = {[AREA_SOLID] = STEP_COST * 6,
                                     [AREA_PLANE] = STEP_COST * 6,
                                     [AREA_POUR] = STEP_COST * 5 / 8,
                                     [AREA_QUIET] = STEP_COST * 5};
    const costly_area *const its = &grid->areas[area];
    if (its->kind != AREA_QUIET)
        return its->net == net ? 0 : tolls[its->kind];
    const piece inside = box_probe(its->bounds, ALL_LAYERS);
    return ptm_pcb_index_visit(&grid->board->fixed, &inside, 0, is_pad_of_net, &net)
               ? 0
               : tolls[AREA_QUIET];
}
