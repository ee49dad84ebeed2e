/* A* on the grid, for one connection. It knows nothing of transactions but how to peek. */
#ifndef PRIVTM_PCB_SEARCH_H
#define PRIVTM_PCB_SEARCH_H

#include "kernels/pcb/search/route.h"

/* What the caller marks, and must unmark. */
enum {
    MARK_OWN = 1, /* The net itself is among those that occupy the node. */
    MARK_TARGET = 2,
    MARK_ENTRANCE = 4, /* A link from a terminal of the target ends here. */
    MARK_NO_VIA = 8,   /* On the node of the first kind, for all. */
    MARK_OWN_IF_NARROW = 16,
    OWN_MARKS = MARK_OWN | MARK_OWN_IF_NARROW,
};

enum { SETTLED = 128 }; /* A bit of a label's arrival. */

typedef struct label {
    uint32_t cost;
    uint16_t round; /* The search in which `cost` and `arrival` were set. */
    uint8_t arrival;
    uint8_t marks;
} label;

typedef struct queued {
    uint32_t next;
    uint16_t x, y;
    uint32_t layer;
} queued;

/* Zero it before its first use. */
typedef struct searcher {
    label *labels;   /* Of the terminals too, for their marks. */
    piece_list near; /* Of other nets, around the last link. */
    uint32_t *buckets;
    LIST_OF(queued) queue;
    uint16_t round;
    bool is_searching; /* It stays set if a peek ends the attempt. */
    uint64_t expansions;
} searcher;

#define FORBIDDEN UINT32_MAX

typedef struct search_costs {
    uint32_t steps[PTM_PCB_MAX_LAYERS][DIRECTIONS];
    uint32_t via, spare_vias[MOST_VIA_KINDS]; /* The second is besides the first. */
    uint8_t tolls[MOST_AREAS];                /* For a step in each of the grid's areas. */
    uint32_t own_plane;        /* The area where steps need no track, or MOST_AREAS. */
    uint32_t present_cost;     /* For each net that is too near to a cell; or FORBIDDEN. */
    uint32_t heuristic_weight; /* The weight of the estimate, in sixteenths. */
    const uint16_t *history;   /* Of each node. NULL where overlaps are forbidden. */
} search_costs;

typedef struct search_task {
    const routing_grid *grid;
    int32_t net;
    const search_costs *costs;
    const uint8_t *occupancy;   /* How many nets are too near to each node of the net's profile. */
    ptm_prep *prep;             /* For those. NULL if no other thread runs. */
    const route *const *routes; /* Of every net. Some are NULL. */
    const uint32_t *sources;    /* Nodes, and terminals too. */
    size_t source_count;
    point goal; /* Where the target is nearest. */
    uint32_t goal_layers;
    box window;
    uint32_t beam; /* Not 0: it gives up on what is so many spacings further from the goal than it
                      has been. */
} search_task;

typedef enum search_result {
    SEARCH_FOUND,
    SEARCH_ENCLOSED,
    SEARCH_OUTSIDE_WINDOW,
    SEARCH_NO_MEMORY
} search_result;

bool ptm_pcb_searcher_init(searcher *own, const routing_grid *grid);
void ptm_pcb_searcher_release(searcher *own);

/* Adds the path's edges to the list. */
search_result ptm_pcb_search(searcher *own, const search_task *task, edge_list *path);

/* Whether the last search reached the node. */
static inline bool is_settled(const searcher *own, uint32_t node)
{
    return own->labels[node].round == own->round && own->labels[node].arrival & SETTLED;
}

#endif
