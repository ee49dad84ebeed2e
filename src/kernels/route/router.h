/* The state of one call of ptm_route. */
#ifndef PRIVTM_ROUTE_ROUTER_H
#define PRIVTM_ROUTE_ROUTER_H

#include "kernels/route/dispatch.h"
#include "kernels/route/search.h"
#include "support/basics.h"
#include "support/failure.h"

#include <stdatomic.h>

/* What a pass does with each of its nets. */
typedef enum pass_kind {
    PASS_ROUTE,  /* Give it a cheapest path, unless the one that it has is as cheap. */
    PASS_RIP_UP, /* Fit it in, by moving other nets if need be. */
} pass_kind;

/* A net whose path a task replaces. Either path may be NULL. */
typedef struct net_change {
    uint32_t net;
    path *before;
    path *after;
} net_change;

typedef struct router router;

/* One worker's scratch, and the plan that it has prepared for its task. */
typedef struct planner {
    _Alignas(UNSHARED) router *shared;
    grid_view view;
    searcher finder;
    uint32_t net;
    net_change *changes; /* Their new paths belong to the planner until it commits. */
    size_t change_count;
    size_t change_capacity;
    uint32_t *disturbed; /* Nets that this pass ripped up, or thought of ripping up. */
    size_t disturbed_count;
    size_t disturbed_capacity;
    search_result failure;  /* SEARCH_FOUND, unless the plan could not be made. */
    uint64_t work_limit;    /* Past it, this worker starts no more rip-up. */
    uint64_t committed;     /* Plans that changed something. */
    _Atomic int64_t gained; /* Nets routed, less nets lost. */
} planner;

struct router {
    ptm_board board;
    ptm_route_options options;
    route_costs costs;
    grid cells;        /* Shared, and transactional. */
    path **paths;      /* Shared, and transactional. For each net; NULL if it has none. */
    planner *planners; /* One for each thread or, if deterministic, each lane. */
    uint32_t planner_count;
    /* These change only between passes. */
    pass_kind pass;
    crossing_costs crossing;
    dispatcher dispatch;
};

static inline uint64_t routed_count(const router *shared)
{
    int64_t routed = 0;
    for (uint32_t i = 0; i < shared->planner_count; i++)
        routed += atomic_load_explicit(&shared->planners[i].gained, memory_order_relaxed);
    return (uint64_t)routed;
}

#endif
