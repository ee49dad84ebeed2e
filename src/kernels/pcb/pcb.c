/*
 * The stages of a routing, each in a folder of its own:
 *
 *   board/        checks the definitions, and works out terminals, sizes and clearances
 *   grid/         lays a grid over the board, with exact links out of pads and through channels
 *   search/       finds one net's tree on that grid, and knows nothing of other threads
 *   negotiation/  runs the searches as privatizing transactions, until no two nets overlap
 *   wiring/       holds the copper off the grid, and runs each later edit as such a transaction
 *   finisher/     negotiates again in windows, for the connections that are still open
 *   signals/      couples differential pairs, and tunes lengths
 *   planes/       places the vias of ball grids, planes and wide tracks
 *   finish/       straightens, spreads and widens, checks, and explains what is open
 *   zones/        predicts how the design tool will fill the zones
 *
 * geometry/ serves them all.
 */
#include "kernels/pcb/finish/finish.h"
#include "kernels/pcb/finish/stages.h"
#include "kernels/pcb/grid/stranded.h"
#include "kernels/pcb/negotiation/passes.h"
#include "support/failure.h"

/* In expansions, of which a thread makes five to fifteen million in a second. */
enum {
    AMPLE_WORK = 500000000,
    WORK_BEFORE_SQUEEZING = 100000000,
    STALLED_WORK = 20000000,
    AMPLE_PASSES = 16,
    MOST_STALLED_PASSES = 200
};

/* Release the patch even if there is no memory. */
static bool lay_grid(patch *made, layout *board, const wiring *view, deadline limit)
{
    const bool has_spares = ptm_pcb_has_spare_sizes(board);
    const patch_task task = {board->area, .zone_layers = board->solid_layers,
                             .fixed_roles = UINT32_MAX,
                             .terms = {AMPLE_PASSES,
                                       has_spares                   ? WORK_BEFORE_SQUEEZING
                                       : board->options.seconds > 0 ? UINT64_MAX
                                                                    : AMPLE_WORK,
                                       MOST_STALLED_PASSES, STALLED_WORK, .is_patient = has_spares,
                                       .net_without_plane = PTM_PCB_NO_NET},
                             .limit = limit};
    if (!ptm_pcb_patch_init(made, view, &task))
        return false;
    const int32_t needed = board->chooses_least_width ? ptm_pcb_width_for_stranded_pads(&made->grid)
                                                      : board->options.least_width;
    if (needed >= board->options.least_width)
        return true;
    board->options.least_width = needed;
    ptm_pcb_patch_release(made);
    return ptm_pcb_patch_init(made, view, &task);
}

static ptm_status run_stages(layout *board, copper_store *store, patch *whole, result *made)
{
    TRY(ptm_pcb_place_first_vias(store, board->nets));
    wiring *const view = ptm_pcb_open_view(store);
    if (!view || !lay_grid(whole, board, view, store->limit))
        return out_of_memory();
    TRY(ptm_pcb_run_passes(&whole->shared));
    ptm_pcb_router_retire(&whole->shared);
    if (!ptm_pcb_apply_patch(whole, view) || !ptm_pcb_commit_view(store))
        return out_of_memory();
    TRY(ptm_pcb_run_later_stages(
        store, (int32_t)LESSER((int64_t)whole->grid.lattice.pitch * whole->grid.fineness,
                               PTM_PCB_MAX_WIDTH)));
    const bool is_stopped = whole->shared.is_cut_short || is_overdue(&store->limit);
    TRY(ptm_pcb_finish(store, &whole->shared, is_stopped, made));
    return is_stopped ? fail_plainly(PTM_STOPPED) : PTM_OK;
}

static ptm_status route_layout(layout *board, double started, result *made)
{
    const ptm_pcb_options *const options = &board->options;
    const deadline limit = {options->stop,
                            options->seconds > 0 ? started + options->seconds : INFINITY};
    copper_store store;
    patch whole = {0};
    const ptm_status status = ptm_pcb_store_init(&store, board, limit)
                                  ? run_stages(board, &store, &whole, made)
                                  : out_of_memory();
    ptm_pcb_patch_release(&whole);
    ptm_pcb_store_release(&store);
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
