#include "kernels/pcb/finish/loose_ends.h"

#define NO_END UINT32_MAX

/* A vertex of the route's tree. An *end* is twice an edge's number, and 1 more for its far end. */
typedef struct junction {
    uint32_t first_end;
    uint32_t tracks;  /* Kept ones. */
    bool is_anchored; /* A terminal or a kept via is here. */
    uint32_t arrival; /* The end by which the last walk came. */
    uint64_t cost;
} junction;

typedef struct extending {
    const routing_grid *grid;
    const route *whole;
    uint32_t *paths;
    forest tree;
    junction *junctions;
    uint32_t *next_end; /* At the same vertex. */
    uint32_t *stack;
} extending;

static junction *junction_at(const extending *own, uint32_t end)
{
    return &own->junctions[own->tree.ends.items[end]];
}

static void count_as_kept(const extending *own, uint32_t number)
{
    const bool is_track = !is_via_edge(own->grid, own->whole->edges[number]);
    for (uint32_t end = 2 * number; end < 2 * number + 2; end++) {
        junction_at(own, end)->tracks += is_track;
        junction_at(own, end)->is_anchored |= !is_track;
    }
}

static void link_ends(const extending *own)
{
    for (size_t i = 0; i < own->tree.vertices.count; i++)
        own->junctions[i] =
            (junction){.first_end = NO_END,
                       .is_anchored = is_terminal(own->grid, own->tree.vertices.items[i].node)};
    for (uint32_t end = 0; end < 2 * own->whole->edge_count; end++) {
        own->next_end[end] = junction_at(own, end)->first_end;
        junction_at(own, end)->first_end = end;
    }
    for (uint32_t i = 0; i < own->whole->edge_count; i++)
        if (own->paths[i])
            count_as_kept(own, i);
}

/* Every leaf of the tree is a terminal, so there is one. */
static const junction *nearest_copper(const extending *own, uint32_t start)
{
    const junction *best = NULL;
    size_t depth = 0;
    own->junctions[start].cost = 0;
    own->junctions[start].arrival = NO_END;
    own->stack[depth++] = start;
    while (depth != 0) {
        const junction *const here = &own->junctions[own->stack[--depth]];
        for (uint32_t end = here->first_end; end != NO_END; end = own->next_end[end]) {
            junction *const next = junction_at(own, end ^ 1);
            const uint64_t cost = here->cost + plain_cost(own->grid, own->whole->edges[end / 2]);
            if (end == here->arrival || own->paths[end / 2] || (best && cost >= best->cost))
                continue;
            next->cost = cost;
            next->arrival = end ^ 1;
            if (next->is_anchored || next->tracks != 0)
                best = next;
            else
                own->stack[depth++] = own->tree.ends.items[end ^ 1];
        }
    }
    return best;
}

static void extend_all(const extending *own)
{
    link_ends(own);
    for (uint32_t i = 0; i < own->tree.vertices.count; i++) {
        if (own->junctions[i].tracks != 1 || own->junctions[i].is_anchored)
            continue;
        for (const junction *at = nearest_copper(own, i); at && at->arrival != NO_END;
             at = junction_at(own, at->arrival ^ 1)) {
            own->paths[at->arrival / 2] = EXTENSION;
            count_as_kept(own, at->arrival / 2);
        }
    }
}

bool ptm_pcb_extend_loose_ends(const routing_grid *grid, const route *whole, uint32_t *paths)
{
    extending own = {.grid = grid, .whole = whole};
    own.paths = paths;
    const bool done =
        ptm_pcb_span_terminals(&own.tree, grid, whole->net, whole->edges, whole->edge_count) &&
        (own.junctions = calloc(own.tree.vertices.count + 1, sizeof *own.junctions)) &&
        (own.stack = calloc(own.tree.vertices.count + 1, sizeof *own.stack)) &&
        (own.next_end = calloc(2 * (size_t)whole->edge_count + 1, sizeof *own.next_end));
    if (done)
        extend_all(&own);
    ptm_pcb_forest_release(&own.tree);
    free(own.junctions);
    free(own.stack);
    free(own.next_end);
    return done;
}
