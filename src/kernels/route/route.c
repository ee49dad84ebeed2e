/* The router's public calls: checking what comes in, and the result that goes out. */
#include "kernels/route/passes.h"
#include "kernels/route/plan.h"
#include "kernels/route/router.h"
#include "support/sized.h"

#include <privtm/machine.h>

#include <inttypes.h>

struct ptm_routing {
    ptm_route_totals totals;
    path **paths;
};

ptm_status ptm_board_check_size(int64_t width, int64_t height, int64_t layers)
{
    if (width < 1 || height < 1 || layers < 1)
        return ptm_fail(PTM_INVALID,
                        "the grid is %" PRId64 " x %" PRId64 " x %" PRId64
                        ", expected at least 1 each way",
                        width, height, layers);
    if (width > PTM_ROUTE_MAX_SIDE || height > PTM_ROUTE_MAX_SIDE ||
        layers > PTM_ROUTE_MAX_LAYERS || width * height * layers > PTM_ROUTE_MAX_CELLS)
        return ptm_fail(PTM_INVALID,
                        "the grid is %" PRId64 " x %" PRId64 " x %" PRId64
                        ", expected at most %d a side, %d layers and %d cells in all",
                        width, height, layers, PTM_ROUTE_MAX_SIDE, PTM_ROUTE_MAX_LAYERS,
                        PTM_ROUTE_MAX_CELLS);
    return PTM_OK;
}

static ptm_status check_cell(const ptm_board *board, ptm_cell cell, const char *what, size_t index)
{
    if (cell.x >= 0 && cell.x < board->width && cell.y >= 0 && cell.y < board->height &&
        cell.z >= PTM_ALL_LAYERS && cell.z < board->layers)
        return PTM_OK;
    return ptm_fail(PTM_INVALID, "%s %zu is at (%d, %d, %d), outside the %d x %d x %d grid", what,
                    index, cell.x, cell.y, cell.z, board->width, board->height, board->layers);
}

static ptm_status check_board(const ptm_board *board)
{
    if ((board->net_count && !board->nets) || (board->obstacle_count && !board->obstacles))
        return ptm_fail(PTM_INVALID, "the board counts nets or obstacles, but their array is NULL");
    if (board->net_count > PTM_ROUTE_MAX_NETS)
        return ptm_fail(PTM_INVALID, "%zu nets, expected at most %d", board->net_count,
                        PTM_ROUTE_MAX_NETS);
    ptm_status status = ptm_board_check_size(board->width, board->height, board->layers);
    for (size_t i = 0; status == PTM_OK && i < board->net_count; i++) {
        status = check_cell(board, board->nets[i].source, "the source of net", i);
        if (status == PTM_OK)
            status = check_cell(board, board->nets[i].target, "the target of net", i);
    }
    for (size_t i = 0; status == PTM_OK && i < board->obstacle_count; i++)
        status = check_cell(board, board->obstacles[i], "obstacle", i);
    return status;
}

/* More of them wait longer for the slowest search, and conflict more. */
enum { LANES = 8 };

static ptm_status read_options(router *shared, const ptm_route_options *given)
{
    ptm_route_options *const options = &shared->options;
    if (sized_read(options, sizeof *options, given) != PTM_OK)
        return PTM_INVALID;
    if (options->mode > PTM_MODE_SEQUENTIAL || options->search > PTM_SEARCH_FLOOD ||
        options->order > PTM_NETS_AS_GIVEN)
        return ptm_fail(PTM_INVALID, "unknown mode, search or order");
    if (options->bend_cost > PTM_ROUTE_MAX_COST || options->via_cost > PTM_ROUTE_MAX_COST)
        return ptm_fail(PTM_INVALID, "a bend or via cost is above %d", PTM_ROUTE_MAX_COST);
    if (options->threads > PTM_MAX_WORKERS)
        return ptm_fail(PTM_INVALID, "%u threads, expected at most %d", options->threads,
                        PTM_MAX_WORKERS);
    /* A whole task has no part that could run beside another in a fixed order. */
    if (options->mode == PTM_MODE_SEQUENTIAL ||
        (options->deterministic && options->mode == PTM_MODE_WHOLE))
        options->threads = 1;
    else if (options->threads == 0)
        options->threads = ptm_cpu_count();
    options->threads = (uint32_t)LESSER(options->threads, GREATER(shared->board.net_count, 1));
    shared->planner_count =
        options->deterministic && options->mode == PTM_MODE_PRIVATIZING ? LANES : options->threads;
    shared->costs = (route_costs){options->bend_cost, options->via_cost};
    return PTM_OK;
}

