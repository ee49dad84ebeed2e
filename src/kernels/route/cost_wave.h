/*
 * The fast search, for bend and via costs: a cheapest path with the fewest bends, a tile at a time.
 *
 * A path is a series of straight runs, each of which pays for one bend. So a cell has four states:
 * on a run along each axis, and at a corner between runs. cost_expand.c is A* over these states.
 * Its estimate is the cost on an empty board: the steps, the vias, and a run for each axis on which
 * the cell is not aligned with the target. A state's level is its cost plus its estimate, less the
 * source's estimate. Whatever the costs, a move adds one of only four amounts to the level:
 *
 *   nothing    a step toward the target; ending a run aligned; starting a run not aligned
 *   2          a step away from the target in the plane
 *   a bend     ending a run not aligned; starting a run aligned
 *   two vias   a via away from the target, or one via if the target is on every layer
 *
 * The first kind makes a level one sweep of bit-parallel runs. Each other kind waits in a queue of
 * its own, which is sorted because all its entries wait equally long.
 *
 * The expansion notes every move that reaches a state on that state's level. Those are the moves of
 * all cheapest paths, and cost_straighten.c searches back along them by number of runs.
 */
#ifndef PRIVTM_ROUTE_COST_WAVE_H
#define PRIVTM_ROUTE_COST_WAVE_H

#include "kernels/route/grid_view.h"
#include "kernels/route/tile_table.h"
#include "platform/libc/memory.h"

typedef struct cost_tile cost_tile;
typedef struct delayed_moves delayed_moves;
typedef struct corner_patch corner_patch;

typedef enum delay_kind { DELAY_STEP, DELAY_BEND, DELAY_VIA, DELAY_KINDS } delay_kind;

/* A ring. Its capacity is a power of two, and `first` and `end` only grow. */
typedef struct delay_queue {
    delayed_moves *items;
    size_t first, end;
    size_t capacity;
    uint64_t delay;
} delay_queue;

/* Zero it before its first use. */
typedef struct cost_wave {
    tile_table tiles;
    delay_queue delayed[DELAY_KINDS];
    cost_tile **queued; /* For each distance from the target's tile, a list of tiles to visit. */
    uint64_t *queued_distances; /* A bit for each list that is not empty. */
    size_t distance_words;
    uint64_t level;
    tile_table traced; /* The second phase's records. */
    corner_patch *front;
    size_t front_capacity;
    const grid_view *view;
    ptm_net net;
    route_costs costs;
    uint64_t visits; /* Over all searches: a measure of work. */
    bool out_of_memory;
} cost_wave;

/* The net's ends must be apart. */
search_result ptm_cost_wave_expand(cost_wave *wave, const grid_view *view, ptm_net net,
                                   route_costs costs);
search_result ptm_cost_wave_expand_avx2(cost_wave *wave, const grid_view *view, ptm_net net,
                                        route_costs costs);

/* After an expansion that found the target. */
search_result ptm_cost_wave_straighten(cost_wave *wave, corner_list *found);
search_result ptm_cost_wave_straighten_avx2(cost_wave *wave, corner_list *found);

static inline void cost_wave_release(cost_wave *wave)
{
    ptm_tile_table_release(&wave->tiles);
    ptm_tile_table_release(&wave->traced);
    for (size_t kind = 0; kind < DELAY_KINDS; kind++)
        free_aligned(wave->delayed[kind].items);
    free((void *)wave->queued);
    free(wave->queued_distances);
    free(wave->front);
}

#endif
