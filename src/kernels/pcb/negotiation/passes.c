/*
 * Negotiated congestion, after PathFinder. Nets may overlap at first. Each pass raises the price of
 * that, and adds to the history of the places that are fought over, until one net gives way.
 */
#include "kernels/pcb/negotiation/passes.h"

#include "kernels/pcb/geometry/item.h"
#include "kernels/pcb/negotiation/conflicts.h"
#include "kernels/pcb/negotiation/parallel.h"
#include "kernels/pcb/negotiation/plan.h"
#include "support/failure.h"
#include "support/pages.h"
#include "support/random.h"
#include "support/sort.h"

enum { LABEL_BYTES_OF_ALL_PLANNERS = 1 << 29 };

enum {
    /* The price of a cell that is too near to another net, in the first pass and at most. */
    FIRST_PRESENT_COST = STEP_COST * 3 / 2,
    MOST_PRESENT_COST = STEP_COST * 64,
    HISTORY_STEP = STEP_COST, /* What a conflict adds to the history of its place. */
    /* Without a better result, negotiation goes on for at least so many passes. */
    LEAST_STALLED_PASSES = 8,
    /* A dispute is no longer easy, or lasting, after either of its two. */
    EASY_PASSES = 8,
    EASY_WORK = 6000000,
    LASTING_PASSES = 20,
    LASTING_WORK = 15000000,
    HARD_WORK = 50000000,
    LONG_PASS = 8000000, /* Its work makes the next one hastier, by weights between these two. */
    LEAST_HASTE = 24,
    MOST_HASTE = 128,
    PASSES_TO_GAIN = 8, /* It gains fast if a fifth of its faults go in so many. */
    PATIENCE_WHILE_GAINING = 4,
    PASSES_TO_SPREAD = 6,
    FEW_DISPUTED = 30,
    PASSES_TO_RELENT = 10,
    RELENTING_COST = FIRST_PRESENT_COST * 4,
    PASSES_TO_SETTLE = 3,
    IMPROVEMENTS = 3,
};

bool ptm_pcb_router_init(router *shared, const routing_grid *grid, negotiation_terms terms,
                         deadline limit)
{
    const layout *const board = grid->board;
    const size_t nets = board->board.net_count + 1;
    const size_t most = GREATER(LABEL_BYTES_OF_ALL_PLANNERS / sizeof(label) / grid->nodes, 2);
    *shared = (router){.board = board,
                       .grid = grid,
                       .terms = terms,
                       .limit = limit,
                       .planner_count = terms.is_private ? 1
                                        : board->options.deterministic
                                            ? LANES
                                            : (uint32_t)LESSER(board->options.threads, most)};
    shared->routes = calloc(nets, sizeof(route *));
    shared->occupancy =
        pages_alloc(grid->profiles.count * grid->counts / 8 + 1, sizeof *shared->occupancy);
    shared->history = pages_alloc(grid->first_via + grid->lattice.cells, sizeof *shared->history);
    shared->nets = calloc(nets, sizeof *shared->nets);
    shared->islands = calloc(board->terminals.count + 1, sizeof *shared->islands);
    shared->planners = calloc_unshared(shared->planner_count, sizeof *shared->planners);
    for (uint32_t i = 0; shared->planners && i < shared->planner_count; i++)
        shared->planners[i].shared = shared;
    return shared->routes && shared->occupancy && shared->history && shared->nets &&
           shared->islands && shared->planners;
}

void ptm_pcb_router_retire(router *shared)
{
    FOR_EACH (own, shared->planners, shared->planner_count)
        ptm_pcb_planner_release(own);
    free_aligned(shared->planners);
    pages_free(shared->occupancy);
    pages_free(shared->history);
    shared->planners = NULL;
    shared->occupancy = NULL;
    shared->history = NULL;
}

void ptm_pcb_router_release(router *shared)
{
    ptm_pcb_router_retire(shared);
    for (size_t net = 0; shared->routes && net < shared->board->board.net_count; net++)
        free(shared->routes[net]);
    free((void *)shared->routes);
    free(shared->conflicts.items);
    free(shared->nets);
    free(shared->islands);
}

typedef struct schedule {
    router *shared;
    uint64_t *nets;
    route **best; /* Copies, from the pass with the fewest conflicts. */
    uint64_t random;
} schedule;

/* A net's place in a pass, lowest first. */
typedef uint32_t rank_fn(schedule *own, int32_t net);
#define LEFT_OUT UINT32_MAX