/* AVX2 code ends in vzeroupper, which would abort every search that runs in hardware. */
static bool searches_in_hardware(const ptm_route_options *options)
{
    const ptm_policy policy = ptm_domain_policy(options->domain);
    return options->mode == PTM_MODE_WHOLE && strcmp(ptm_hardware_name(), "none") != 0 &&
           policy != PTM_POLICY_STM && policy != PTM_POLICY_LOCK;
}

static bool set_up(router *shared)
{
    shared->paths = calloc(shared->board.net_count + 1, sizeof(path *));
    shared->planners = calloc_unshared(shared->planner_count, sizeof *shared->planners);
    if (!shared->paths || !shared->planners || !ptm_grid_init(&shared->cells, &shared->board))
        return false;
    const bool avx2 = ptm_has_avx2() && !searches_in_hardware(&shared->options);
    for (uint32_t i = 0; i < shared->planner_count; i++) {
        planner *const worker = &shared->planners[i];
        worker->shared = shared;
        worker->finder =
            (searcher){.kind = shared->options.search, .costs = shared->costs, .avx2 = avx2};
        if (!ptm_view_init(&worker->view, &shared->cells, shared->options.stop))
            return false;
    }
    return true;
}

static void tear_down(router *shared)
{
    for (uint32_t i = 0; shared->planners && i < shared->planner_count; i++) {
        planner *const worker = &shared->planners[i];
        ptm_route_discard_plan(worker);
        ptm_view_release(&worker->view);
        ptm_searcher_release(&worker->finder);
        free(worker->changes);
        free(worker->disturbed);
    }
    free_aligned(shared->planners);
    ptm_grid_release(&shared->cells);
}

static void add_up(ptm_routing *result)
{
    for (size_t net = 0; net < result->totals.nets; net++) {
        const path *const wire = result->paths[net];
        if (!wire)
            continue;
        result->totals.routed++;
        result->totals.length += wire->steps;
        result->totals.bends += path_bends(wire);
        result->totals.vias += wire->vias;
    }
}

ptm_status ptm_route(const ptm_board *board, const ptm_route_options *options,
                     ptm_routing **routing)
{
    if (routing)
        *routing = NULL;
    if (!board || !routing)
        return ptm_fail(PTM_INVALID, "ptm_route needs a board and a place for the result");
    router shared = {.board = *board};
    ptm_status status = check_board(board);
    if (status != PTM_OK || (status = read_options(&shared, options)) != PTM_OK)
        return status;
    ptm_routing *const result = calloc(1, sizeof *result);
    if (!result)
        return out_of_memory();
    status = set_up(&shared) ? ptm_route_all(&shared, &result->totals.passes) : out_of_memory();
    tear_down(&shared);
    result->paths = shared.paths;
    result->totals.nets = board->net_count;
    if (status != PTM_OK) {
        ptm_routing_destroy(result);
        return status;
    }
    add_up(result);
    *routing = result;
    return PTM_OK;
}

void ptm_routing_destroy(ptm_routing *routing)
{
    if (!routing)
        return;
    for (size_t net = 0; routing->paths && net < routing->totals.nets; net++)
        free(routing->paths[net]);
    free((void *)routing->paths);
    free(routing);
}

const ptm_route_totals *ptm_routing_totals(const ptm_routing *routing)
{
    return &routing->totals;
}

const ptm_cell *ptm_routing_corners(const ptm_routing *routing, size_t net, size_t *count)
{
    const path *const wire = net < routing->totals.nets ? routing->paths[net] : NULL;
    *count = wire ? wire->corner_count : 0;
    return wire ? wire->corners : NULL;
}
