/* Finds where the regions of a fill touch its net's fixed copper. */
#include "kernels/pcb/geometry/item.h"
#include "kernels/pcb/zones/fill.h"
#include "kernels/pcb/zones/spokes.h"

static bool add_contact(zone_fill *made, uint32_t item, uint32_t region)
{
    return region == NO_REGION ||
           APPEND(made->contacts, (contact){item, made->board->terminal_of_item[item], region});
}

static bool add_pad(zone_fill *made, const filled_layer *layer, uint32_t pad)
{
    const zone_layer *const zone = &layer->zone;
    const ptm_pcb_item_def *const item = item_at(made->board, pad);
    const thermal_relief relief = ptm_pcb_relief_of(zone, pad);
    spoke spokes[SPOKES];
    const uint32_t count = ptm_pcb_spokes_of(zone, pad, &relief, spokes);
    if (relief.connection == PTM_PCB_SOLID && zone->zone->is_hatched)
        return true;
    bool done = relief.connection != PTM_PCB_SOLID || item->drill ||
                !ptm_pcb_item_covers(item, zone->outline->layer, item->centre) ||
                add_contact(made, pad, ptm_pcb_region_under(made, layer, item->centre, 0));
    for (uint32_t i = 0; done && i < count; i++) {
        point end;
        if (ptm_pcb_spoke_joins(zone, &spokes[i], &end)) {
            done = add_contact(made, pad, ptm_pcb_region_beside(made, layer, end));
            continue;
        }
        const uint32_t other = ptm_pcb_spoke_joins_pad(zone, &spokes[i], &end);
        if (other != PTM_PCB_NONE)
            done =
                add_contact(made, pad, made->regions) && add_contact(made, other, made->regions++);
    }
    return done;
}

/* A track may pass through a region between its ends. */
static bool add_stretch(zone_fill *made, const filled_layer *layer, uint32_t item, point from,
                        point to, int32_t radius)
{
    const double x = (double)to.x - from.x, y = (double)to.y - from.y;
    const uint32_t steps = 1 + (uint32_t)(hypot(x, y) / (4.0 * made->lattice.pitch + radius));
    uint32_t last = NO_REGION;
    for (uint32_t i = 1; i <= steps; i++) {
        const uint32_t region = ptm_pcb_region_under(
            made, layer, point_near(from.x + x * i / steps, from.y + y * i / steps), radius);
        if (region != last && !add_contact(made, item, region))
            return false;
        last = region;
    }
    return true;
}

static bool add_item(zone_fill *made, const filled_layer *layer, uint32_t number)
{
    const ptm_pcb_item_def *const item = item_at(made->board, number);
    if (!(ptm_pcb_item_layers(item) & layer->zone.fill.layers) ||
        !boxes_meet(ptm_pcb_item_box(item), layer->zone.bounds))
        return true;
    if (is_pad(item->kind))
        return add_pad(made, layer, number);
    FOR_EACH (shape, item->shapes, item->shape_count)
        for (uint32_t i = 0; shape->layer == layer->zone.outline->layer &&
                             !layer->zone.zone->is_hatched && i < shape->point_count;
             i++)
            if (!add_stretch(made, layer, number, shape->points[i ? i - 1 : 0], shape->points[i],
                             shape->width / 2))
                return false;
    return true;
}

bool ptm_pcb_fill_zones(zone_fill *made, const wiring *wires, int32_t net, uint32_t layers)
{
    const layout *const board = wires->board;
    if (!ptm_pcb_fill_regions(made, wires, net, layers))
        return false;
    FOR_EACH (layer, made->layers.items, made->layers.count)
        FOR_EACH (number, copper_of_net(board, net), copper_count_of_net(board, net))
            if (!add_item(made, layer, *number))
                return false;
    return true;
}
