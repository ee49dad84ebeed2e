#include "kernels/pcb/finish/finish.h"

#include "kernels/pcb/finish/explain.h"
#include "kernels/pcb/zones/starved.h"
#include "support/failure.h"

/* Explaining takes about a second at most. */
enum { NODES_TO_EXPLAIN = 2000000 };

/* What the tasks find for one net. */
typedef struct findings {
    bool is_discarded;
    note_list notes;
    open_list opens;
} findings;

static bool discard_if_illegal(wiring *wires, uint64_t net, void *arg)
{
    findings *const own = (findings *)arg + net;
    own->is_discarded = !ptm_pcb_net_is_legal(wires, (int32_t)net);
    return !own->is_discarded || ptm_pcb_rewire(wires, (int32_t)net, NULL, 0);
}

static bool feed_starved_pads(wiring *wires, uint64_t net, void *arg)
{
    findings *const own = (findings *)arg + net;
    own->notes.count = 0;
    return !wires->board->nets[net].zone_layers ||
           ptm_pcb_feed_starved_pads(wires, (int32_t)net, &own->notes);
}

static bool find_opens(wiring *wires, uint64_t net, void *arg)
{
    findings *const own = (findings *)arg + net;
    own->opens.count = 0;
    return ptm_pcb_find_opens(wires, (int32_t)net, &own->opens);
}

static bool list_net(const wiring *wires, int32_t net, const findings *own, result *made)
{
    bool done = ptm_pcb_list_copper(made, wires, net) &&
                (!own->is_discarded ||
                 APPEND(made->notes, (ptm_pcb_note){PTM_PCB_NOTE_DISCARDED, net, PTM_PCB_NONE,
                                                    .other = PTM_PCB_NONE}));
    FOR_EACH (note, own->notes.items, own->notes.count)
        done = done && APPEND(made->notes, *note);
    if (wires->board->board.nets[net].skipped)
        made->shown.skipped += own->opens.count;
    else
        FOR_EACH (open, own->opens.items, own->opens.count)
            done = done && APPEND(made->opens, *open);
    return done;
}

static ptm_status check_nets(copper_store *store, findings *found, result *made)
{
    const layout *const board = store->board;
    static edit_fn *const steps[] = {discard_if_illegal, feed_starved_pads, find_opens};
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        TRY(ptm_pcb_run_edits(store, steps[i], found, NULL, board->board.net_count));
    const wiring *const wires = ptm_pcb_open_view(store);
    bool done = wires != NULL;
    for (int32_t net = 0; done && net < (int32_t)board->board.net_count; net++)
        done = list_net(wires, net, &found[net], made);
    for (size_t i = 0; done && i < board->shorts.count; i++)
        done = APPEND(made->notes, board->shorts.items[i]);
    return done ? PTM_OK : out_of_memory();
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
    else if (!ptm_pcb_explain(floods, open, cause))
        return false;
    /* The items that follow the board's own are new copper. */
    if (cause->item != PTM_PCB_NONE && cause->item >= board->whole->board.item_count)
        *cause = (ptm_pcb_cause){PTM_PCB_CROWDED, PTM_PCB_NONE, PTM_PCB_NONE, .at = cause->at};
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

ptm_status ptm_pcb_finish(copper_store *store, const router *shared, bool is_stopped, result *made)
{
    const layout *const board = store->board;
    findings *const found = calloc(board->board.net_count + 1, sizeof *found);
    ptm_status status = found ? check_nets(store, found, made) : out_of_memory();
    if (status == PTM_OK && !explain_opens(shared, is_stopped, made))
        status = out_of_memory();
    FOR_EACH (own, found, board->board.net_count) {
        free(own->notes.items);
        free(own->opens.items);
    }
    free(found);
    ptm_pcb_show_result(made);
    made->shown.connections = board->connections;
    made->shown.passes = shared->passes;
    return status;
}
