/*
 * The cheapest spanning tree of the net's graph stays, by Kruskal's method. The cost of a track is
 * that of its whole *chain*, from one fork, pad or via in a zone to the next.
 *
 * A track never ends in a zone's fill, because design tools' rule checks would call it dangling.
 */
#include "kernels/pcb/wiring/prune.h"

#include "kernels/pcb/wiring/net_graph.h"
#include "support/sort.h"
#include "support/union_find.h"

enum { MICROMETRE = 1000, VIA_AS_LENGTH = 3000000 };

/* The order in which joints are taken. Within the last two, the cheaper comes first. */
enum { FIRST, STUB_TO_ZONE, PAD_TO_ZONE, USUAL, LAST = INT32_MAX / 2 };

typedef struct vertex_state {
    uint32_t degree;
    uint32_t joints; /* The exclusive or of their numbers. So one of two gives the other. */
    uint32_t last;   /* One of them. */
    uint32_t layers; /* Of a via: where it has something to join. */
    uint32_t zones;  /* Where it is in a zone. */
} vertex_state;

typedef struct joint_state {
    double length; /* This and the next four are of the chain, at its first joint. */
    bool has_pad, has_via_to_zone, is_to_zone, is_coupled;
    bool is_kept, is_barred;
} joint_state;

typedef struct pruning {
    net_graph graph;
    piece_list pieces, made;
    bool knows_all_zones;
    vertex_state *vertices;
    joint_state *joints;
    uint32_t *chains;
    uint64_t *order;
} pruning;

static const piece *via_at(const pruning *own, uint32_t vertex)
{
    const place *const here = place_of(&own->graph, vertex);
    return here && here->via != PTM_PCB_NONE ? &own->pieces.items[here->via] : NULL;
}

static void attach(const pruning *own, uint32_t number, int32_t change)
{
    for (size_t end = 0; end < 2; end++) {
        vertex_state *const at = &own->vertices[own->graph.joints.items[number].ends[end]];
        at->degree += (uint32_t)change;
        at->joints ^= number;
        at->last = number;
    }
    own->joints[number].is_kept = change > 0;
}

static void describe_chain(const pruning *own, uint32_t number)
{
    const joint *const one = &own->graph.joints.items[number];
    joint_state *const chain = &own->joints[sets_find(own->chains, number)];
    const piece *const via = via_at(own, one->ends[0]), *const wire =
                                                            one->kind == JOINT_TRACK
                                                                ? &own->pieces.items[one->piece]
                                                                : via;
    const uint32_t zones = own->vertices[one->ends[0]].zones;
    chain->length += !wire ? 0 : via && !zones ? VIA_AS_LENGTH / 2.0 : length_of(wire);
    chain->has_pad |= one->kind == JOINT_PAD;
    chain->has_via_to_zone |= (zones & ~one->layers) != 0;
    chain->is_to_zone |= one->kind != JOINT_VIA && wire && wire->role == ROLE_TO_ZONE;
    chain->is_coupled |= wire && wire->role == ROLE_COUPLED;
}

static uint32_t rank_of(const pruning *own, uint32_t number)
{
    const joint *const one = &own->graph.joints.items[number];
    const joint_state *const chain = &own->joints[sets_find(own->chains, number)];
    if (one->kind == JOINT_PASSING) {
        const layout *const board = own->graph.board;
        const terminal *const on =
            &board->terminals.items[board->nets[own->graph.net].first_terminal + one->ends[1]];
        return LAST + (uint32_t)(distance_between(
                                     place_of(&own->graph, one->ends[0])->at,
                                     item_at(board, board->copper.items[on->first_item])->centre) /
                                 MICROMETRE);
    }
    if (one->kind == JOINT_PAD_IN_ZONE)
        return PAD_TO_ZONE;
    if (one->kind != JOINT_TRACK || chain->is_coupled)
        return FIRST;
    return chain->has_pad && chain->has_via_to_zone && chain->length <= LONGEST_VIA_STUB
               ? STUB_TO_ZONE
               : USUAL + (uint32_t)fmin(chain->length / MICROMETRE, LAST / 2.0);
}

static void order_joints(const pruning *own)
{
    const net_graph *const graph = &own->graph;
    const uint32_t count = (uint32_t)graph->joints.count;
    for (uint32_t i = 0; i < count; i++) {
        const joint *const one = &graph->joints.items[i];
        if (one->kind == JOINT_VIA_IN_ZONE)
            own->vertices[one->ends[0]].zones |= one->layers;
        else if (one->kind <= JOINT_PAD)
            attach(own, i, 1);
    }
    sets_reset(own->chains, count);
    for (uint32_t i = graph->first_place; i < graph->vertices; i++)
        if (own->vertices[i].degree == 2 && !own->vertices[i].zones)
            sets_join(own->chains, own->vertices[i].last,
                      own->vertices[i].last ^ own->vertices[i].joints);
    for (uint32_t i = 0; i < count; i++)
        describe_chain(own, i);
    for (uint32_t i = 0; i < count; i++)
        own->order[i] = (uint64_t)rank_of(own, i) << 32 | i;
    sort_words(own->order, count);
}

/* Until all zones are known, a via to one may seem to lead nowhere. */
static bool is_leaf(const pruning *own, uint32_t vertex)
{
    const piece *const via = via_at(own, vertex);
    return vertex >= own->graph.terminals && own->vertices[vertex].degree == 1 &&
           (own->knows_all_zones || !via || via->role != ROLE_TO_ZONE);
}

