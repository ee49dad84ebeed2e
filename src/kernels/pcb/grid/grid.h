/*
 * The graph that the search runs on. Its nodes are the cells of each layer, then a via of each
 * kind at each cell, and then the terminals.
 *
 * A track's centre line runs on the grid. All fixed copper is an obstacle there, whatever its net.
 * What the grid is too coarse for is a *link*: a short path with exact coordinates, out of a pad,
 * between two pads, or through a narrow channel. The grid only guides the search. Whether a route
 * is legal is always decided by its geometry.
 */
#ifndef PRIVTM_PCB_GRID_H
#define PRIVTM_PCB_GRID_H

#include "kernels/pcb/board/clearance.h"
#include "kernels/pcb/geometry/raster.h"

/* The length of a step along an axis, in the units of all costs. */
enum { STEP_COST = 32, DIAGONAL_COST = 45 };

/* A track necks down only where going round would be this many times as long, or less if room is
 * scarce. */
enum { NARROW_COST_FACTOR = 12, SQUEEZED_COST_FACTOR = 4 };

enum { MOST_LINK_POINTS = 4 };

typedef struct link_path {
    uint32_t from, to; /* Nodes. */
    uint32_t layer;
    int32_t width;
    uint32_t cost;
    uint32_t point_count;
    point points[MOST_LINK_POINTS];
} link_path;

/* What the nets with the same sizes and rules may do. */
typedef struct profile {
    int32_t net; /* One of them. */
    uint32_t layers;
    /* For a cell, a bit for each direction that fixed pieces leave open. For a via, 0 or not. */
    uint8_t *open;
    uint8_t *open_if_narrow;               /* NULL if it cannot narrow. */
    uint64_t *has_channel;                 /* A bit for each cell. */
    uint32_t first_channel, channel_count; /* Links, sorted by their first node. */
} profile;

/* Ground that most nets pay more for: a net's zones on planes or in pours, or a quiet area. */
typedef struct costly_area {
    enum { AREA_NONE, AREA_SOLID, AREA_PLANE, AREA_POUR, AREA_QUIET } kind;
    int32_t net;
    box bounds; /* Of a quiet one. */
} costly_area;

enum { MOST_AREAS = 256 };

/* Lines a `pitch` apart, one of which runs through `anchor` each way. */
typedef struct lattice_choice {
    int32_t pitch;
    point anchor;
} lattice_choice;

typedef struct routing_grid {
    const layout *board;
    square_lattice lattice;
    uint32_t first_via, nodes; /* The terminals follow `nodes`. */
    uint32_t fineness;         /* Steps from one track to the next. */
    uint32_t via_kinds;
    /* Of a profile's occupancy. If the board is squeezed, the cells follow again for narrow tracks.
     */
    uint32_t counts;
    uint8_t *area_of_node; /* For the cells of each layer. */
    costly_area areas[MOST_AREAS];
    uint32_t area_count;
    LIST_OF(profile) profiles;
    uint32_t *profile_of_net;
    LIST_OF(link_path) links;
    uint32_t *first_link; /* Of each terminal, and one more for the end. */
    /* The terminals' links that end on a cell: that node, above the link's number. Sorted. */
    LIST_OF(uint64_t) entrances;
} routing_grid;

/*
 * With its links. `choice` is NULL for a pitch that suits the board. False if there is no memory.
 * Release it even then.
 */
bool ptm_pcb_grid_init(routing_grid *grid, const layout *board, const lattice_choice *choice);
void ptm_pcb_grid_release(routing_grid *grid);

#define FOR_LINKS_OF(number, grid, terminal)                                \
    for (uint32_t(number) = (grid)->first_link[(terminal) - (grid)->nodes]; \
         (number) < (grid)->first_link[(terminal) - (grid)->nodes + 1]; (number)++)

static inline bool is_terminal(const routing_grid *grid, uint32_t node)
{
    return node >= grid->nodes;
}

static inline bool is_via(const routing_grid *grid, uint32_t node)
{
    return node >= grid->first_via && node < grid->nodes;
}

static inline uint32_t kind_of_via(const routing_grid *grid, uint32_t node)
{
    return (node - grid->first_via) / grid->lattice.cells;
}

/* From one track of the net to the next. */
static inline int32_t spacing_of(const layout *board, int32_t net, bool is_narrow)
{
    const uint32_t layers = board->nets[net].layers, layer = layers ? first_layer(layers) : 0;
    const piece track =
        track_pattern(board, net, layer, (is_narrow ? spare_width : full_width)(board, net, layer));
    return 2 * radius_of(&track) + ptm_pcb_clearance_for_any(board, &track, &track);
}

static inline uint32_t narrow_cost_factor(const routing_grid *grid)
{
    return grid->board->is_squeezed ? SQUEEZED_COST_FACTOR : NARROW_COST_FACTOR;
}

static inline point point_of_node(const routing_grid *grid, uint32_t node)
{
    return point_of_cell(&grid->lattice, node % grid->lattice.cells);
}

static inline const profile *profile_of(const routing_grid *grid, int32_t net)
{
    return &grid->profiles.items[grid->profile_of_net[net]];
}

#endif
