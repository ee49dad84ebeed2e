#include "kernels/pcb/finish/finish.h"

#include "kernels/pcb/finish/explain.h"
#include "kernels/pcb/finish/prune.h"
#include "kernels/pcb/finish/straighten.h"
#include "kernels/pcb/zones/starved.h"

/* The second takes the room that the first has freed. Explaining takes about a second at most. */
enum { STRAIGHTENINGS = 2, NODES_TO_EXPLAIN = 2000000 };

/* Once a zone is relied on, no other net's copper may move on its layers. */
static bool tidy(wiring *wires, const router *shared)
{
    const net_layout *const nets = shared->board->nets;
    const int32_t count = (int32_t)shared->board->board.net_count;
    uint32_t filled = 0, filled_twice = 0;
    for (uint32_t round = 0; round < STRAIGHTENINGS; round++)
        for (int32_t net = 0; net < count; net++)
            if (!nets[net].zone_layers && !ptm_pcb_straighten(wires, net, ALL_LAYERS))
                return false;
    for (int32_t net = 0; net < count; net++) {
        filled_twice |= filled & nets[net].zone_layers;
        filled |= nets[net].zone_layers;
        if (nets[net].zone_layers && shared->routes[net] &&
            !ptm_pcb_prune(wires, shared->grid, shared->routes[net]))
            return false;
    }
    for (int32_t net = 0; net < count; net++)
        if (nets[net].zone_layers &&
            !ptm_pcb_straighten(wires, net, ~filled | (nets[net].zone_layers & ~filled_twice)))
            return false;
    for (int32_t net = 0; net < count; net++)
        if (!ptm_pcb_trim_spurs(wires, net))
            return false;
    return true;
}

static bool discard_illegal_nets(wiring *wires, note_list *notes)
{
    for (int32_t net = 0; net < (int32_t)wires->board->board.net_count; net++)
        if (!ptm_pcb_net_is_legal(wires, net) &&
            !(ptm_pcb_rewire(wires, net, NULL, 0) &&
              APPEND(*notes,
                     (ptm_pcb_note){PTM_PCB_NOTE_DISCARDED, net, PTM_PCB_NONE, PTM_PCB_NONE})))
            return false;
    return true;
}

static bool list_nets(const wiring *wires, const routing_grid *grid, result *made)
{
    for (int32_t net = 0; net < (int32_t)grid->board->board.net_count; net++) {
        const size_t before = made->opens.count;
        if (!ptm_pcb_list_copper(made, wires, net) ||
            !ptm_pcb_find_opens(wires, grid, net, &made->opens))
            return false;
        if (grid->board->board.nets[net].skipped) {
            made->shown.skipped += made->opens.count - before;
            made->opens.count = before;
        }
    }
    return true;
}

static bool was_discarded(const result *made, int32_t net)
{
    FOR_EACH (note, made->notes.items, made->notes.count)
        if (note->kind == PTM_PCB_NOTE_DISCARDED && note->net == net)
            return true;
    return false;
}

static bool find_cause(const router *shared, bool is_stopped, const result *made,
                       const ptm_pcb_open *open, explainer *floods, ptm_pcb_cause *cause)
{
    const layout *const board = shared->board;
    const uint32_t ends[] = {open->from, open->to};
    *cause = (ptm_pcb_cause){PTM_PCB_OFF_BOARD, PTM_PCB_NONE, PTM_PCB_NONE,
                             .at = item_at(board, open->from)->centre};
    const bool are_on_one_island = shared->islands[board->terminal_of_item[open->from]] ==
                                   shared->islands[board->terminal_of_item[open->to]];
    for (size_t i = 0; i < COUNT_OF(ends) && (is_stopped || !are_on_one_island); i++) {
        if (!is_on_board(board, item_at(board, ends[i])->centre)) {
            cause->item = ends[i];
            cause->at = item_at(board, ends[i])->centre;
            return true;
        }
    }
    /* The first pass finds the islands, so they are unknown if that was cut short. */
    if (is_stopped && (are_on_one_island || shared->passes_in_time == 0))
        cause->reason = PTM_PCB_NO_TIME;
    else if (are_on_one_island)
        cause->reason = was_discarded(made, open->net) ? PTM_PCB_DISCARDED : PTM_PCB_CROWDED;
    else
        return ptm_pcb_explain(floods, open, cause);
    return true;
}

static bool explain_opens(const router *shared, bool is_stopped, result *made)
{
    explainer floods = {.grid = shared->grid, .budget = is_stopped ? 0 : NODES_TO_EXPLAIN};
    bool done = true;
    for (size_t i = 0; done && i < made->opens.count; i++) {
        ptm_pcb_cause cause;
        done = find_cause(shared, is_stopped, made, &made->opens.items[i], &floods, &cause) &&
               APPEND(made->causes, cause);
    }
    ptm_pcb_explainer_release(&floods);
    return done;
}

bool ptm_pcb_finish(const router *shared, bool is_stopped, result *made)
{
    const layout *const board = shared->board;
    wiring wires;
    bool done = ptm_pcb_wiring_init(&wires, board, shared->routes) && tidy(&wires, shared) &&
                discard_illegal_nets(&wires, &made->notes);
    for (int32_t net = 0; done && net < (int32_t)board->board.net_count; net++)
        done = !board->nets[net].zone_layers ||
               ptm_pcb_feed_starved_pads(&wires, shared->grid, net, &made->notes);
    for (size_t i = 0; done && i < board->shorts.count; i++)
        done = APPEND(made->notes, board->shorts.items[i]);
    done = done && list_nets(&wires, shared->grid, made) && explain_opens(shared, is_stopped, made);
    ptm_pcb_wiring_release(&wires);
    ptm_pcb_show_result(made);
    made->shown.connections = board->connections;
    made->shown.passes = shared->passes;
    return done;
}
