/* The stages of ptm_pcb_route, and its result. */
#include "kernels/pcb/finish/check.h"
#include "kernels/pcb/finish/prune.h"
#include "kernels/pcb/finish/straighten.h"
#include "kernels/pcb/grid/links.h"
#include "kernels/pcb/grid/pads.h"
#include "kernels/pcb/negotiation/passes.h"
#include "support/failure.h"

enum { STRAIGHTENINGS = 2 };

typedef struct result {
    ptm_pcb_routes shown;
    LIST_OF(ptm_pcb_track) tracks;
    LIST_OF(ptm_pcb_via) vias;
    open_list opens;
} result;

/* Once a pour is relied on, no other net's copper may move on its layers. */
static bool finish_wiring(wiring *wires, const router *shared)
{
    const net_layout *const nets = shared->board->nets;
    const int32_t count = (int32_t)shared->board->board.net_count;
    uint32_t poured = 0, poured_twice = 0;
    for (uint32_t round = 0; round < STRAIGHTENINGS; round++)
        for (int32_t net = 0; net < count; net++)
            if (!nets[net].zone_layers && !ptm_pcb_straighten(wires, net, ALL_LAYERS))
                return false;
    for (int32_t net = 0; net < count; net++) {
        poured_twice |= poured & nets[net].zone_layers;
        poured |= nets[net].zone_layers;
        if (nets[net].zone_layers && shared->routes[net] &&
            !ptm_pcb_prune(wires, shared->grid, shared->routes[net]))
            return false;
    }
    for (int32_t net = 0; net < count; net++)
        if (nets[net].zone_layers &&
            !ptm_pcb_straighten(wires, net, ~poured | (nets[net].zone_layers & ~poured_twice)))
            return false;
    return true;
}

static bool add_via(result *made, const piece *via)
{
    for (size_t i = made->vias.count; i-- > 0 && made->vias.items[i].net == via->net;)
        if (same_point(made->vias.items[i].at, via->a))
            return true;
    return APPEND(made->vias, (ptm_pcb_via){via->net, via->a});
}

static bool add_track(result *made, const layout *board, const piece *track)
{
    const uint64_t length = (uint64_t)llround(distance_between(track->a, track->b));
    made->shown.length += length;
    made->shown.narrow_length +=
        track->width < class_of(board, track->net)->track_width ? length : 0;
    return APPEND(made->tracks, (ptm_pcb_track){track->net, first_layer(track->layers),
                                                track->width, track->a, track->b});
}

static bool check_and_list(wiring *wires, const routing_grid *grid, result *made)
{
    const int32_t count = (int32_t)grid->board->board.net_count;
    for (int32_t net = 0; net < count; net++)
        if (!ptm_pcb_net_is_legal(wires, net) && !ptm_pcb_rewire(wires, net, NULL, 0))
            return false;
    for (int32_t net = 0; net < count; net++) {
        for (size_t i = 0; i < wires->nets[net].count; i++) {
            const piece *const one = wire_of(wires, net, i);
            if (!(one->kind == PTM_PCB_VIA ? add_via(made, one)
                                           : add_track(made, grid->board, one)))
                return false;
        }
        if (!ptm_pcb_find_opens(wires, grid, net, &made->opens))
            return false;
    }
    made->shown = (ptm_pcb_routes){made->tracks.items,        made->tracks.count,
                                   made->vias.items,          made->vias.count,
                                   made->opens.items,         made->opens.count,
                                   grid->board->connections,  made->shown.length,
                                   made->shown.narrow_length, 0};
    return true;
}

static ptm_status route_on(const routing_grid *grid, deadline limit, result *made)
{
    router shared;
    wiring wires = {0};
    ptm_status status =
        ptm_pcb_router_init(&shared, grid, limit) ? ptm_pcb_run_passes(&shared) : out_of_memory();
    const bool stopped = shared.is_cut_short || is_overdue(&limit);
    if (status == PTM_OK && !(ptm_pcb_wiring_init(&wires, grid->board, shared.routes) &&
                              finish_wiring(&wires, &shared) && check_and_list(&wires, grid, made)))
        status = out_of_memory();
    made->shown.passes = shared.passes;
    ptm_pcb_wiring_release(&wires);
    ptm_pcb_router_release(&shared);
    return status == PTM_OK && stopped ? fail_plainly(PTM_STOPPED) : status;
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

ptm_status ptm_pcb_route(const ptm_pcb *board, const ptm_pcb_options *options,
                         ptm_pcb_routes **routes)
{
    const double started = now_seconds();
    if (routes)
        *routes = NULL;
    if (!board || !routes)
        return ptm_fail(PTM_INVALID, "ptm_pcb_route needs a board and a place for the result");
    if (ptm_in_transaction())
        return ptm_fail(PTM_MISUSE, "ptm_pcb_route cannot run inside a transaction");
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

void ptm_pcb_routes_destroy(ptm_pcb_routes *routes)
{
    result *const made = (result *)routes;
    if (!made)
        return;
    free(made->tracks.items);
    free(made->vias.items);
    free(made->opens.items);
    free(made);
}
