#include "kernels/pcb/planes/pad_vias.h"

#include "kernels/pcb/geometry/item.h"
#include "kernels/pcb/planes/via_sites.h"
#include "kernels/pcb/wiring/net_graph.h"
#include "kernels/pcb/wiring/prune.h"
#include "support/union_find.h"

enum {
    THERMAL_PITCH = 1200000, /* What makers of chips recommend. */
    LARGE_PAD = 2500000,     /* Its shorter side. */
    MOST_BESIDE_A_PAD = 4,
    STUB_STEP = 100000,
    LONGEST_STUB = 1200000, /* Between the pad's edge and the via's. */
};

static bool has_hole(const layout *board, uint32_t item)
{
    const terminal *const one = &board->terminals.items[board->terminal_of_item[item]];
    for (uint32_t i = 0; i < one->item_count; i++)
        if (item_at(board, board->copper.items[one->first_item + i])->drill)
            return true;
    return false;
}

static bool is_over_own_zone(const layout *board, const ptm_pcb_item_def *pad)
{
    FOR_EACH (number, board->zones.items, board->zones.count)
        FOR_EACH (shape, item_at(board, *number)->shapes, item_at(board, *number)->shape_count)
            if (item_at(board, *number)->net == pad->net && shape->layer != pad->shapes[0].layer &&
                ptm_pcb_encloses(shape, pad->centre))
                return true;
    return false;
}

static bool is_inside(const ptm_pcb_item_def *pad, const piece *via)
{
    for (uint32_t way = 0; way < DIRECTIONS; way++)
        if (!ptm_pcb_item_covers(pad, pad->shapes[0].layer,
                                 moved(via->a, way, radius_of(via) / step_length(way))))
            return false;
    return true;
}

static bool fill_pad(const wiring *wires, const ptm_pcb_item_def *pad, piece_list *added)
{
    const layout *const board = wires->board;
    const uint32_t layer = pad->shapes[0].layer;
    const piece pattern = via_pattern(board, pad->net);
    const double pitch = fmax(THERMAL_PITCH, 1.5 * pattern.width), angle = pad->angle * M_PI / 180;
    /* On two layers, the signals need the room behind the pad. */
    const double most = board->board.layer_count > 2 ? 4 : 2;
    uint32_t counts[2];
    for (uint32_t i = 0; i < 2; i++)
        counts[i] = (uint32_t)fmin(
            fmax((2 * ptm_pcb_pad_reach(pad, layer, i) - pattern.width) / pitch, 0) + 1, most);
    for (uint32_t i = 0; i < counts[0] * counts[1]; i++) {
        const uint32_t column = i % counts[0], row = i / counts[0];
        const double x = (column - (counts[0] - 1) / 2.0) * pitch,
                     y = (row - (counts[1] - 1) / 2.0) * pitch;
        const piece via = via_with_role(board, pattern,
                                        point_near(pad->centre.x + x * cos(angle) - y * sin(angle),
                                                   pad->centre.y + x * sin(angle) + y * cos(angle)),
                                        ROLE_TO_ZONE);
        piece behind = via;
        behind.layers &= ~(UINT32_C(1) << layer);
        if (is_inside(pad, &via) && wire_is_clear(wires, &via) &&
            ptm_pcb_via_has_room(wires, &behind, added) && !APPEND(*added, via))
            return false;
    }
    return true;
}

bool ptm_pcb_add_thermal_vias(wiring *wires, int32_t net)
{
    const layout *const board = wires->board;
    piece_list added = {0};
    bool done = true;
    FOR_EACH (item, copper_of_net(board, net), copper_count_of_net(board, net)) {
        const ptm_pcb_item_def *const pad = item_at(board, *item);
        if (done && pad->is_exposed && pad->kind == PTM_PCB_SURFACE_PAD &&
            !has_hole(board, *item) && is_over_own_zone(board, pad))
            done = fill_pad(wires, pad, &added);
    }
    done = done && ptm_pcb_add_wires(wires, net, added.items, added.count);
    free(added.items);
    return done;
}

typedef struct dropping {
    const wiring *wires;
    zone_fill fill;
    net_graph graph;
    piece_list pieces, added;
    bool is_joined; /* To a zone. */
    uint32_t item;  /* The pad at hand. */
} dropping;

static bool is_fed(const dropping *own, uint32_t region)
{
    return sets_find(own->graph.sets.items, own->graph.terminals + region) < own->graph.terminals;
}

/* Whether the via is in a part of a zone, on another layer, that reaches a pad, if any part does.
 */
static bool reaches_zone(const dropping *own, const piece *via)
{
    const uint32_t layer = item_at(own->wires->board, own->item)->shapes[0].layer;
    FOR_EACH (filled, own->fill.layers.items, own->fill.layers.count) {
        const uint32_t region = filled->zone.outline->layer == layer
                                    ? NO_REGION
                                    : region_joined_by(&own->fill, filled, via, via->a);
        if (region != NO_REGION && (!own->is_joined || is_fed(own, region)))
            return true;
    }
    return false;
}

static bool ends_on_via(const dropping *own, point end)
{
    FOR_EACH (via, own->pieces.items, own->pieces.count)
        if (via->kind == PTM_PCB_VIA && same_point(via->a, end))
            return reaches_zone(own, via);
    return false;
}