static ptm_status run_ranked(schedule *own, pass_kind pass, rank_fn *rank_of)
{
    const layout *const board = own->shared->board;
    size_t count = 0;
    for (uint32_t net = 0; net < board->board.net_count; net++) {
        const uint32_t rank = board->nets[net].is_routed ? rank_of(own, (int32_t)net) : LEFT_OUT;
        if (rank != LEFT_OUT)
            own->nets[count++] = (uint64_t)rank << 32 | net;
    }
    sort_words(own->nets, count);
    for (size_t i = 0; i < count; i++)
        own->nets[i] = (uint32_t)own->nets[i];
    return count ? ptm_pcb_run_pass(own->shared, pass, own->nets, count) : PTM_OK;
}

/* By the span of its pads for each of them, so large nets with near pads come early. */
static uint32_t shortest_first(schedule *own, int32_t number)
{
    const layout *const board = own->shared->board;
    const net_layout *const net = &board->nets[number];
    box all = EMPTY_BOX;
    if (own->shared->routes[number] && !own->shared->nets[number].conflict_count)
        return LEFT_OUT;
    for (uint32_t i = 0; i < net->terminal_count; i++) {
        const uint32_t item =
            board->copper.items[board->terminals.items[net->first_terminal + i].first_item];
        all = box_union(all, ptm_pcb_item_box(&board->board.items[item]));
    }
    return (uint32_t)(((double)all.right - all.left + all.top - all.bottom) / net->terminal_count);
}

/* The longest tasks start first, so the threads end together. Chance keeps ties from lasting. */
static uint32_t disputed_by_effort(schedule *own, int32_t net)
{
    const net_state *const state = &own->shared->nets[net];
    return state->conflict_count
               ? LEFT_OUT - 1 - (uint32_t)(state->effort * (0.5 + 0.5 * random_unit(&own->random)))
               : LEFT_OUT;
}

static uint32_t most_disputed_first(schedule *own, int32_t net)
{
    const uint32_t conflicts = own->shared->nets[net].conflict_count;
    return conflicts ? LEFT_OUT - conflicts : LEFT_OUT;
}

static uint32_t unfinished(schedule *own, int32_t net)
{
    return own->shared->routes[net] && own->shared->routes[net]->missing ? 0 : LEFT_OUT;
}

/* Most of a poured net's tracks will go, so their length says little. */
static uint32_t dearest_first(schedule *own, int32_t net)
{
    const route *const now = own->shared->routes[net];
    return !now || now->is_inherited || own->shared->board->nets[net].zone_layers
               ? LEFT_OUT
               : LEFT_OUT - 1 - (uint32_t)LESSER(now->cost, (uint64_t)INT32_MAX);
}

static bool keep_as_best(schedule *own)
{
    router *const shared = own->shared;
    for (size_t net = 0; net < shared->board->board.net_count; net++) {
        if (!shared->nets[net].has_changed)
            continue;
        free(own->best[net]);
        if (!(own->best[net] = ptm_pcb_copy_route(shared->routes[net])))
            return false;
        shared->nets[net].has_changed = false;
    }
    return true;
}

static bool return_to_best(schedule *own)
{
    for (size_t net = 0; net < own->shared->board->board.net_count; net++)
        if (own->shared->nets[net].has_changed && own->best[net] &&
            !ptm_pcb_restore_route(own->shared, own->best[net]))
            return false;
    return true;
}

uint64_t ptm_pcb_work_done(const router *shared)
{
    uint64_t expansions = 0;
    for (uint32_t i = 0; i < shared->planner_count; i++)
        expansions += shared->planners[i].tree.search.expansions;
    return expansions;
}

/* The best pass so far. */
typedef struct record {
    uint64_t faults, work;
    uint32_t pass;
} record;

static bool has_stalled(const router *shared, record best)
{
    const uint32_t passes = shared->passes - best.pass;
    return passes >= shared->terms.most_passes ||
           (passes >= LEAST_STALLED_PASSES &&
            ptm_pcb_work_done(shared) - best.work > best.work / 2 + shared->terms.stalled_work);
}

/* One that is still gaining fast may take longer, since what would follow it starts afresh. */
static bool has_had_enough(const router *shared, record milestone)
{
    const bool is_gaining =
        shared->passes - milestone.pass <= PASSES_TO_GAIN && shared->terms.is_patient;
    return shared->passes >= shared->terms.ample_passes &&
           ptm_pcb_work_done(shared) / (is_gaining ? PATIENCE_WHILE_GAINING : 1) >=
               shared->terms.ample_work;
}

/* Many rough passes end more disputes than a few careful ones. */
static void adjust_haste(router *shared, uint64_t work)
{
    if (work > LONG_PASS && shared->grid->nodes > HUGE_GRID)
        shared->haste = LESSER(GREATER(shared->haste, (uint32_t)LEAST_HASTE) * 3 / 2, MOST_HASTE);
    else if (work < LONG_PASS / 3)
        shared->haste = shared->haste * 7 / 8;
}