static void span_joints(pruning *own)
{
    net_graph *const graph = &own->graph;
    sets_reset(graph->sets.items, graph->vertices);
    for (uint32_t i = 0; i < graph->vertices; i++)
        own->vertices[i] = (vertex_state){.zones = own->vertices[i].zones};
    for (uint32_t i = 0; i < graph->joints.count; i++) {
        const uint32_t number = (uint32_t)own->order[i];
        const joint *const one = &graph->joints.items[number];
        own->joints[number].is_kept = false;
        if (!own->joints[number].is_barred &&
            (sets_join(graph->sets.items, one->ends[0], one->ends[1]) ||
             own->joints[sets_find(own->chains, number)].is_to_zone))
            attach(own, number, 1);
    }
    for (uint32_t start = graph->terminals; start < graph->vertices; start++) {
        for (uint32_t leaf = start; is_leaf(own, leaf);) {
            const uint32_t number = own->vertices[leaf].joints;
            attach(own, number, -1);
            leaf ^= graph->joints.items[number].ends[0] ^ graph->joints.items[number].ends[1];
        }
    }
}

/* A via that joins things on one layer alone dangles, and so would the track without it. */
static bool bar_idle_vias(const pruning *own)
{
    const net_graph *const graph = &own->graph;
    bool has_barred = false;
    for (uint32_t i = 0; i < graph->joints.count; i++)
        if (own->joints[i].is_kept)
            own->vertices[graph->joints.items[i].ends[0]].layers |= graph->joints.items[i].layers;
    for (uint32_t i = 0; i < graph->joints.count; i++) {
        const uint32_t layers = own->vertices[graph->joints.items[i].ends[0]].layers;
        if (own->joints[i].is_kept && graph->joints.items[i].kind == JOINT_VIA_IN_ZONE &&
            !(layers & (layers - 1)))
            has_barred = own->joints[i].is_barred = true;
    }
    return has_barred;
}

/* The other joint of a place that only two tracks end at, or PTM_PCB_NONE. */
static uint32_t track_after(const pruning *own, uint32_t number, uint32_t vertex)
{
    const uint32_t next = own->vertices[vertex].joints ^ number;
    return own->vertices[vertex].degree == 2 && own->graph.joints.items[next].kind == JOINT_TRACK
               ? next
               : PTM_PCB_NONE;
}

static bool list_branch(pruning *own, uint32_t number, uint32_t from)
{
    const uint32_t owner = (uint32_t)own->made.count;
    while (number != PTM_PCB_NONE) {
        const joint *const one = &own->graph.joints.items[number];
        piece track = own->pieces.items[one->piece];
        track.a = place_of(&own->graph, from)->at;
        from ^= one->ends[0] ^ one->ends[1];
        track.b = place_of(&own->graph, from)->at;
        track.owner = owner;
        own->joints[number].is_kept = false;
        if (!APPEND(own->made, track))
            return false;
        number = track_after(own, number, from);
    }
    return true;
}

/* Each via is a branch of its own, after the tracks. */
static bool list_pieces(pruning *own)
{
    const net_graph *const graph = &own->graph;
    for (uint32_t i = 0; i < graph->joints.count; i++) {
        const joint *const one = &graph->joints.items[i];
        for (size_t end = 0; end < 2 && one->kind == JOINT_TRACK && own->joints[i].is_kept; end++)
            if (track_after(own, i, one->ends[end]) == PTM_PCB_NONE &&
                !list_branch(own, i, one->ends[end]))
                return false;
    }
    for (uint32_t i = graph->first_place; i < graph->vertices; i++) {
        if (!via_at(own, i) || own->vertices[i].degree == 0)
            continue;
        piece via = *via_at(own, i);
        via.owner = (uint32_t)own->made.count;
        if (!APPEND(own->made, via))
            return false;
    }
    return true;
}

bool ptm_pcb_prune(wiring *wires, int32_t net, uint32_t zone_layers)
{
    pruning own = {.knows_all_zones = !(wires->board->nets[net].zone_layers & ~zone_layers)};
    zone_fill fill;
    if (wires->nets[net].count == 0)
        return true;
    bool done = ptm_pcb_fill_zones(&fill, wires, net, zone_layers) &&
                ptm_pcb_copy_wires(wires, net, &own.pieces) &&
                ptm_pcb_build_graph(&own.graph, net, own.pieces.items, own.pieces.count, &fill) &&
                (own.vertices = calloc(own.graph.vertices, sizeof *own.vertices)) &&
                (own.joints = calloc(own.graph.joints.count + 1, sizeof *own.joints)) &&
                (own.chains = calloc(own.graph.joints.count + 1, sizeof *own.chains)) &&
                (own.order = calloc(own.graph.joints.count + 1, sizeof *own.order));
    if (done) {
        order_joints(&own);
        do
            span_joints(&own);
        while (bar_idle_vias(&own));
        done = list_pieces(&own) && ptm_pcb_rewire(wires, net, own.made.items, own.made.count);
    }
    ptm_pcb_fill_release(&fill);
    ptm_pcb_graph_release(&own.graph);
    free(own.pieces.items);
    free(own.made.items);
    free(own.vertices);
    free(own.joints);
    free(own.chains);
    free(own.order);
    return done;
}
