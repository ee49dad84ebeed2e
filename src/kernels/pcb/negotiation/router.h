/* What the threads of one routing share, and what each has to itself. */
#ifndef PRIVTM_PCB_ROUTER_H
#define PRIVTM_PCB_ROUTER_H

#include "kernels/pcb/search/tree_builder.h"

/* A grid with more nodes is searched in haste from the start. */
enum { HUGE_GRID = 8000000 };

/* The longer a dispute lasts, the more vias its end is worth, and at last the more track on planes.
 */
typedef enum dispute_stage {
    DISPUTE_EASY,
    DISPUTE_LASTING,
    DISPUTE_HARD,
    DISPUTE_DIRE
} dispute_stage;

typedef enum pass_kind {
    PASS_NEGOTIATE,   /* Conflicts are ripped up and routed again, at a price for each new one. */
    PASS_SETTLE,      /* The same, but a new conflict is forbidden. So none is left. */
    PASS_IMPROVE,     /* Parts without conflicts are routed again, and kept if they are better. */
    PASS_REMOVE_VIAS, /* The same for the branches that have vias, which may go further round. */
} pass_kind;

static inline bool improves(pass_kind pass)
{
    return pass == PASS_IMPROVE || pass == PASS_REMOVE_VIAS;
}

/* A piece of a net's route that was too near to another net's, as the pass began. */
typedef struct conflict {
    uint32_t piece;
    int32_t other;
} conflict;

/* Only the net's own task uses it during a pass. */
typedef struct net_state {
    uint32_t first_conflict, conflict_count;
    uint32_t reroutes;
    uint32_t effort; /* The nodes that its last plan expanded. */
    enum { ROUTE_INSPECTED, ROUTE_NEW, ROUTE_RESTORED } age; /* Since the conflicts were listed. */
    bool has_changed;                                        /* Since the best pass. */
} net_state;

/* What is added to a word of the occupancy. */
typedef struct word_change {
    uint32_t word;
    uint64_t amount;
} word_change;

/* How hard a negotiation tries. Work is counted in expansions. */
typedef struct negotiation_terms {
    /* It ends once it has had both of these, whatever it still gains. */
    uint32_t ample_passes;
    uint64_t ample_work;
    uint32_t most_passes;  /* Without a gain. */
    uint64_t stalled_work; /* Without a gain, besides half of what the best result took. */
    bool is_patient;       /* While it gains fast, it may have several times its ample work. */
    bool is_hard;          /* From its first pass. */
    bool may_leave_conflicts;
    bool is_private;           /* It runs within one task, and so without transactions. */
    int32_t net_without_plane; /* Its plane has failed it, so it needs tracks there too. */
    uint64_t seed;
} negotiation_terms;

typedef struct router router;

typedef struct planner {
    _Alignas(UNSHARED) router *shared;
    int32_t net;
    uint32_t tries;
    uint64_t effort;
    bool failed;           /* For lack of memory. */
    bool may_clash;        /* With a route that is committed meanwhile. */
    const route **seen;    /* Each net's route, as the plan began. */
    route *before, *after; /* `after` is NULL if the plan changes nothing. */
    LIST_OF(word_change) changes;
    LIST_OF(uint8_t) ripped; /* For each branch of `before`. */
    const route *marked;     /* The route whose occupied nodes the labels mark as their own. */
    tree_builder tree;
    route_builder builder;
} planner;

struct router {
    const layout *board;
    const routing_grid *grid;
    negotiation_terms terms;

    /* Transactions change these two. A byte of the occupancy counts nets, modulo 256. */
    route **routes;
    uint64_t *occupancy;

    /* These change only between passes. */
    pass_kind pass;
    uint32_t passes, present_cost;
    dispute_stage dispute;
    uint32_t haste; /* The least weight of the estimate, in sixteenths. On a huge grid it rises
                       while passes take too long. */
    uint32_t passes_in_time; /* That ended before a stop or the time limit. */
    uint16_t *history;
    LIST_OF(conflict) conflicts;
    uint64_t clear_connections, disputed; /* The second counts branches. */
    bool is_cut_short;                    /* Negotiation has ended early, for the time limit. */

    net_state *nets;
    uint32_t *islands; /* See tree_builder.h. */
    planner *planners;
    uint32_t planner_count;
    deadline limit;
};

#endif
