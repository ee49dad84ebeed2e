/* Each region of the fill counts as one node. The cheapest spanning tree of what is left stays. */
#include "kernels/pcb/finish/prune.h"

#include "kernels/pcb/finish/loose_ends.h"
#include "kernels/pcb/zones/fill.h"
#include "support/sort.h"

/* An edge of the contracted graph. It stands for some edges of the route, or for none. */
typedef struct stretch {
    edge ends;
    uint32_t first, count;
} stretch;

typedef struct pruning {
    const routing_grid *grid;
    const route *whole;
    zone_fill copper;
    LIST_OF(stretch) stretches;
    LIST_OF(uint64_t) order;
    edge_list edges;
    forest graph;
    uint32_t *paths; /* See loose_ends.h. */
    route_builder builder;
} pruning;

static uint32_t node_of_region(const pruning *own, uint32_t region)
{
    return own->grid->nodes + (uint32_t)own->grid->board->terminals.count + region;
}

static uint32_t contracted(const pruning *own, uint32_t node)
{
    const uint32_t region = ptm_pcb_region_of(&own->copper, node);
    return region == NO_REGION ? node : node_of_region(own, region);
}

static bool add_stretch(pruning *own, stretch added, uint64_t cost)
{
    return APPEND(own->order, LESSER(cost, (uint64_t)UINT32_MAX) << 32 | own->stretches.count) &&
           APPEND(own->stretches, added);
}

/* A via touches the fill on every layer that has some there. */
static bool add_via(pruning *own, uint32_t via, uint32_t its_edge)
{
    const uint32_t cells = own->grid->lattice.cells;
    for (uint32_t node = via % cells; node < own->grid->first_via; node += cells)
        if (contracted(own, node) != node &&
            !add_stretch(own, (stretch){{via, contracted(own, node), 0, false}, its_edge, 1},
                         via_cost(own->grid) / 2))
            return false;
    return true;
}

static bool add_branch(pruning *own, const branch *part)
{
    const edge *const edges = own->whole->edges;
    const uint32_t end = part->first_edge + part->edge_count;
    uint64_t cost = 0;
    for (uint32_t first = part->first_edge, i = first; i < end; i++) {
        const uint32_t to = contracted(own, edges[i].to);
        cost += plain_cost(own->grid, edges[i]);
        if (i + 1 < end && to == edges[i].to && !is_via(own->grid, to))
            continue;
        const uint32_t from = contracted(own, edges[first].from);
        if ((from != to &&
             !add_stretch(own, (stretch){{from, to, 0, false}, first, i + 1 - first}, cost)) ||
            (is_via(own->grid, to) && !add_via(own, to, i)) ||
            (first == part->first_edge && is_via(own->grid, from) && !add_via(own, from, first)))
            return false;
        first = i + 1;
        cost = 0;
    }
    return true;
}

static bool span_stretches(pruning *own)
{
    for (size_t i = 0; i < own->copper.contacts.count; i++) {
        const contact one = own->copper.contacts.items[i];
        if (!add_stretch(own,
                         (stretch){{own->grid->nodes + one.terminal,
                                    node_of_region(own, one.region), 0, false},
                                   0,
                                   0},
                         0))
            return false;
    }
    for (uint32_t i = 0; i < own->whole->branch_count; i++)
        if (!add_branch(own, &own->whole->branches[i]))
            return false;
    sort_words(own->order.items, own->order.count);
    for (size_t i = 0; i < own->order.count; i++)
        if (!APPEND(own->edges, own->stretches.items[(uint32_t)own->order.items[i]].ends))
            return false;
    return ptm_pcb_span_terminals(&own->graph, own->grid, own->whole->net, own->edges.items,
                                  own->edges.count);
}

/* Each stretch becomes a branch, so its ends stay in the fill when it is straightened. */
static bool draft_needed(pruning *own)
{
    const route *const whole = own->whole;
    for (uint32_t i = 0; i < own->order.count; i++) {
        const stretch one = own->stretches.items[(uint32_t)own->order.items[i]];
        for (uint32_t j = 0; is_kept(&own->graph, i) && j < one.count; j++)
            own->paths[one.first + j] = i + 1;
    }
    if (!ptm_pcb_extend_loose_ends(own->grid, whole, own->paths))
        return false;
    FOR_EACH (part, whole->branches, whole->branch_count) {
        const uint32_t end = part->first_edge + part->edge_count;
        for (uint32_t first = part->first_edge, i = first + 1; i <= end; i++) {
            if (i < end && own->paths[i] == own->paths[first])
                continue;
            if (own->paths[first] && !ptm_pcb_draft_path(&own->builder, own->grid, whole->net,
                                                         whole->edges + first, i - first))
                return false;
            first = i;
        }
    }
    return true;
}

bool ptm_pcb_prune(wiring *wires, const routing_grid *grid, const route *whole)
{
    pruning own = {
        .grid = grid, .whole = whole, .paths = calloc(whole->edge_count + 1, sizeof *own.paths)};
    const bool done =
        own.paths && ptm_pcb_fill_zones(&own.copper, grid, wires, whole->net) &&
        span_stretches(&own) && draft_needed(&own) &&
        ptm_pcb_rewire(wires, whole->net, own.builder.pieces.items, own.builder.pieces.count);
    ptm_pcb_fill_release(&own.copper);
    free(own.stretches.items);
    free(own.order.items);
    free(own.paths);
    free(own.edges.items);
    ptm_pcb_forest_release(&own.graph);
    ptm_pcb_builder_release(&own.builder);
    return done;
}
