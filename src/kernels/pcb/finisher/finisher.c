/*
 * Each open connection is one privatizing transaction of several nets. It negotiates in private, in
 * a window with a finer grid, and commits only if the board then has fewer open connections. Each
 * round tries another size of window and another grid, and all but the first may use spare sizes.
 */
#include "kernels/pcb/finisher/finisher.h"

#include "kernels/pcb/finisher/mend.h"
#include "kernels/pcb/negotiation/passes.h"
#include "kernels/pcb/planes/stitching.h"
#include "kernels/pcb/wiring/prune.h"
#include "support/failure.h"
#include "support/random.h"

enum {
    MANY_OPENS = 6, /* With more, the whole board is negotiated again with its spare sizes. */
    MOST_REFUSALS = 2,
    ROUNDS_BEFORE_A_RESTART = 4, /* Fruitless ones. */
    MOST_FRUITLESS_RESTARTS = 3,
    NODES_OF_A_RESTART = 1500000,
    CACHED_SQUARES = 250000,
    MOST_SQUARES_TO_RESTART = 2000000, /* A larger board gains more from as much work in windows. */
    MOST_STALLED_PASSES = 100,
    STALLED_WORK = 20000000,
    WORK_FOR_A_WINDOW = 3000000,
};

static bool list_opens(wiring *wires, uint64_t net, void *arg)
{
    open_list *const opens = &((finisher *)arg)->opens_of_net[net];
    opens->count = 0;
    return ptm_pcb_find_opens(wires, (int32_t)net, opens);
}

ptm_status ptm_pcb_count_opens(finisher *own)
{
    const layout *const board = own->store->board;
    if (!own->opens_of_net &&
        !(own->opens_of_net = calloc(board->board.net_count + 1, sizeof(open_list))))
        return out_of_memory();
    TRY(ptm_pcb_edit_nets(own->store, list_opens, own, false));
    own->opens.count = 0;
    FOR_EACH (list, own->opens_of_net, board->board.net_count)
        FOR_EACH (open, list->items, list->count)
            if (!APPEND(own->opens, *open))
                return out_of_memory();
    return PTM_OK;
}

/* Another task may have made it meanwhile. */
static bool is_still_open(const wiring *wires, const ptm_pcb_open *open, bool *failed)
{
    open_list now = {0};
    bool is_open = false;
    *failed = !ptm_pcb_find_opens(wires, open->net, &now);
    FOR_EACH (one, now.items, now.count)
        is_open |= one->to == open->to || one->from == open->from || one->to == open->from ||
                   one->from == open->to;
    free(now.items);
    return is_open;
}

static bool close_one(wiring *wires, uint64_t task, void *arg)
{
    static const uint8_t margins[] = {10, 10, 20, 14, 32, 8, 24, 48}; /* In spacings. */
    const finisher *const own = arg;
    const layout *const board = wires->board;
    window_task *const mine = &own->tasks[task];
    const ptm_pcb_open *const open = mine->open;
    const uint32_t round = mine->round, margin = margins[round % COUNT_OF(margins)];
    const point from = item_at(board, open->from)->centre, to = item_at(board, open->to)->centre;
    const int32_t its_spacing = spacing_of(board, open->net, round % 4 == 1 || round % 4 == 2);
    const box window =
        box_around(from, to, (int32_t)fmin((double)margin * own->spacing, PTM_PCB_MAX_WIDTH));
    mender mending = {wires,
                      own->store->limit,
                      LESSER(its_spacing, own->spacing),
                      round > 0,
                      round < 2 || round % 3 == 0 ? board->solid_layers : ALL_LAYERS,
                      round < 2 ? 1U << ROLE_TO_ZONE | 1U << ROLE_COUPLED : 0,
                      (uint64_t)WORK_FOR_A_WINDOW * (1 + margin / 12),
                      .random = random_mix((uint64_t)round << 32 | open->to)};
    if (is_overdue(&own->store->limit) || !is_still_open(wires, open, &mending.failed))
        return !mending.failed;
    ptm_pcb_begin_mending(&mending, window);
    mending.open = open;
    bool is_legal = ptm_pcb_mend(&mending, window, round % 2 ? from : to, &open->net, 1);
    if (mending.is_shut_in && mending.is_tight) {
        mending.failed |= !ptm_pcb_revert(wires);
        is_legal =
            !mending.failed && ptm_pcb_mend(&mending, window, mending.tight_place, &open->net, 1);
    }
    const bool is_shut_in = mending.is_shut_in;
    const int32_t growth = is_legal ? ptm_pcb_end_mending(&mending, window) : INT32_MAX;
    mine->work += mending.work;
    mine->is_refused = is_shut_in && growth >= 0 && round > 0;
    return ptm_pcb_settle_mending(&mending, growth < 0);
}

