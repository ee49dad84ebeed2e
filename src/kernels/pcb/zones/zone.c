#include "kernels/pcb/zones/zone.h"

#include "kernels/pcb/geometry/item.h"

/* Design tools' thermal gaps are about as wide as their clearances. */
static int32_t cautious_gap(const layout *board)
{
    return board->options.pour_clearance / 4 * 5;
}

zone_layer ptm_pcb_zone_layer(const wiring *wires, uint32_t item, const ptm_pcb_shape *outline)
{
    const layout *const board = wires->board;
    const ptm_pcb_item_def *const zone = item_at(board, item);
    const bool has_rules = zone->zone_width != 0;
    int32_t reach = has_rules ? GREATER(zone->clearance, zone->thermal_gap) : cautious_gap(board);
    FOR_EACH (rule, board->rules[PTM_PCB_RULE_THERMAL_GAP].items,
              board->rules[PTM_PCB_RULE_THERMAL_GAP].count)
        reach = GREATER(reach, board->board.rules[*rule].least);
    return (zone_layer){wires,
                        zone,
                        outline,
                        {.width = has_rules ? zone->zone_width : board->options.pour_width,
                         .net = zone->net,
                         .layers = UINT32_C(1) << outline->layer,
                         .owner = item,
                         .kind = PTM_PCB_PLANE,
                         .tags = board->item_tags[item]},
                        has_rules,
                        GREATER(reach, board->reach) + FILL_TOLERANCE,
                        ptm_pcb_shape_box(outline)};
}

thermal_relief ptm_pcb_relief_of(const zone_layer *zone, uint32_t number)
{
    const layout *const board = zone->wires->board;
    if (!zone->has_rules)
        return (thermal_relief){PTM_PCB_SPOKES, cautious_gap(board), zone->fill.width, 0};
    const ptm_pcb_item_def *const pad = item_at(board, number);
    const rule_subjects pair = {board->item_tags[number], zone->fill.tags, PTM_PCB_SAME_NET,
                                zone->fill.layers};
    ptm_pcb_connection connection =
        pad->connection ? pad->connection
                        : (ptm_pcb_connection)ruled(board, PTM_PCB_RULE_CONNECTION, &pair,
                                                    (int32_t)zone->zone->connection);
    if (connection == PTM_PCB_THROUGH_SPOKES)
        connection = pad->kind == PTM_PCB_THROUGH_PAD ? PTM_PCB_SPOKES : PTM_PCB_SOLID;
    return (thermal_relief){
        connection ? connection : PTM_PCB_SPOKES,
        pad->thermal_gap ? pad->thermal_gap
                         : ruled(board, PTM_PCB_RULE_THERMAL_GAP, &pair, zone->zone->thermal_gap),
        pad->spoke_width ? GREATER(pad->spoke_width, zone->fill.width)
                         : ruled(board, PTM_PCB_RULE_SPOKE_WIDTH, &pair, zone->zone->spoke_width),
        (uint32_t)ruled(board, PTM_PCB_RULE_LEAST_SPOKES, &pair,
                        (int32_t)LESSER(zone->zone->least_spokes, (uint32_t)INT32_MAX))};
}

static bool is_own_pad(const zone_layer *zone, const piece *other)
{
    return other->net == zone->fill.net && is_pad(other->kind);
}

/* A DSN calls every rule area a keepout for tracks, whatever it does to zones. */
static int32_t cautious_knockout(const zone_layer *zone, const piece *other)
{
    const layout *const board = zone->wires->board;
    if (other->kind == PTM_PCB_VIA_KEEPOUT || other->kind == PTM_PCB_MASK_OPENING)
        return NO_CLEARANCE;
    const piece track =
        track_pattern(board, zone->fill.net, zone->outline->layer, zone->fill.width);
    const int32_t clearance = ptm_pcb_clearance(board, &track, other);
    return GREATER(board->options.pour_clearance, clearance);
}

int32_t ptm_pcb_knockout(const zone_layer *zone, const piece *other)
{
    if (is_own_pad(zone, other)) {
        const thermal_relief relief = ptm_pcb_relief_of(zone, other->owner);
        if (relief.connection != PTM_PCB_APART)
            return relief.connection == PTM_PCB_SPOKES ? relief.gap : NO_CLEARANCE;
    } else if (other->net == zone->fill.net) {
        return NO_CLEARANCE;
    }
    return zone->has_rules ? ptm_pcb_zone_clearance(zone->wires->board, &zone->fill, other)
                           : cautious_knockout(zone, other);
}

