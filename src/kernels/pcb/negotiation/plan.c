#include "kernels/pcb/negotiation/plan.h"

#include "kernels/pcb/negotiation/costs.h"
#include "kernels/pcb/search/occupancy.h"
#include "support/random.h"
#include "support/union_find.h"

#include <privtm/privatize.h>

enum {
    FIRST_MARGIN = 16, /* In spacings of tracks. It grows with each reroute. */
    MARGIN_GROWTH = 2,
    BEAM = 24, /* See search.h. */
    FEW_BRANCHES = 3,
    /* A plan that took longer is worth more than the conflict that it may cause. */
    CHEAP_EXPANSIONS = 30000,
};

static void mark_own_nodes(planner *own, const route *of, bool marked)
{
    const routing_grid *const grid = own->shared->grid;
    const uint32_t start = grid->profile_of_net[of->net] * grid->counts, end = start + grid->counts;
    FOR_EACH (run, of->occupied, of->occupied_count) {
        for (uint32_t at = GREATER(run->first, start); at < LESSER(run->first + run->length, end);
             at++) {
            const bool is_narrow = at - start >= grid->nodes;
            uint8_t *const marks =
                &own->tree.search.labels[at - start - (is_narrow ? grid->nodes : 0)].marks;
            *marks = marked ? *marks | (is_narrow ? MARK_OWN_IF_NARROW : MARK_OWN) : 0;
        }
    }
    own->marked = marked ? of : NULL;
}

static void unmark(planner *own)
{
    ptm_pcb_tree_builder_unmark(&own->tree);
    if (own->marked)
        mark_own_nodes(own, own->marked, false);
}

static bool look_at_routes(planner *own, ptm_prep *prep)
{
    const router *const shared = own->shared;
    const size_t count = shared->board->board.net_count;
    if (!own->seen && !(own->seen = calloc(count, sizeof(const route *))))
        return false;
    for (size_t net = 0; net < count; net++)
        own->seen[net] = prep ? PTM_PEEK(prep, &shared->routes[net]) : shared->routes[net];
    own->before = (route *)own->seen[own->net];
    return true;
}

/* The other net may have moved away since. */
static uint32_t rip_conflicts(planner *own)
{
    const router *const shared = own->shared;
    const net_state *const state = &shared->nets[own->net];
    uint32_t count = 0;
    for (uint32_t i = 0; i < state->conflict_count; i++) {
        const conflict one = shared->conflicts.items[state->first_conflict + i];
        const piece *const mine = &own->before->pieces[one.piece];
        if (!own->ripped.items[mine->owner] &&
            ptm_pcb_piece_clashes(shared->board, mine, own->seen[one.other])) {
            own->ripped.items[mine->owner] = true;
            count++;
        }
    }
    return count;
}

static bool has_via(const route *of, uint32_t number)
{
    const branch *const one = &of->branches[number];
    for (uint32_t i = 0; i < one->piece_count; i++)
        if (of->pieces[one->first_piece + i].kind == PTM_PCB_VIA)
            return true;
    return false;
}

static uint32_t rip_at_random(planner *own)
{
    uint64_t random = random_mix((uint64_t)own->shared->passes << 32 | (uint32_t)own->net);
    uint32_t count = 0;
    for (uint32_t i = 0; i < own->before->branch_count; i++)
        count += own->ripped.items[i] =
            (own->before->branch_count <= FEW_BRANCHES || random_below(&random, 2)) &&
            (own->shared->pass == PASS_IMPROVE || has_via(own->before, i));
    return count;
}

static bool keep_the_rest(planner *own, uint32_t *ripped)
{
    const route *const before = own->before;
    own->tree.edges.count = 0;
    if (!before || before->branch_count == 0)
        return true;
    if (!RESERVE(own->ripped.items, own->ripped.capacity, before->branch_count))
        return false;
    memset(own->ripped.items, 0, before->branch_count);
    *ripped = !improves(own->shared->pass) ? rip_conflicts(own)
              : before->is_inherited       ? 0
                                           : rip_at_random(own);
    for (uint32_t i = 0; i < before->branch_count; i++)
        for (uint32_t j = 0; !own->ripped.items[i] && j < before->branches[i].edge_count; j++)
            if (!APPEND(own->tree.edges, before->edges[before->branches[i].first_edge + j]))
                return false;
    return true;
}

static bool draft_from_edges(planner *own, route *draft)
{
    return ptm_pcb_draft_route(&own->builder, own->shared->grid, own->net, &own->tree.graph,
                               own->tree.edges.items, own->tree.edges.count, draft);
}

static uint32_t margin_for(const planner *own)
{
    const router *const shared = own->shared;
    if (improves(shared->pass))
        return shared->pass == PASS_IMPROVE ? FIRST_MARGIN : 2 * FIRST_MARGIN;
    return FIRST_MARGIN + MARGIN_GROWTH * shared->nets[own->net].reroutes;
}