static bool is_hopeless(const finisher *own, const ptm_pcb_open *open)
{
    const layout *const board = own->store->board;
    const box from =
        box_around(item_at(board, open->from)->centre, item_at(board, open->to)->centre, 0);
    return own->refusals[open->to] >= MOST_REFUSALS || !boxes_meet(from, board->area) ||
           !is_on_board(board, item_at(board, open->from)->centre) ||
           !is_on_board(board, item_at(board, open->to)->centre);
}

/*
 * Takes as many of the open connections as the budget allows, from another one in each round. With
 * few, two rounds run as one, so that a second thread has work.
 */
static ptm_status run_round(finisher *own)
{
    const size_t total = own->opens.count,
                 most = (size_t)(own->budget / (4 * (int64_t)WORK_FOR_A_WINDOW)) + 2;
    const uint32_t rounds = own->round > 0 && total < MANY_OPENS ? 2 : 1;
    size_t count = 0;
    if (!(own->tasks = calloc(rounds * total, sizeof *own->tasks)))
        return out_of_memory();
    for (size_t i = 0; i < rounds * total && count < most; i++) {
        /* Neighbours in the list are often neighbours on the board, so its two halves take turns.
         */
        const size_t place = i % total, number = (random_mix(own->round) % total + place / 2 +
                                                  place % 2 * ((total + 1) / 2)) %
                                                 total;
        if (!is_hopeless(own, &own->opens.items[number]))
            own->tasks[count++] = (window_task){&own->opens.items[number],
                                                .round = own->round + (uint32_t)(i / total)};
    }
    const ptm_status status = ptm_pcb_run_edits(own->store, close_one, own, NULL, count);
    FOR_EACH (task, own->tasks, count) {
        own->budget -= (int64_t)task->work;
        if (task->is_refused)
            own->refusals[task->open->to]++;
    }
    free(own->tasks);
    own->round += rounds;
    return status;
}

static bool prune_by_planes(wiring *wires, uint64_t net, void *arg)
{
    (void)arg;
    return ptm_pcb_prune(wires, (int32_t)net, wires->board->solid_layers);
}

/* In squares of one spacing, on all layers. */
static double size_of_board(const finisher *own)
{
    const layout *const board = own->store->board;
    return box_area(board->area) * (double)board->board.layer_count / own->spacing / own->spacing;
}

/* All threads negotiate the whole board again, from the copper that is there. A later round takes
 * another grid. */
static ptm_status squeeze_board(finisher *own)
{
    copper_store *const store = own->store;
    const layout *const board = store->board;
    /* The more nodes a grid has, the more an expansion waits for memory. */
    const uint64_t seed = random_mix(own->round),
                   slowness = size_of_board(own) > CACHED_SQUARES ? 2 : 1;
    const point anchor = item_at(board, own->opens.items[seed % own->opens.count].to)->centre;
    const int32_t spacing =
        LESSER(spacing_of(board, own->opens.items[seed % own->opens.count].net, own->round % 8 < 4),
               own->spacing);
    const lattice_choice other = {
        ptm_pcb_pitch_for(board, board->area, spacing, NODES_OF_A_RESTART), anchor};
    const patch_task task = {board->area,
                             .lattice = own->round ? &other : NULL,
                             .is_squeezed = true,
                             .zone_layers = board->solid_layers,
                             .fixed_roles = 1U << ROLE_TO_ZONE | 1U << ROLE_FAN_OUT,
                             .terms = {4, (uint64_t)own->budget / 3 * 2 / slowness,
                                       MOST_STALLED_PASSES, STALLED_WORK, .is_hard = true,
                                       .net_without_plane = PTM_PCB_NO_NET, .seed = seed},
                             .limit = store->limit};
    wiring *const view = ptm_pcb_open_view(store);
    patch made;
    if (!view)
        return out_of_memory();
    ptm_status status =
        ptm_pcb_patch_init(&made, view, &task) ? ptm_pcb_run_passes(&made.shared) : out_of_memory();
    if (status == PTM_OK && !(ptm_pcb_apply_patch(&made, view) && ptm_pcb_commit_view(store)))
        status = out_of_memory();
    own->budget -= status == PTM_OK
                       ? (int64_t)(ptm_pcb_work_done(&made.shared) * slowness + made.grid.nodes)
                       : 0;
    ptm_pcb_patch_release(&made);
    return status == PTM_OK ? ptm_pcb_edit_nets(store, prune_by_planes, NULL, false) : status;
}

