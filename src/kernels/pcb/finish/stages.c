/*
 * A poured net keeps a whole tree of tracks for as long as other nets move, since they may cut its
 * pours. Only then is it pruned to what the fill does not join. Each stage that could cut a zone is
 * guarded: see finisher.h.
 */
#include "kernels/pcb/finish/stages.h"

#include "kernels/pcb/finish/nudge.h"
#include "kernels/pcb/finish/spread.h"
#include "kernels/pcb/finish/straighten.h"
#include "kernels/pcb/finish/widen.h"
#include "kernels/pcb/planes/fan_out.h"
#include "kernels/pcb/planes/pad_vias.h"
#include "kernels/pcb/planes/stitching.h"
#include "kernels/pcb/planes/via_arrays.h"
#include "kernels/pcb/signals/lengths.h"
#include "kernels/pcb/signals/pairs.h"
#include "kernels/pcb/wiring/prune.h"
#include "support/failure.h"

/* In expansions. A small board that cannot be finished should not take as long as a large one. */
enum { LEAST_WORK = 60000000, WORK_PER_CONNECTION = 2500000, AMPLE_WORK = 1000000000 };

/* Whoever has given a net vias and left nothing of it open has finished it. */
static bool place_first_vias(wiring *wires, uint64_t net, void *arg)
{
    const layout *const board = wires->board;
    net_layout *const own = (net_layout *)arg + net;
    open_list opens = {0};
    bool has_vias = false;
    FOR_EACH (item, copper_of_net(board, (int32_t)net),
              own->zone_layers ? copper_count_of_net(board, (int32_t)net) : 0)
        has_vias |= item_at(board, *item)->kind == PTM_PCB_VIA;
    const bool done = !has_vias || ptm_pcb_find_opens(wires, (int32_t)net, &opens);
    own->is_finished = has_vias && opens.count == 0;
    free(opens.items);
    return done && (own->is_finished ||
                    (ptm_pcb_fan_out(wires, (int32_t)net) &&
                     (!own->zone_layers || ptm_pcb_add_thermal_vias(wires, (int32_t)net))));
}

ptm_status ptm_pcb_place_first_vias(copper_store *store, net_layout *nets)
{
    return ptm_pcb_edit_nets(store, place_first_vias, nets, false);
}

static bool leave_grid(wiring *wires, uint64_t net, void *arg)
{
    (void)arg;
    return ptm_pcb_prune(wires, (int32_t)net, wires->board->solid_layers) &&
           ptm_pcb_straighten(wires, (int32_t)net);
}

static bool straighten(wiring *wires, uint64_t net, void *arg)
{
    (void)arg;
    return ptm_pcb_straighten(wires, (int32_t)net) && ptm_pcb_trim_spurs(wires, (int32_t)net) &&
           ptm_pcb_nudge_vias(wires, (int32_t)net);
}

static bool tune(wiring *wires, uint64_t net, void *arg)
{
    return ((const finisher *)arg)->opens_of_net[net].count ||
           ptm_pcb_tune_length(wires, (int32_t)net);
}

static bool spread(wiring *wires, uint64_t net, void *arg)
{
    const layout *const board = wires->board;
    (void)arg;
    return board->options.no_spreading || board->nets[net].zone_layers ||
           board->nets[net].partner != PTM_PCB_NO_NET || ptm_pcb_spread(wires, (int32_t)net);
}

static bool widen(wiring *wires, uint64_t net, void *arg)
{
    (void)arg;
    return ptm_pcb_widen(wires, (int32_t)net);
}

static bool widen_unless_poured(wiring *wires, uint64_t net, void *arg)
{
    return wires->board->nets[net].zone_layers || widen(wires, net, arg);
}

static bool prune(wiring *wires, uint64_t net, void *arg)
{
    (void)arg;
    return ptm_pcb_prune(wires, (int32_t)net, ALL_LAYERS);
}

static bool add_zone_vias(wiring *wires, uint64_t net, void *arg)
{
    const size_t before = wires->nets[net].count;
    if (wires->board->nets[net].is_finished)
        return true;
    return ptm_pcb_add_pad_vias(wires, (int32_t)net) &&
           (wires->board->options.no_stitching || ptm_pcb_stitch(wires, (int32_t)net)) &&
           (wires->nets[net].count == before || prune(wires, net, arg)) &&
           straighten(wires, net, arg);
}

static bool multiply_vias(wiring *wires, uint64_t net, void *arg)
{
    (void)arg;
    return ptm_pcb_multiply_vias(wires, (int32_t)net);
}

static ptm_status shape_tracks(finisher *own)
{
    static edit_fn *const steps[] = {straighten, spread, tune, widen_unless_poured};
    for (size_t i = 0; i < (is_overdue(&own->store->limit) ? 1 : COUNT_OF(steps)); i++)
        TRY(ptm_pcb_edit_nets(own->store, steps[i], own, false));
    return PTM_OK;
}

/* Pruning has made room for what did not fit before. */
static ptm_status serve_zones(finisher *own)
{
    TRY(ptm_pcb_edit_nets(own->store, add_zone_vias, own, true));
    TRY(ptm_pcb_edit_nets(own->store, tune, own, false));
    return ptm_pcb_edit_nets(own->store, widen, own, true);
}

static ptm_status add_via_arrays(finisher *own)
{
    return ptm_pcb_edit_nets(own->store, multiply_vias, own, false);
}

static ptm_status run_stages(finisher *own)
{
    TRY(ptm_pcb_edit_nets(own->store, leave_grid, own, false));
    TRY(ptm_pcb_count_opens(own));
    TRY(ptm_pcb_close_opens(own));
    TRY(ptm_pcb_run_guarded(own, ptm_pcb_couple_pairs));
    TRY(ptm_pcb_run_guarded(own, shape_tracks));
    TRY(ptm_pcb_edit_nets(own->store, prune, own, true));
    if (is_overdue(&own->store->limit))
        return PTM_OK;
    TRY(ptm_pcb_run_guarded(own, serve_zones));
    return ptm_pcb_run_guarded(own, add_via_arrays);
}

/* With a time limit it goes on for as long as it gains. */
static int64_t budget_for(const layout *board)
{
    const uint64_t work =
        LESSER(LEAST_WORK + board->connections * WORK_PER_CONNECTION,
               GREATER((uint64_t)AMPLE_WORK, board->connections * WORK_PER_CONNECTION / 8));
    return board->options.seconds > 0 ? INT64_MAX / 4 : (int64_t)work;
}

ptm_status ptm_pcb_run_later_stages(copper_store *store, int32_t spacing)
{
    finisher own = {store, spacing, .budget = budget_for(store->board)};
    const ptm_status status = run_stages(&own);
    ptm_pcb_finisher_release(&own);
    return status;
}
