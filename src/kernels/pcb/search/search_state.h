/* What the parts of one search share. */
#ifndef PRIVTM_PCB_SEARCH_STATE_H
#define PRIVTM_PCB_SEARCH_STATE_H

#include "kernels/pcb/search/search.h"

#include <privtm/privatize.h>

/*
 * A cell's arrival is one of these, with a direction or a kind of via, and with NARROWLY if only a
 * narrow track has room there. A via's is a layer, or BY_START.
 */
enum {
    BY_STEP = 0,
    BY_ESCAPE = 8,
    BY_VIA = 16,
    BY_CHANNEL = 24,
    BY_START = 32,
    HOW = 56,
    NARROWLY = 64
};

enum { MOST_COST = 1 << 30 };

typedef struct search {
    searcher *own;
    const search_task *task;
    const routing_grid *grid;
    const profile *sizes;
    label *labels;
    const uint8_t *open, *open_if_narrow, *occupancy, *areas;
    const uint8_t *occupancy_if_narrow; /* NULL unless the board is squeezed. */
    const uint16_t *history;
    ptm_prep *prep;
    uint32_t present_cost, heuristic_weight, cells, columns, layers, via_layer;
    uint32_t own_plane, narrow_factor, via_kinds, via_layers[MOST_VIA_KINDS];
    box near_box; /* What the searcher's `near` holds the pieces of. */
    uint32_t vias_left[PTM_PCB_MAX_LAYERS +
                       MOST_VIA_KINDS]; /* The cost of getting to a layer of the goal. */
    uint16_t round;
    int32_t goal_x, goal_y;
    box window; /* In columns and rows. */
    uint32_t offsets[DIRECTIONS], turns[DIRECTIONS];
    uint32_t beam, nearest;   /* In steps. The second is to the goal, so far. */
    uint32_t lowest, highest; /* Buckets. */
    uint32_t best_cost, best_node, best_kind;
    bool met_window, failed;
} search;

ALWAYS_INLINE uint32_t others_near(const search *run, uint32_t node, bool is_narrow)
{
    const bool is_apart = is_narrow && run->occupancy_if_narrow;
    const uint8_t *const count = &(is_apart ? run->occupancy_if_narrow : run->occupancy)[node];
    const uint8_t all = run->prep ? PTM_PEEK(run->prep, count) : *count;
    return (uint8_t)(all -
                     ((run->labels[node].marks & (is_apart ? MARK_OWN_IF_NARROW : MARK_OWN)) != 0));
}

/* An overlap costs more where there have been many, so that a dispute moves on. */
ALWAYS_INLINE uint32_t cost_of_overlaps(const search *run, uint32_t others, uint32_t node)
{
    if (run->present_cost == FORBIDDEN)
        return others ? MOST_COST : 0;
    return others * (run->present_cost + run->history[node]) + run->history[node];
}

ALWAYS_INLINE uint32_t congestion_cost(const search *run, uint32_t node, bool is_narrow)
{
    return cost_of_overlaps(run, others_near(run, node, is_narrow), node);
}

static inline bool is_narrow_link(const search *run, const link_path *path)
{
    return path->width < full_width(run->grid->board, run->task->net, path->layer);
}

static inline uint32_t first_channel_from(const search *run, uint32_t node)
{
    uint32_t low = run->sizes->first_channel, high = low + run->sizes->channel_count;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (run->grid->links.items[middle].from < node)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

#define FOR_CHANNELS_OF(path, run, node)                                                     \
    for (const link_path *(path) = (run)->grid->links.items + first_channel_from(run, node); \
         (path) != (run)->grid->links.items + (run)->sizes->first_channel +                  \
                       (run)->sizes->channel_count &&                                        \
         (path)->from == (node);                                                             \
         (path)++)

uint32_t ptm_pcb_cost_of_link(search *run, const link_path *path); /* link_costs.c */

/* Adds the edges from the best node back to a source. False if there is no memory. */
bool ptm_pcb_trace_back(search *run, edge_list *path); /* trace_back.c */

#endif
