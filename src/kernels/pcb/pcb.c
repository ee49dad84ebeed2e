/*
 * The stages of a routing, each in a folder of its own:
 *
 *   board/        checks the definitions, and works out terminals, sizes and clearances
 *   grid/         lays a grid over the board, with exact links out of pads and through channels
 *   search/       finds one net's tree on that grid, and knows nothing of other threads
 *   negotiation/  runs the searches as privatizing transactions, until no two nets overlap
 *   finish/       leaves the grid: straightens, checks, and explains what is open
 *   zones/        predicts how the design tool will fill the zones, for the last stage
 *
 * geometry/ serves them all.
 */
#include "kernels/pcb/finish/finish.h"
#include "kernels/pcb/grid/links.h"
#include "kernels/pcb/grid/stranded.h"
#include "kernels/pcb/negotiation/passes.h"
#include "support/failure.h"

static ptm_status route_on(const routing_grid *grid, deadline limit, result *made)
{
    router shared;
    ptm_status status =
        ptm_pcb_router_init(&shared, grid, limit) ? ptm_pcb_run_passes(&shared) : out_of_memory();
    const bool is_stopped = shared.is_cut_short || is_overdue(&limit);
    if (status == PTM_OK && !ptm_pcb_finish(&shared, is_stopped, made))
        status = out_of_memory();
    ptm_pcb_router_release(&shared);
    return status == PTM_OK && is_stopped ? fail_plainly(PTM_STOPPED) : status;
}

/* Release the grid even if there is no memory. */
static bool lay_grid(routing_grid *grid, layout *board)
{
    if (!ptm_pcb_grid_init(grid, board) || !ptm_pcb_link_terminals(grid))
        return false;
    const int32_t needed = board->chooses_least_width ? ptm_pcb_width_for_stranded_pads(grid)
                                                      : board->options.least_width;
    if (needed < board->options.least_width) {
        board->options.least_width = needed;
        ptm_pcb_grid_release(grid);
        if (!ptm_pcb_grid_init(grid, board) || !ptm_pcb_link_terminals(grid))
            return false;
    }
    return ptm_pcb_link_channels(grid);
}

static ptm_status route_layout(layout *board, double started, result *made)
{
    const ptm_pcb_options *const options = &board->options;
    routing_grid grid;
    const ptm_status status =
        lay_grid(&grid, board)
            ? route_on(&grid,
                       (deadline){options->stop,
                                  options->seconds > 0 ? started + options->seconds : INFINITY},
                       made)
            : out_of_memory();
    ptm_pcb_grid_release(&grid);
    if (options->progress && (status == PTM_OK || status == PTM_STOPPED))
        options->progress(board->connections - made->opens.count, board->connections,
                          options->progress_arg);
    return status;
}

ptm_status ptm_pcb_board_route(const ptm_pcb_board *board, const ptm_pcb_options *options,
                               ptm_pcb_routes **routes)
{
    const double started = now_seconds();
    if (routes)
        *routes = NULL;
    if (!board || !routes)
        return ptm_fail(PTM_INVALID,
                        "ptm_pcb_board_route needs a board and a place for the result");
    if (ptm_in_transaction())
        return ptm_fail(PTM_MISUSE, "ptm_pcb_board_route cannot run inside a transaction");
    result *const made = calloc(1, sizeof *made);
    if (!made)
        return out_of_memory();
    layout checked;
    ptm_status status = ptm_pcb_layout_init(&checked, board, options);
    if (status == PTM_OK)
        status = route_layout(&checked, started, made);
    ptm_pcb_layout_release(&checked);
    if (status == PTM_OK || status == PTM_STOPPED)
        *routes = &made->shown;
    else
        ptm_pcb_routes_destroy(&made->shown);
    return status;
}
