#include "kernels/pcb/planes/stitching.h"

#include "kernels/pcb/planes/via_sites.h"
#include "kernels/pcb/wiring/net_graph.h"
#include "kernels/pcb/wiring/prune.h"
#include "support/union_find.h"

enum {
    /* A twentieth of the wavelength at 500 MHz, in a board. */
    STITCH_SPACING = 15000000,
    LEAST_ISLAND = 3000000, /* The side of a square. A smaller island is not worth a via. */
    SITES_PER_VIA = 4,      /* Along its diameter. */
};

typedef struct stitching {
    wiring *wires;
    int32_t net;
    zone_fill fill;
    net_graph graph;
    piece_list pieces, added;
    double *areas; /* Of each region. */
} stitching;

/* The regions that a via's centre is in, as vertices. Returns how many layers have one. */
static uint32_t regions_at(const stitching *own, point at, uint32_t vertices[PTM_PCB_MAX_LAYERS])
{
    uint32_t count = 0, layers = 0;
    FOR_EACH (layer, own->fill.layers.items, own->fill.layers.count) {
        const uint32_t region =
            layers & layer->zone.fill.layers
                ? NO_REGION
                : region_joined_by(&own->fill, layer, &(piece){.layers = ALL_LAYERS}, at);
        if (region != NO_REGION) {
            vertices[count++] = own->graph.terminals + region;
            layers |= layer->zone.fill.layers;
        }
    }
    return count;
}

/* A set's least vertex is a terminal, if it has one. */
static uint32_t set_of(const stitching *own, uint32_t vertex)
{
    return sets_find(own->graph.sets.items, vertex);
}

static bool add_via(stitching *own, const piece *via, const uint32_t *vertices, uint32_t count)
{
    for (uint32_t i = 1; i < count; i++)
        sets_join(own->graph.sets.items, vertices[0], vertices[i]);
    return APPEND(own->added, *via);
}

static bool try_between_sets(stitching *own, point at, piece pattern, copper_role role)
{
    uint32_t vertices[PTM_PCB_MAX_LAYERS], count = regions_at(own, at, vertices);
    bool joins = false, is_fed = role != ROLE_TO_ZONE;
    for (uint32_t i = 0; i < count; i++) {
        joins |= set_of(own, vertices[i]) != set_of(own, vertices[0]);
        is_fed |= set_of(own, vertices[i]) < own->graph.terminals;
    }
    const piece via = via_with_role(own->wires->board, pattern, at, role);
    return !joins || !is_fed || !ptm_pcb_via_has_room(own->wires, &via, &own->added) ||
           add_via(own, &via, vertices, count);
}

/* Tries places all over the regions that are not on the net's largest part, or over its large
 * islands. */
static bool scan_regions(stitching *own, piece pattern, uint32_t largest, copper_role role)
{
    const square_lattice *const lattice = &own->fill.lattice;
    const uint32_t stride = (uint32_t)GREATER(pattern.width / SITES_PER_VIA / lattice->pitch, 1);
    FOR_EACH (run, own->fill.runs.items, pattern.width ? own->fill.runs.count : 0) {
        if (run->region == NO_REGION || run->first / lattice->columns % stride != 0 ||
            (role == ROLE_TO_ZONE && own->areas[run->region] < (double)LEAST_ISLAND * LEAST_ISLAND))
            continue;
        const uint32_t vertex = own->graph.terminals + run->region;
        for (uint32_t cell = run->first + (run->end - run->first - 1) % stride / 2;
             cell < run->end && set_of(own, vertex) != set_of(own, largest); cell += stride)
            if (!try_between_sets(own, point_of_cell(lattice, cell), pattern, role))
                return false;
    }
    return true;
}

