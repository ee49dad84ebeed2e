#include "kernels/pcb/wiring/net_graph.h"

#include "support/random.h"
#include "support/union_find.h"

/* The slot that holds the place, or else the empty one where it belongs. */
static uint32_t *slot_for(const net_graph *made, point at, uint32_t layers)
{
    const size_t mask = made->slots.count - 1;
    for (size_t slot =
             random_mix(((uint64_t)(uint32_t)at.x << 32 | (uint32_t)at.y) + layers) & mask;
         ; slot = (slot + 1) & mask) {
        const uint32_t number = made->slots.items[slot];
        if (!number || (same_point(made->places.items[number - 1].at, at) &&
                        made->places.items[number - 1].layers == layers))
            return &made->slots.items[slot];
    }
}

/* There is room for it. */
static uint32_t vertex_at(net_graph *made, point at, uint32_t layers, uint32_t via)
{
    uint32_t *const slot = slot_for(made, at, layers);
    if (!*slot) {
        made->places.items[made->places.count++] = (place){at, layers, via, 0};
        *slot = (uint32_t)made->places.count;
    }
    made->places.items[*slot - 1].tracks += via == PTM_PCB_NONE;
    return made->first_place + *slot - 1;
}

typedef struct contact_search {
    net_graph *made;
    uint32_t vertex;
    piece probe;
    size_t first_joint;
} contact_search;

/* Ends the search if there is no memory. */
static bool join_to_terminal(const piece *found, void *arg)
{
    contact_search *const own = arg;
    net_graph *const made = own->made;
    const layout *const board = made->board;
    if (found->net != made->net || !is_copper(found->kind) || !pieces_within(&own->probe, found, 0))
        return false;
    const place *const here = place_of(made, own->vertex);
    const bool is_end = here->tracks <= 1 ||
                        same_point(here->at, item_at(board, found->owner)->centre) ||
                        (found->kind == PTM_PCB_TRACK &&
                         (same_point(here->at, found->a) || same_point(here->at, found->b)));
    const joint added = {{own->vertex, board->terminal_of_item[found->owner] -
                                           board->nets[made->net].first_terminal},
                         is_end ? JOINT_PAD : JOINT_PASSING,
                         PTM_PCB_NONE,
                         found->layers & here->layers};
    for (size_t i = own->first_joint; i < made->joints.count; i++) {
        joint *const known = &made->joints.items[i];
        if (known->ends[1] == added.ends[1]) {
            known->kind = LESSER(known->kind, added.kind);
            return false;
        }
    }
    return !APPEND(made->joints, added);
}

static bool join_via(net_graph *made, uint32_t vertex, const piece *via, const zone_fill *fill)
{
    for (uint32_t left = via->layers & every_layer(made->board); left; left &= left - 1) {
        const uint32_t number = *slot_for(made, via->a, left & -left);
        if (number && !APPEND(made->joints, (joint){{vertex, made->first_place + number - 1},
                                                    JOINT_VIA,
                                                    PTM_PCB_NONE,
                                                    left & -left}))
            return false;
    }
    FOR_EACH (layer, fill->layers.items, fill->layers.count) {
        const uint32_t region = region_joined_by(fill, layer, via, via->a);
        if (region != NO_REGION && !APPEND(made->joints, (joint){{vertex, made->terminals + region},
                                                                 JOINT_VIA_IN_ZONE,
                                                                 PTM_PCB_NONE,
                                                                 layer->zone.fill.layers}))
            return false;
    }
    return true;
}

static bool add_pieces(net_graph *made, const piece *pieces, size_t count)
{
    size_t slots = 16;
    while (slots < 4 * count)
        slots *= 2;
    if (!RESERVE(made->slots.items, made->slots.capacity, slots) ||
        !RESERVE(made->places.items, made->places.capacity, 2 * count) ||
        !RESERVE(made->vertex_of_piece.items, made->vertex_of_piece.capacity, count))
        return false;
    memset(made->slots.items, 0, slots * sizeof *made->slots.items);
    made->slots.count = slots;
    for (uint32_t i = 0; i < count; i++) {
        const piece *const one = &pieces[i];
        const bool is_via = one->kind == PTM_PCB_VIA;
        const uint32_t first = made->vertex_of_piece.items[i] =
            vertex_at(made, one->a, one->layers, is_via ? i : PTM_PCB_NONE);
        if (!is_via && !APPEND(made->joints,
                               (joint){{first, vertex_at(made, one->b, one->layers, PTM_PCB_NONE)},
                                       JOINT_TRACK,
                                       i,
                                       one->layers}))
            return false;
    }
    return true;
}

bool ptm_pcb_build_graph(net_graph *made, int32_t net, const piece *pieces, size_t count,
                         const zone_fill *fill)
{
    const layout *const board = made->board = fill->board;
    made->net = net;
    made->terminals = board->nets[net].terminal_count;
    made->first_place = made->terminals + fill->regions;
    made->places.count = made->joints.count = 0;
    if (!add_pieces(made, pieces, count))
        return false;
    made->vertices = made->first_place + (uint32_t)made->places.count;
    for (uint32_t vertex = made->first_place; vertex < made->vertices; vertex++) {
        const place here = *place_of(made, vertex);
        contact_search search = {
            made, vertex, {here.at, here.at, .layers = here.layers}, made->joints.count};
        if (ptm_pcb_index_visit(&board->fixed, &search.probe, 0, join_to_terminal, &search) ||
            (here.via != PTM_PCB_NONE && !join_via(made, vertex, &pieces[here.via], fill)))
            return false;
    }
    FOR_EACH (one, fill->contacts.items, fill->contacts.count)
        if (!APPEND(made->joints, (joint){{one->terminal - board->nets[net].first_terminal,
                                           made->terminals + one->region},
                                          JOINT_PAD_IN_ZONE,
                                          PTM_PCB_NONE,
                                          0}))
            return false;
    if (!RESERVE(made->sets.items, made->sets.capacity, made->vertices + (size_t)1))
        return false;
    sets_reset(made->sets.items, made->vertices);
    FOR_EACH (one, made->joints.items, made->joints.count)
        sets_join(made->sets.items, one->ends[0], one->ends[1]);
    return true;
}

uint32_t ptm_pcb_missing_in(net_graph *graph)
{
    uint32_t missing = 0;
    for (uint32_t i = 1; i < graph->terminals; i++)
        missing += sets_find(graph->sets.items, i) == i;
    return missing;
}

void ptm_pcb_graph_release(net_graph *made)
{
    free(made->places.items);
    free(made->joints.items);
    free(made->vertex_of_piece.items);
    free(made->sets.items);
    free(made->slots.items);
}
