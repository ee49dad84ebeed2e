/* One net's tracks and vias. A route never changes once it is made: a new one takes its place. */
#ifndef PRIVTM_PCB_ROUTE_H
#define PRIVTM_PCB_ROUTE_H

#include "kernels/pcb/search/forest.h"

/* A path from a terminal or a fork to the next. */
typedef struct branch {
    uint32_t first_edge, edge_count;
    uint32_t first_piece, piece_count;
    box bounds;
    bool is_new; /* One of its edges is. */
} branch;

/* One block of memory, for free. */
typedef struct route {
    int32_t net;
    uint32_t missing; /* Connections. */
    uint64_t cost;    /* Of its length, bends and vias alone. */
    box bounds;
    /* It is copper from before this grid, and has pieces but no edges. A conflict rips up all of
     * it. */
    bool is_inherited;
    const edge *edges;
    const branch *branches;
    const piece *pieces;
    /* The nodes of every profile where another net would be too near. Sorted, and apart. */
    const span *occupied;
    uint32_t edge_count, branch_count, piece_count, occupied_count;
} route;

/* Zero it before its first use. */
typedef struct route_builder {
    edge_list edges;
    LIST_OF(branch) branches;
    piece_list pieces;
    span_list occupied;
    LIST_OF(uint64_t) keys;
} route_builder;

/* Of the forest's edges, which are used up. The builder holds it, and it occupies no nodes yet. */
bool ptm_pcb_draft_route(route_builder *builder, const routing_grid *grid, int32_t net,
                         forest *graph, const edge *edges, size_t count, route *draft);

/* NULL if there is no memory. */
route *ptm_pcb_copy_route(const route *from);

void ptm_pcb_builder_release(route_builder *builder);

/* Adds those that reach into the box. False if there is no memory. */
bool ptm_pcb_pieces_near(const route *of, box bounds, piece_list *near);

/* Whether the piece is too near to one of the route. */
bool ptm_pcb_piece_clashes(const layout *board, const piece *one, const route *other);

/* Whether a new branch of the first is too near to the other. */
bool ptm_pcb_additions_clash(const layout *board, const route *one, const route *other);

/* In spacings of tracks. */
enum { VIA_COST_IN_SPACINGS = 40 };

static inline uint32_t via_cost(const routing_grid *grid)
{
    return VIA_COST_IN_SPACINGS * STEP_COST * grid->fineness;
}

static inline bool is_via_edge(const routing_grid *grid, edge along)
{
    return is_via(grid, along.from) || is_via(grid, along.to);
}

/* What a spare via costs more than the net's own. One that has fewer layers is dearer to make. */
static inline uint32_t extra_via_cost(const routing_grid *grid, uint32_t kind)
{
    return kind == 0 ? 0 : via_cost(grid) * (kind < THROUGH_VIA_KINDS ? 1 : 3);
}

/* Of a turn by so many eighths of a circle. */
static inline uint32_t turn_cost(const routing_grid *grid, uint32_t turn)
{
    return turn * turn * STEP_COST * grid->fineness / 4;
}

#endif