/* Returns the vertex of the largest region, or 0 if there is none or no memory. */
static uint32_t begin(stitching *own, bool *done)
{
    const uint32_t layers = own->wires->board->nets[own->net].zone_layers;
    uint32_t largest = 0;
    *done = true;
    if (!(layers & (layers - 1)))
        return 0;
    *done = ptm_pcb_fill_zones(&own->fill, own->wires, own->net, ALL_LAYERS) &&
            ptm_pcb_copy_wires(own->wires, own->net, &own->pieces) &&
            ptm_pcb_build_graph(&own->graph, own->net, own->pieces.items, own->pieces.count,
                                &own->fill) &&
            (own->areas = calloc(own->fill.regions + 1, sizeof *own->areas));
    FOR_EACH (run, own->fill.runs.items, *done ? own->fill.runs.count : 0) {
        if (run->region == NO_REGION)
            continue;
        own->areas[run->region] +=
            (double)(run->end - run->first) * own->fill.lattice.pitch * own->fill.lattice.pitch;
        if (!largest || own->areas[run->region] > own->areas[largest - own->graph.terminals])
            largest = own->graph.terminals + run->region;
    }
    return largest;
}

static bool end(stitching *own, bool done)
{
    done = done && ptm_pcb_add_wires(own->wires, own->net, own->added.items, own->added.count);
    ptm_pcb_fill_release(&own->fill);
    ptm_pcb_graph_release(&own->graph);
    free(own->pieces.items);
    free(own->added.items);
    free(own->areas);
    return done;
}

/* An island without pads may be a bridge between two with some. Pruning takes those that are not.
 */
bool ptm_pcb_join_islands(wiring *wires, int32_t net)
{
    stitching own = {wires, .net = net};
    bool done;
    const uint32_t largest = begin(&own, &done),
                   missing = largest ? ptm_pcb_missing_in(&own.graph) : 0;
    for (uint32_t kind = 0;
         done && missing && kind < THROUGH_VIA_KINDS && ptm_pcb_missing_in(&own.graph); kind++)
        done = scan_regions(&own, via_of_kind(wires->board, net, kind), largest, ROLE_PLAIN);
    const bool has_gained = missing && ptm_pcb_missing_in(&own.graph) < missing;
    own.added.count = has_gained ? own.added.count : 0;
    return end(&own, done) && (!has_gained || ptm_pcb_prune(wires, net, ALL_LAYERS));
}

static bool is_own_hole(const piece *found, void *arg)
{
    const piece *const around = arg;
    return found->net == around->net &&
           (found->kind == PTM_PCB_VIA || found->kind == PTM_PCB_THROUGH_PAD) &&
           pieces_within(around, found, 0);
}

/* Tries the places near one crossing of the stitching's grid, nearest first. */
static bool stitch_near(stitching *own, point crossing)
{
    enum { RINGS = 4 };
    const layout *const board = own->wires->board;
    piece around = {crossing, crossing, STITCH_SPACING, own->net, .layers = ALL_LAYERS};
    if (ptm_pcb_index_visit(&board->fixed, &around, 0, is_own_hole, &around) ||
        ptm_pcb_index_visit(&own->wires->index, &around, 0, is_own_hole, &around))
        return true;
    for (uint32_t i = DIRECTIONS - 1; i < RINGS * DIRECTIONS; i++) {
        const uint32_t ring = i / DIRECTIONS;
        const piece via =
            via_with_role(board, via_pattern(board, own->net),
                          moved(crossing, i, ring * (STITCH_SPACING / 3.0 / RINGS)), ROLE_TO_ZONE);
        uint32_t vertices[PTM_PCB_MAX_LAYERS], count = regions_at(own, via.a, vertices), fed = 0;
        for (uint32_t j = 0; j < count; j++)
            fed += set_of(own, vertices[j]) < own->graph.terminals;
        if (fed > 1 && ptm_pcb_via_has_room(own->wires, &via, &own->added))
            return add_via(own, &via, vertices, count);
    }
    return true;
}

bool ptm_pcb_stitch(wiring *wires, int32_t net)
{
    const box area = wires->board->area;
    stitching own = {wires, .net = net};
    bool done;
    const uint32_t largest = begin(&own, &done);
    done = done &&
           (!largest || scan_regions(&own, via_pattern(wires->board, net), largest, ROLE_TO_ZONE));
    const int64_t left = area.left + ((int64_t)area.right - area.left) % STITCH_SPACING / 2,
                  bottom = area.bottom + ((int64_t)area.top - area.bottom) % STITCH_SPACING / 2;
    for (int64_t y = bottom; largest && y <= area.top; y += STITCH_SPACING)
        for (int64_t x = left; done && x <= area.right; x += STITCH_SPACING)
            done = stitch_near(&own, (point){(int32_t)x, (int32_t)y});
    return end(&own, done);
}