/* Without priorities the smaller zone is taken to win, since it would have no use otherwise. */
int32_t ptm_pcb_zone_knockout(const zone_layer *zone, uint32_t number, certainty how)
{
    const layout *const board = zone->wires->board;
    const ptm_pcb_item_def *const other = item_at(board, number);
    const bool is_own = other->net == zone->fill.net;
    if (!zone->has_rules || !other->zone_width)
        return !is_own && box_area(ptm_pcb_item_box(other)) < 2 * box_area(zone->bounds)
                   ? board->options.pour_clearance
                   : NO_CLEARANCE;
    if (other->priority < zone->zone->priority ||
        (other->priority == zone->zone->priority && (is_own || how == POSSIBLY)))
        return NO_CLEARANCE;
    const piece its_fill = {.net = other->net,
                            .layers = zone->fill.layers,
                            .owner = number,
                            .kind = PTM_PCB_PLANE,
                            .is_fixed = true,
                            .tags = board->item_tags[number]};
    return is_own ? 0 : ptm_pcb_zone_clearance(board, &zone->fill, &its_fill);
}

typedef struct slide {
    const zone_layer *zone;
    piece path;
    certainty how;
    uint32_t spoke_of;
} slide;

static bool is_knocked_out(const piece *found, void *arg)
{
    const slide *const own = arg;
    const zone_layer *const zone = own->zone;
    if (own->how == POSSIBLY && found->is_fixed &&
        item_at(zone->wires->board, found->owner)->is_hull)
        return false;
    if (own->spoke_of != PTM_PCB_NONE && is_own_pad(zone, found) &&
        (zone->has_rules ? ptm_pcb_relief_of(zone, found->owner).connection != PTM_PCB_APART
                         : found->owner == own->spoke_of))
        return false;
    const int32_t gap = ptm_pcb_knockout(zone, found);
    return gap != NO_CLEARANCE && pieces_within(&own->path, found, gap);
}

static bool meets_border(const ptm_pcb_shape *outline, const piece *path, int32_t gap)
{
    const box bounds = box_grown(box_of(path), gap);
    point before = outline->points[outline->point_count - 1];
    for (uint32_t i = 0; i < outline->point_count; before = outline->points[i++])
        if (boxes_meet(bounds, box_around(before, outline->points[i], 0)) &&
            pieces_within(path, &(piece){.a = before, .b = outline->points[i]}, gap))
            return true;
    return false;
}

static bool meets_other_zone(const slide *own)
{
    const layout *const board = own->zone->wires->board;
    FOR_EACH (number, board->zones.items, board->zones.count) {
        const ptm_pcb_item_def *const other = item_at(board, *number);
        FOR_EACH (shape, other->shapes, other->shape_count) {
            if (shape->layer != own->zone->outline->layer || other == own->zone->zone)
                continue;
            const int32_t gap = ptm_pcb_zone_knockout(own->zone, *number, own->how);
            if (gap != NO_CLEARANCE &&
                (ptm_pcb_encloses(shape, own->path.a) || meets_border(shape, &own->path, gap)))
                return true;
        }
    }
    return false;
}

bool ptm_pcb_fill_fits(const zone_layer *zone, point a, point b, certainty how, uint32_t spoke_of)
{
    const layout *const board = zone->wires->board;
    slide own = {zone, zone->fill, how, spoke_of};
    own.path.a = a;
    own.path.b = b;
    own.path.width =
        GREATER(own.path.width + (how == CERTAINLY ? 2 * FILL_TOLERANCE : -2 * FILL_TOLERANCE), 0);
    return boxes_meet(zone->bounds, box_around(a, a, 0)) &&
           !ptm_pcb_index_visit(&board->fixed, &own.path, zone->reach, is_knocked_out, &own) &&
           !ptm_pcb_index_visit(&zone->wires->index, &own.path, zone->reach, is_knocked_out,
                                &own) &&
           ptm_pcb_encloses(zone->outline, a) && !meets_border(zone->outline, &own.path, 0) &&
           is_on_board(board, a) && !meets_other_zone(&own);
}