static dispute_stage dispute_after(uint32_t passes, uint64_t work)
{
    if (passes < EASY_PASSES && work < EASY_WORK)
        return DISPUTE_EASY;
    if (passes < LASTING_PASSES && work < LASTING_WORK)
        return DISPUTE_LASTING;
    return work < HARD_WORK ? DISPUTE_HARD : DISPUTE_DIRE;
}

static ptm_status negotiate(schedule *own)
{
    router *const shared = own->shared;
    /* The milestone is the last that was a fifth better than the one before. */
    record best = {.faults = UINT64_MAX}, milestone = best;
    uint64_t fewest = UINT64_MAX;
    shared->haste = shared->grid->nodes > HUGE_GRID ? 2 * LEAST_HASTE : 0;
    /* Inherited routes may have some. */
    if (!ptm_pcb_find_conflicts(shared, 0, &(tally){0}))
        return out_of_memory();
    for (shared->present_cost = FIRST_PRESENT_COST;;
         shared->present_cost = LESSER(shared->present_cost * 7 / 5, (uint32_t)MOST_PRESENT_COST)) {
        const double started = now_seconds();
        const uint64_t work = ptm_pcb_work_done(shared);
        tally found;
        shared->dispute =
            dispute_after(shared->terms.is_hard ? LASTING_PASSES : shared->passes, work);
        TRY(run_ranked(own, PASS_NEGOTIATE, shared->passes ? disputed_by_effort : shortest_first));
        adjust_haste(shared, ptm_pcb_work_done(shared) - work);
        shared->passes_in_time += !is_overdue(&shared->limit);
        if (!ptm_pcb_find_conflicts(shared, HISTORY_STEP, &found))
            return out_of_memory();
        const record now = {found.disputed + 2 * found.missing, ptm_pcb_work_done(shared),
                            shared->passes};
        if (now.faults < fewest && !keep_as_best(own))
            return out_of_memory();
        fewest = LESSER(fewest, now.faults);
        /* From inherited routes the conflicts first spread, so those passes are no measure. */
        best = now.faults < best.faults ||
                       (shared->terms.is_hard && shared->passes <= PASSES_TO_SPREAD)
                   ? now
                   : best;
        milestone = best.faults < milestone.faults - milestone.faults / 5 ? best : milestone;
        if (found.disputed == 0 || has_stalled(shared, best) || has_had_enough(shared, milestone))
            break;
        /* At the highest price nets hardly move, so a lower one now and then gets the last few out
         * of a rut. */
        if (found.disputed <= FEW_DISPUTED && shared->passes != best.pass &&
            (shared->passes - best.pass) % PASSES_TO_RELENT == 0)
            shared->present_cost = RELENTING_COST;
        /* Settling can make many of the disputed connections, if it is left the time. */
        shared->is_cut_short = is_overdue(
            &(deadline){shared->limit.stop,
                        shared->limit.seconds - PASSES_TO_SETTLE * (now_seconds() - started)});
        if (shared->is_cut_short)
            break;
    }
    return return_to_best(own) ? PTM_OK : out_of_memory();
}

static ptm_status run_schedule(schedule *own)
{
    tally found;
    TRY(negotiate(own));
    if (!ptm_pcb_find_conflicts(own->shared, 0, &found))
        return out_of_memory();
    if (found.disputed && own->shared->terms.may_leave_conflicts)
        return PTM_OK;
    TRY(run_ranked(own, PASS_SETTLE, most_disputed_first));
    for (size_t net = 0; net < own->shared->board->board.net_count; net++)
        own->shared->nets[net].conflict_count = 0;
    for (uint32_t i = 0; i < IMPROVEMENTS && !is_overdue(&own->shared->limit); i++) {
        TRY(run_ranked(own, PASS_REMOVE_VIAS, dearest_first));
        TRY(run_ranked(own, PASS_IMPROVE, dearest_first));
        TRY(run_ranked(own, PASS_SETTLE, unfinished));
    }
    return PTM_OK;
}

ptm_status ptm_pcb_run_passes(router *shared)
{
    const size_t count = shared->board->board.net_count;
    schedule own = {shared, calloc(count + 1, sizeof *own.nets), calloc(count + 1, sizeof(route *)),
                    shared->terms.seed};
    const ptm_status status = own.nets && own.best ? run_schedule(&own) : out_of_memory();
    for (size_t net = 0; own.best && net < count; net++)
        free(own.best[net]);
    free(own.nets);
    free((void *)own.best);
    return status;
}
