/*
 * A grid router. It joins pairs of cells by paths of unit steps that share no cell but their ends.
 *
 * Every result is tight: on the finished board no routed net has a cheaper path, and no unrouted
 * net has any. The call is reentrant, reads no file and prints nothing.
 */
#ifndef PRIVTM_ROUTE_H
#define PRIVTM_ROUTE_H

#include <privtm/kernel.h>

PTM_BEGIN_DECLS

enum {
    PTM_ALL_LAYERS = -1, /* As a z: a pad. It blocks every layer, and a net may end on any. */
    PTM_ROUTE_MAX_SIDE = 65536,
    PTM_ROUTE_MAX_LAYERS = 1024,
    PTM_ROUTE_MAX_CELLS = 1 << 30,
    PTM_ROUTE_MAX_NETS = 1 << 26,
    PTM_ROUTE_MAX_COST = 10000,
};

typedef struct ptm_cell {
    int32_t x, y, z;
} ptm_cell;

typedef struct ptm_net {
    ptm_cell source, target;
} ptm_net;

/* The ends of every net are obstacles to the other nets, whether they are listed or not. */
typedef struct ptm_board {
    int32_t width, height, layers;
    const ptm_net *nets;
    size_t net_count;
    const ptm_cell *obstacles;
    size_t obstacle_count;
} ptm_board;

/* Both find a cheapest path, and among those one with the fewest bends. */
typedef enum ptm_route_search {
    PTM_SEARCH_FAST = 0,  /* Goal-directed, and 256 cells at a time. */
    PTM_SEARCH_FLOOD = 1, /* Lee's algorithm: copy the grid, and flood it from the source. */
} ptm_route_search;

/* By the distance between a net's ends. */
typedef enum ptm_route_order {
    PTM_NETS_SHORTEST_FIRST = 0,
    PTM_NETS_LONGEST_FIRST = 1,
    PTM_NETS_AS_GIVEN = 2,
} ptm_route_order;

typedef struct ptm_route_options {
    size_t size;
    ptm_domain *domain;
    uint32_t threads; /* Default: ptm_cpu_count(). */
    ptm_mode mode;
    ptm_route_search search;
    ptm_route_order order;
    /*
     * 1 routes each net once. Each further pass tries to fit in the failed nets by ripping up and
     * rerouting others. By default passes go on, within a bounded effort, while they help.
     */
    uint32_t passes;
    /* A step costs 1. A change of direction, into or out of a via too, costs this much more. */
    uint32_t bend_cost;
    /* A step between layers costs this much more. */
    uint32_t via_cost;
    uint32_t deterministic; /* Not 0: the same paths in every run, at any thread count. */
    const ptm_stop *stop;
    ptm_progress_fn *progress; /* Nets routed so far, out of all. */
    void *progress_arg;
} ptm_route_options;

#define PTM_ROUTE_OPTIONS_INIT PTM_SIZED_INIT(ptm_route_options)

typedef struct ptm_routing ptm_routing;

/* Only the library makes one, and a later release may add members at its end. */
typedef struct ptm_route_totals {
    uint64_t nets;
    uint64_t routed;
    uint64_t length; /* In steps, vias included. */
    uint64_t bends;
    uint64_t vias;
    uint64_t passes;
} ptm_route_totals;

/*
 * Unroutable nets are a result, not a failure. On failure `*routing` is NULL. `options` may be
 * NULL. With more than one thread the paths may, by default, differ from run to run.
 */
PTM_API ptm_status ptm_route(const ptm_board *board, const ptm_route_options *options,
                             ptm_routing **routing);

PTM_API void ptm_routing_destroy(ptm_routing *routing);
PTM_API const ptm_route_totals *ptm_routing_totals(const ptm_routing *routing);

/*
 * A net's path as its source, each cell where it bends, and its target; just one cell if the two
 * ends are the same. NULL, and a count of 0, if the net was not routed.
 */
PTM_API const ptm_cell *ptm_routing_corners(const ptm_routing *routing, size_t net, size_t *count);

/* The cell after `from` on the straight run to the corner `to`: the way to visit every cell. */
static inline ptm_cell ptm_cell_toward(ptm_cell from, ptm_cell to)
{
    const ptm_cell next = {from.x + (to.x > from.x) - (to.x < from.x),
                           from.y + (to.y > from.y) - (to.y < from.y),
                           from.z + (to.z > from.z) - (to.z < from.z)};
    return next;
}

static inline bool ptm_cell_equal(ptm_cell a, ptm_cell b)
{
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/* PTM_INVALID, with the reason in ptm_last_error(), if no board may have this size. */
PTM_API ptm_status ptm_board_check_size(int64_t width, int64_t height, int64_t layers);

PTM_END_DECLS

#endif