/* Those inside it, and at the end of a short branch from it. */
static uint32_t count_vias(const dropping *own)
{
    const ptm_pcb_item_def *const pad = item_at(own->wires->board, own->item);
    const uint32_t layer = pad->shapes[0].layer;
    const box bounds = ptm_pcb_item_box(pad);
    const piece *const pieces = own->pieces.items;
    uint32_t count = 0;
    for (size_t first = 0, end = 0; first < own->pieces.count; first = end) {
        double length = 0;
        while (end < own->pieces.count && pieces[end].owner == pieces[first].owner)
            length += length_of(&pieces[end++]);
        const point ends[] = {pieces[first].a, pieces[end - 1].b};
        bool counts = false;
        for (size_t i = 0; i < 2 && pieces[first].layers >> layer & 1; i++)
            counts |= box_holds(bounds, ends[i]) &&
                      length <= LONGEST_VIA_STUB + ptm_pcb_pad_inradius(pad, layer) &&
                      ptm_pcb_item_covers(pad, layer, ends[i]) && ends_on_via(own, ends[1 - i]);
        count += counts;
    }
    return count;
}

/* The nearest place along one direction. Its cost is infinite if there is none. */
static double find_site(const dropping *own, uint32_t way, int32_t width, piece found[2])
{
    const layout *const board = own->wires->board;
    const ptm_pcb_item_def *const pad = item_at(board, own->item);
    const uint32_t layer = pad->shapes[0].layer;
    const piece pattern = via_pattern(board, pad->net);
    const point from = rounded_point(board, pad->centre);
    const double rim = ptm_pcb_item_reach(pad, layer, from, way * M_PI / 4) + radius_of(&pattern);
    for (int32_t gap = 2 * STUB_STEP; gap <= LONGEST_STUB; gap += STUB_STEP) {
        const point to = moved(
            from, way,
            round_to_resolution(board, fmin((rim + gap) / step_length(way), PTM_PCB_MAX_WIDTH)));
        found[0] = track_piece(board, pad->net, layer, width, from, to);
        found[0].role = ROLE_TO_ZONE;
        found[1] = via_with_role(board, pattern, to, ROLE_TO_ZONE);
        if (!wire_is_clear(own->wires, &found[0]))
            break;
        if (ptm_pcb_via_has_room(own->wires, &found[1], &own->added) &&
            reaches_zone(own, &found[1]))
            return rim + gap + (leaves_askew(pad, layer, from, to) ? LONGEST_STUB : 0);
    }
    return INFINITY;
}

static bool is_in_pour(const dropping *own)
{
    FOR_EACH (one, own->fill.contacts.items, own->fill.contacts.count)
        if (one->item == own->item)
            return true;
    return false;
}

/* A pour on the pad's own layer is as good as one on the other side, but not as good as a plane. */
static bool serve_pad(dropping *own)
{
    const layout *const board = own->wires->board;
    const ptm_pcb_item_def *const pad = item_at(board, own->item);
    const uint32_t layer = pad->shapes[0].layer;
    if (pad->kind != PTM_PCB_SURFACE_PAD || !(board->nets[pad->net].layers >> layer & 1) ||
        has_hole(board, own->item) || !ptm_pcb_item_covers(pad, layer, pad->centre) ||
        (!has_plane(board, pad->net) && is_in_pour(own)))
        return true;
    const int32_t widths[] = {full_width(board, pad->net, layer),
                              neck_width(board, pad->net, layer)};
    uint32_t taken = 0;
    /* Pruning takes the via that a large pad had, once it has these. */
    const bool is_large = 2 * ptm_pcb_pad_inradius(pad, layer) >= LARGE_PAD;
    for (uint32_t count = is_large && !pad->is_exposed ? 0 : count_vias(own);
         count < (is_large ? MOST_BESIDE_A_PAD : 1U); count++) {
        piece best[2], found[2];
        double least = INFINITY;
        for (uint32_t i = 0; i < 2 * DIRECTIONS &&
                             (i != DIRECTIONS || (least == INFINITY && widths[0] != widths[1]));
             i++) {
            const double cost = taken >> i % DIRECTIONS & 1
                                    ? INFINITY
                                    : find_site(own, i % DIRECTIONS, widths[i / DIRECTIONS], found);
            if (cost < least) {
                least = cost;
                memcpy(best, found, sizeof best);
            }
        }
        if (least == INFINITY)
            break;
        taken |= 1U << direction_of(best[0].a, best[0].b);
        if (!APPEND(own->added, best[0]) || !APPEND(own->added, best[1]))
            return false;
    }
    return true;
}

bool ptm_pcb_add_pad_vias(wiring *wires, int32_t net)
{
    const layout *const board = wires->board;
    dropping own = {.wires = wires};
    bool has_surface_pads = false;
    FOR_EACH (item, copper_of_net(board, net), copper_count_of_net(board, net))
        has_surface_pads |=
            item_at(board, *item)->kind == PTM_PCB_SURFACE_PAD &&
            board->nets[net].zone_layers & ~ptm_pcb_item_layers(item_at(board, *item));
    if (!has_surface_pads)
        return true;
    bool done = ptm_pcb_fill_zones(&own.fill, wires, net, ALL_LAYERS) &&
                ptm_pcb_copy_wires(wires, net, &own.pieces) &&
                ptm_pcb_build_graph(&own.graph, net, own.pieces.items, own.pieces.count, &own.fill);
    for (uint32_t i = 0; done && i < own.fill.regions; i++)
        own.is_joined |= is_fed(&own, i);
    for (uint32_t i = 0; done && i < copper_count_of_net(board, net); i++) {
        own.item = copper_of_net(board, net)[i];
        done = serve_pad(&own);
    }
    done = done && ptm_pcb_add_wires(wires, net, own.added.items, own.added.count);
    ptm_pcb_fill_release(&own.fill);
    ptm_pcb_graph_release(&own.graph);
    free(own.pieces.items);
    free(own.added.items);
    return done;
}
