#include "kernels/pcb/finisher/mend.h"

#include "kernels/pcb/finish/explain.h"
#include "kernels/pcb/finish/straighten.h"
#include "kernels/pcb/geometry/item.h"
#include "kernels/pcb/negotiation/passes.h"
#include "kernels/pcb/planes/stitching.h"
#include "kernels/pcb/wiring/check.h"
#include "kernels/pcb/wiring/net_graph.h"
#include "kernels/pcb/wiring/prune.h"
#include "support/random.h"

enum {
    /* A window gets the finest grid that has at most so many nodes. */
    FINEST = 8,
    COARSEST = 2,
    COMFORTABLE_NODES = 400000,
    NODES_AS_AN_EXPANSION = 2,
    WORK_OF_A_WINDOW = 200000,
    NODES_TO_EXPLAIN = 50000,
    EXPANSIONS_TO_EXPLAIN_A_NODE = 30,
    MOST_PASSES = 60,
    MARGIN = 4, /* In spacings, as are the next two. */
    /* A conflict that a window leaves gets a smaller one around it, and so a finer grid. */
    CLOSE_UP = 7,
    AROUND_A_CUT_ZONE = 10,
    MOST_CLOSE_UPS = 4,
    MOST_ZONE_REPAIRS = 2,
};

static int32_t spacings(const mender *own, double count)
{
    return (int32_t)fmin(count * own->spacing, PTM_PCB_MAX_WIDTH);
}

int32_t ptm_pcb_pitch_for(const layout *board, box area, int32_t spacing, uint32_t most_nodes)
{
    const double volume = box_area(box_overlap(area, board->area)) *
                          (double)(board->board.layer_count + 1) / spacing / spacing;
    int32_t steps = FINEST;
    while (steps > COARSEST && volume * steps * steps > most_nodes)
        steps--;
    return (spacing + steps - 1) / steps;
}

/* Notes the place where the open connection has room, but no line of this grid. */
static void find_tight_place(mender *own, const patch *made)
{
    const uint32_t from = made->item_in_part[own->open->from],
                   to = made->item_in_part[own->open->to];
    explainer floods = {.grid = &made->grid, .budget = NODES_TO_EXPLAIN};
    ptm_pcb_cause cause = {PTM_PCB_BLOCKED,
                           .at = item_at(made->board.whole, own->open->to)->centre};
    if (from && to && made->board.nets[own->open->net].is_routed)
        own->failed |=
            !ptm_pcb_explain(&floods, &(ptm_pcb_open){own->open->net, from - 1, to - 1}, &cause);
    ptm_pcb_explainer_release(&floods);
    own->is_tight = cause.reason == PTM_PCB_TIGHT;
    own->tight_place = cause.at;
    own->work += (uint64_t)EXPANSIONS_TO_EXPLAIN_A_NODE * (NODES_TO_EXPLAIN - floods.budget);
}

/* Returns how many branches are left in conflict. */
static uint64_t negotiate_in(mender *own, box window, point anchor, const int32_t *nets,
                             size_t count)
{
    const patch_task task = {
        window,
        spacings(own, MARGIN),
        &(lattice_choice){ptm_pcb_pitch_for(own->wires->board,
                                            box_grown(window, spacings(own, MARGIN)), own->spacing,
                                            COMFORTABLE_NODES),
                          anchor},
        own->is_squeezed,
        nets,
        count,
        own->zone_layers,
        own->fixed_roles,
        {.ample_passes = 4,
         .most_passes = MOST_PASSES,
         .ample_work = own->allowed_work,
         .stalled_work = own->allowed_work / 3,
         .may_leave_conflicts = true,
         .is_private = true,
         .net_without_plane = count ? nets[0] : PTM_PCB_NO_NET,
         .seed = random_next(&own->random)},
        own->limit,
        own->has_intruders};
    patch made;
    own->failed |= !ptm_pcb_patch_init(&made, own->wires, &task) ||
                   ptm_pcb_run_passes(&made.shared) != PTM_OK ||
                   !ptm_pcb_apply_patch(&made, own->wires);
    own->is_shut_in = count != 0;
    for (size_t i = 0; !own->failed && i < count; i++) {
        const route *const now = made.shared.routes[nets[i]];
        own->is_shut_in &= !now || now->missing != 0;
    }
    for (int32_t net = 0; !own->failed && net < (int32_t)made.board.board.net_count; net++)
        if (made.shared.routes[net] && !made.shared.routes[net]->is_inherited)
            own->failed |= !ptm_pcb_prune(own->wires, net, own->zone_layers);
    if (own->open && own->is_shut_in && !own->failed)
        find_tight_place(own, &made);
    const uint64_t disputed = made.shared.disputed;
    own->work += own->failed ? 0
                             : ptm_pcb_work_done(&made.shared) + WORK_OF_A_WINDOW +
                                   made.grid.nodes / NODES_AS_AN_EXPANSION;
    ptm_pcb_patch_release(&made);
    return disputed;
}