static bool join_islands(wiring *wires, uint64_t net, void *arg)
{
    return !((const finisher *)arg)->opens_of_net[net].count ||
           ptm_pcb_join_islands(wires, (int32_t)net);
}

static ptm_status stitch_islands(finisher *own)
{
    return ptm_pcb_edit_nets(own->store, join_islands, own, true);
}

static const net_copper **snapshot(const copper_store *store)
{
    const size_t bytes = (store->board->board.net_count + 1) * sizeof(net_copper *);
    void *const copy = malloc(bytes);
    return copy ? memcpy(copy, (const void *)store->nets, bytes) : NULL;
}

/* Goes back to the snapshot if more than `before` are open, and frees it. */
static ptm_status keep_if_no_worse(finisher *own, ptm_status status, const net_copper **earlier,
                                   size_t before)
{
    if (status == PTM_OK && own->opens.count > before) {
        memcpy((void *)own->store->nets, (const void *)earlier,
               own->store->board->board.net_count * sizeof(net_copper *));
        status = ptm_pcb_count_opens(own);
    }
    free((void *)earlier);
    return status;
}

static ptm_status try_stage(finisher *own, stage_fn *stage)
{
    const net_copper **const earlier = snapshot(own->store);
    const size_t before = own->opens.count;
    const ptm_status status = earlier ? stage(own) : out_of_memory();
    return keep_if_no_worse(own, status == PTM_OK ? ptm_pcb_count_opens(own) : status, earlier,
                            before);
}

static size_t count_hopeful(const finisher *own)
{
    size_t count = 0;
    FOR_EACH (open, own->opens.items, own->opens.count)
        count += !is_hopeless(own, open);
    return count;
}

/* Until no more than `goal` are open. A mere repair must not undo the later stages all over the
 * board. */
static ptm_status close_opens(finisher *own, size_t goal, bool is_repair)
{
    const copper_store *const store = own->store;
    if (!own->refusals && !(own->refusals = calloc(store->board->board.item_count, 1)))
        return out_of_memory();
    if (own->opens.count > goal)
        TRY(try_stage(own, stitch_islands));
    own->round = 0;
    const bool may_restart = !is_repair && size_of_board(own) <= MOST_SQUARES_TO_RESTART,
               is_crowded = may_restart && count_hopeful(own) > MANY_OPENS &&
                            ptm_pcb_has_spare_sizes(store->board);
    for (uint32_t fruitless = is_crowded ? ROUNDS_BEFORE_A_RESTART : 0, restarts = 0;
         own->opens.count > goal && count_hopeful(own) && own->budget > 0 &&
         !is_overdue(&store->limit);) {
        const size_t before = own->opens.count;
        const bool restarts_now = fruitless >= ROUNDS_BEFORE_A_RESTART;
        if (restarts_now && (!may_restart || restarts++ == MOST_FRUITLESS_RESTARTS))
            break;
        TRY(try_stage(own, restarts_now ? squeeze_board : run_round));
        restarts = own->opens.count < before ? 0 : restarts;
        fruitless = own->opens.count < before || restarts_now ? 0 : fruitless + 1;
    }
    return PTM_OK;
}

ptm_status ptm_pcb_close_opens(finisher *own)
{
    return close_opens(own, 0, false);
}

ptm_status ptm_pcb_run_guarded(finisher *own, stage_fn *stage)
{
    enum { WORK_TO_REPAIR = 20 * WORK_FOR_A_WINDOW };
    const net_copper **const earlier = snapshot(own->store);
    const size_t before = own->opens.count;
    ptm_status status = earlier ? stage(own) : out_of_memory();
    if (status == PTM_OK && memcmp((const void *)earlier, (const void *)own->store->nets,
                                   own->store->board->board.net_count * sizeof(net_copper *)) != 0)
        status = ptm_pcb_count_opens(own);
    own->budget = WORK_TO_REPAIR;
    if (status == PTM_OK && own->opens.count > before)
        status = close_opens(own, before, true);
    return keep_if_no_worse(own, status, earlier, before);
}

void ptm_pcb_finisher_release(finisher *own)
{
    FOR_EACH (list, own->opens_of_net, own->store->board->board.net_count)
        free(list->items);
    free(own->opens_of_net);
    free(own->opens.items);
    free(own->refusals);
}