static bool join_and_draft(planner *own, ptm_prep *prep, route *draft)
{
    const router *const shared = own->shared;
    const routing_grid *const grid = shared->grid;
    /* On a huge grid, settling leaves to the finisher what it could only find by a flood. */
    const bool has_beam = grid->nodes > HUGE_GRID;
    search_costs costs;
    ptm_pcb_choose_costs(shared, own->net, &costs);
    const tree_task task = {{.grid = grid,
                             .net = own->net,
                             .costs = &costs,
                             .prep = prep,
                             .beam = has_beam ? BEAM : 0,
                             .routes = own->seen,
                             .occupancy = (const uint8_t *)shared->occupancy +
                                          (size_t)grid->profile_of_net[own->net] * grid->counts},
                            shared->islands,
                            margin_for(own),
                            shared->pass == PASS_NEGOTIATE ||
                                (shared->pass == PASS_SETTLE && !has_beam),
                            &shared->limit};
    if (!ptm_pcb_searcher_init(&own->tree.search, grid))
        return false;
    if (own->before)
        mark_own_nodes(own, own->before, true);
    const bool joined = ptm_pcb_build_tree(&own->tree, &task);
    unmark(own);
    return joined && draft_from_edges(own, draft);
}

static bool is_legal(const planner *own, const route *draft)
{
    const layout *const board = own->shared->board;
    for (size_t net = 0; net < board->board.net_count; net++) {
        const route *const other = (int32_t)net == own->net ? draft : own->seen[net];
        if (other && ptm_pcb_additions_clash(board, draft, other))
            return false;
    }
    return true;
}

static bool drop_additions(planner *own, route *draft)
{
    edge_list *const edges = &own->tree.edges;
    while (edges->count != 0 && edges->items[edges->count - 1].is_new)
        edges->count--;
    return ptm_pcb_span_terminals(&own->tree.graph, own->shared->grid, own->net, edges->items,
                                  edges->count) &&
           draft_from_edges(own, draft);
}

/* In the first pass nothing but fixed pieces can have kept terminals apart. */
static void note_islands(const planner *own)
{
    const net_layout *const net = &own->shared->board->nets[own->net];
    for (uint32_t i = 0; i < net->terminal_count; i++)
        own->shared->islands[net->first_terminal + i] = sets_find(own->tree.graph.sets.items, i);
}

static bool is_better(const route *draft, const route *before)
{
    return draft->missing != before->missing ? draft->missing < before->missing
                                             : draft->cost < before->cost;
}

static bool make_plan(planner *own, ptm_prep *prep)
{
    const pass_kind pass = own->shared->pass;
    const uint64_t expansions = own->tree.search.expansions;
    uint32_t ripped = 0;
    route draft;
    if (!look_at_routes(own, prep) || !keep_the_rest(own, &ripped))
        return false;
    if (own->before && ripped == 0 && (own->before->missing == 0 || own->before->is_inherited))
        return true;
    if (!join_and_draft(own, prep, &draft))
        return false;
    if (!own->before)
        note_islands(own);
    else if (improves(pass) && !(is_better(&draft, own->before) && is_legal(own, &draft)))
        return true;
    if (pass == PASS_SETTLE && !is_legal(own, &draft) && !drop_additions(own, &draft))
        return false;
    own->effort = own->tree.search.expansions - expansions;
    own->may_clash = pass == PASS_NEGOTIATE && (own->tries > 1 || own->effort > CHEAP_EXPANSIONS);
    return (own->after = ptm_pcb_finish_route(&own->builder, own->shared->grid, &draft)) &&
           ptm_pcb_plan_changes(own);
}

void ptm_pcb_plan(planner *own, ptm_prep *prep)
{
    unmark(own);
    free(own->after);
    own->after = NULL;
    own->tries++;
    own->failed = !make_plan(own, prep);
    if (!own->failed)
        return;
    free(own->after);
    own->after = NULL;
}

static bool add_changes(planner *own, span run, bool adds)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    for (uint32_t at = run.first, end = run.first + run.length; at < end; at = (at | 7) + 1) {
        const uint32_t bytes = LESSER(end - at, 8 - at % 8);
        const uint64_t amount = ones >> 8 * (8 - bytes) << 8 * (at % 8);
        word_change *const last =
            own->changes.count ? &own->changes.items[own->changes.count - 1] : NULL;
        if (last && last->word == at / 8)
            last->amount += adds ? amount : -amount;
        else if (!APPEND(own->changes, (word_change){at / 8, adds ? amount : -amount}))
            return false;
    }
    return true;
}

bool ptm_pcb_plan_changes(planner *own)
{
    const route *const before = own->before, *const after = own->after;
    const uint32_t old_count = before ? before->occupied_count : 0;
    own->changes.count = 0;
    for (uint32_t i = 0, j = 0; i < old_count || j < after->occupied_count;) {
        const bool both = i < old_count && j < after->occupied_count;
        const bool removes =
            both ? before->occupied[i].first < after->occupied[j].first : i < old_count;
        if (both && memcmp(&before->occupied[i], &after->occupied[j], sizeof(span)) == 0) {
            i++;
            j++;
        } else if (!add_changes(own, removes ? before->occupied[i++] : after->occupied[j++],
                                !removes)) {
            return false;
        }
    }
    return true;
}

void ptm_pcb_planner_release(planner *own)
{
    free((void *)own->seen);
    free(own->after);
    free(own->changes.items);
    free(own->ripped.items);
    ptm_pcb_tree_builder_release(&own->tree);
    ptm_pcb_builder_release(&own->builder);
}