typedef struct conflict_search {
    const layout *board;
    const piece *mine;
    point at;
} conflict_search;

static bool locate_conflict(const piece *found, void *arg)
{
    enum { SAMPLES = 64 };
    conflict_search *const own = arg;
    const piece *const mine = own->mine;
    if (!violates(own->board, mine, found))
        return false;
    own->at = mine->a;
    for (uint32_t i = 1; i <= SAMPLES; i++) {
        const point at = moved(mine->a, direction_of(mine->a, mine->b),
                               (double)extent_between(mine->a, mine->b) * i / SAMPLES);
        own->at = distance_to_segment(at, found->a, found->b) <
                          distance_to_segment(own->at, found->a, found->b)
                      ? at
                      : own->at;
    }
    return true;
}

static bool find_conflict(const wiring *wires, point *at)
{
    const layout *const board = wires->board;
    FOR_EACH (net, wires->edited.items, wires->edited.count) {
        FOR_WIRES (wire, wires, (int32_t)*net) {
            conflict_search search = {board, wire, wire->a};
            const bool is_found =
                ptm_pcb_index_visit(&wires->index, wire, board->reach, locate_conflict, &search) ||
                !fits_board(board, wire);
            *at = search.at;
            if (is_found)
                return true;
        }
    }
    return false;
}

void ptm_pcb_close_in(mender *own, box window, point anchor, const int32_t *nets, size_t count)
{
    const bool has_intruders = own->has_intruders;
    own->has_intruders = false;
    if (boxes_meet(window, own->wires->board->area))
        negotiate_in(own, window, anchor, nets, count);
    own->has_intruders = has_intruders;
}

bool ptm_pcb_mend(mender *own, box window, point anchor, const int32_t *nets, size_t count)
{
    const layout *const board = own->wires->board;
    if (!boxes_meet(window, board->area))
        return !find_conflict(own->wires, &anchor);
    const uint64_t disputed = negotiate_in(own, window, anchor, nets, count);
    const bool is_shut_in = own->is_shut_in;
    own->open = NULL;
    bool has_conflict = !own->failed && find_conflict(own->wires, &anchor);
    for (uint32_t i = 0; has_conflict && disputed <= 2 * MOST_CLOSE_UPS && i < MOST_CLOSE_UPS &&
                         box_holds(board->area, anchor) && !is_overdue(&own->limit);
         i++) {
        const uint64_t left =
            negotiate_in(own, box_around(anchor, anchor, spacings(own, CLOSE_UP + 2.0 * i)), anchor,
                         &(int32_t){0}, 0);
        has_conflict = !own->failed && find_conflict(own->wires, &anchor);
        if (left && i)
            break;
    }
    own->is_shut_in = is_shut_in;
    own->trouble = anchor;
    return !own->failed && !has_conflict;
}

static bool has_zone_in(const layout *board, int32_t net, box window)
{
    FOR_EACH (number, board->zones.items,
              board->nets[net].zone_layers && board->nets[net].is_routed ? board->zones.count : 0)
        if (item_at(board, *number)->net == net &&
            boxes_meet(ptm_pcb_item_box(item_at(board, *number)), window))
            return true;
    return false;
}

static uint32_t count_opens(mender *own, int32_t net, open_list *opens)
{
    opens->count = 0;
    own->failed |= !ptm_pcb_find_opens(own->wires, net, opens);
    own->work += own->wires->board->nets[net].zone_layers ? WORK_OF_A_WINDOW : 0;
    return (uint32_t)opens->count;
}

void ptm_pcb_begin_mending(mender *own, box window)
{
    const layout *const board = own->wires->board;
    open_list opens = {0};
    for (int32_t net = 0; net < (int32_t)board->board.net_count; net++) {
        const uint32_t count =
            has_zone_in(board, net, window) ? count_opens(own, net, &opens) : PTM_PCB_NONE;
        own->failed |= !APPEND(own->before, count);
    }
    free(opens.items);
}

/* Of a net whose zones, if it has any, are as they were. */
static uint32_t opens_before(mender *own, int32_t net)
{
    const net_copper *const old = own->wires->seen[net];
    net_graph graph = {0};
    zone_fill fill;
    own->failed |=
        !ptm_pcb_fill_zones(&fill, own->wires, net, ALL_LAYERS) ||
        !ptm_pcb_build_graph(&graph, net, old ? old->pieces : NULL, old ? old->count : 0, &fill);
    const uint32_t missing = own->failed ? 0 : ptm_pcb_missing_in(&graph);
    ptm_pcb_fill_release(&fill);
    ptm_pcb_graph_release(&graph);
    return missing;
}

/* Returns whether the view is still free of conflicts. `*has_edited` is set if it had to try. */
static bool repair_zone(mender *own, int32_t net, box window, open_list *opens, bool *has_edited)
{
    const layout *const board = own->wires->board;
    *has_edited = true;
    own->failed |= !ptm_pcb_join_islands(own->wires, net);
    if (count_opens(own, net, opens) <= own->before.items[net])
        return true;
    FOR_EACH (open, opens->items, opens->count) {
        const point from = item_at(board, open->from)->centre,
                    to = item_at(board, open->to)->centre;
        const box around = box_around(from, to, spacings(own, AROUND_A_CUT_ZONE));
        if (boxes_meet(around, window))
            return ptm_pcb_mend(own, around, to, &net, 1);
    }
    return true;
}

/* Of the open pads, the one nearest to a pair is most likely the one that it has shut in. */
static void note_trouble(mender *own, const open_list *opens)
{
    const layout *const board = own->wires->board;
    double least = INFINITY;
    for (size_t i = 0; i < 2 * opens->count; i++) {
        const point at =
            item_at(board, i % 2 ? opens->items[i / 2].to : opens->items[i / 2].from)->centre;
        FOR_EACH (net, own->wires->edited.items, own->wires->edited.count) {
            FOR_WIRES (wire, own->wires, (int32_t)*net) {
                const double apart = wire->role == ROLE_COUPLED
                                         ? distance_to_segment(at, wire->a, wire->b)
                                         : INFINITY;
                own->trouble = apart < least ? at : own->trouble;
                least = fmin(least, apart);
            }
        }
    }
}

int32_t ptm_pcb_end_mending(mender *own, box window)
{
    wiring *const wires = own->wires;
    open_list opens = {0};
    int64_t growth = 0;
    bool is_legal = true, has_edited = true;
    for (uint32_t round = 0; has_edited && is_legal && !own->failed; round++) {
        for (size_t i = 0; i < wires->edited.count; i++)
            own->failed |= !ptm_pcb_straighten(wires, (int32_t)wires->edited.items[i]);
        growth = 0;
        has_edited = false;
        for (int32_t net = 0;
             is_legal && !has_edited && !own->failed && net < (int32_t)own->before.count; net++) {
            const bool is_known = own->before.items[net] != PTM_PCB_NONE;
            if (!is_known && !wires->is_edited[net])
                continue;
            const int64_t more = (int64_t)count_opens(own, net, &opens) -
                                 (is_known ? own->before.items[net] : opens_before(own, net));
            growth += more;
            if (more > 0)
                note_trouble(own, &opens);
            if (is_known && more > 0 && round < MOST_ZONE_REPAIRS)
                is_legal = repair_zone(own, net, window, &opens, &has_edited);
        }
    }
    free(opens.items);
    return is_legal && !own->failed ? (int32_t)growth : INT32_MAX;
}

bool ptm_pcb_settle_mending(mender *own, bool is_kept)
{
    free(own->before.items);
    return !own->failed && (is_kept || ptm_pcb_revert(own->wires));
}
