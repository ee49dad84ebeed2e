/*
 * Routing as privatizing transactions.
 *
 * Prepare searches a stale view of the grid. Only what update modifies is validated: the cells that
 * it takes, and the paths that it replaces. That keeps the board legal, whatever prepare saw.
 *
 * It also keeps the result tight. In the first pass cells only fill, so a stale cheapest path that
 * is still free is still cheapest, and "no path" stays true. Rip-up frees cells, which breaks that
 * argument, so passes.c ends with a pass that changes nothing. No commit overlapped that pass's
 * searches, so each of them saw the finished board.
 */
#include "kernels/route/parallel.h"

#include "kernels/route/plan.h"

static void prepare(ptm_prep *prep, void *arg)
{
    ptm_route_plan(arg, prep);
}

static bool validate(ptm_tx *tx, void *arg)
{
    const planner *const worker = arg;
    const router *const shared = worker->shared;
    for (size_t i = 0; i < worker->change_count; i++)
        if (PTM_LOAD(tx, &shared->paths[worker->changes[i].net]) != worker->changes[i].before)
            return false;
    for (size_t i = 0; i < worker->view.edit_count; i++) {
        const tile_edit *const edit = &worker->view.edits[i];
        for (size_t word = 0; word < TILE_WORDS; word++) {
            const uint64_t needed = edit->taken.words[word] & ~edit->freed.words[word];
            if (needed && (needed & ~PTM_LOAD(tx, &shared->cells.tiles[edit->tile].words[word])))
                return false;
        }
    }
    return true;
}

static void update(ptm_tx *tx, void *arg)
{
    const planner *const worker = arg;
    const router *const shared = worker->shared;
    for (size_t i = 0; i < worker->view.edit_count; i++) {
        const tile_edit *const edit = &worker->view.edits[i];
        for (size_t word = 0; word < TILE_WORDS; word++) {
            uint64_t *const cells = &shared->cells.tiles[edit->tile].words[word];
            if (edit->taken.words[word] != edit->freed.words[word])
                PTM_STORE(tx, cells, edited_word(edit, word, PTM_LOAD(tx, cells)));
        }
    }
    for (size_t i = 0; i < worker->change_count; i++) {
        PTM_STORE(tx, &shared->paths[worker->changes[i].net], worker->changes[i].after);
        ptm_free(tx, worker->changes[i].before);
    }
}

static const ptm_steps steps = {prepare, validate, update};

/* Nested in a transaction, prepare's peeks are loads. */
static void run_whole(ptm_tx *tx, void *arg)
{
    planner *const worker = arg;
    (void)tx;
    if (ptm_privatize(worker->shared->options.domain, &steps, worker) != PTM_OK)
        worker->failure = SEARCH_NO_MEMORY;
}

static void run_sequentially(planner *worker)
{
    const router *const shared = worker->shared;
    ptm_route_plan(worker, NULL);
    for (size_t i = 0; i < worker->view.edit_count; i++) {
        const tile_edit *const edit = &worker->view.edits[i];
        uint64_t *const cells = shared->cells.tiles[edit->tile].words;
        for (size_t word = 0; word < TILE_WORDS; word++)
            cells[word] = edited_word(edit, word, cells[word]);
    }
    for (size_t i = 0; i < worker->change_count; i++) {
        shared->paths[worker->changes[i].net] = worker->changes[i].after;
        free(worker->changes[i].before);
    }
}

/* The plan's new paths now belong to the board. */
static void note_commit(planner *worker)
{
    int64_t gained = atomic_load_explicit(&worker->gained, memory_order_relaxed);
    for (size_t i = 0; i < worker->change_count; i++)
        gained += (worker->changes[i].after != NULL) - (worker->changes[i].before != NULL);
    atomic_store_explicit(&worker->gained, gained, memory_order_relaxed);
    worker->committed += worker->change_count != 0;
    worker->change_count = 0;
}

static ptm_status finish_task(ptm_worker *thread, ptm_status status, void *arg)
{
    planner *const worker = arg;
    dispatch_done(&worker->shared->dispatch, ptm_worker_index(thread));
    if (status != PTM_OK)
        return status;
    if (worker->failure != SEARCH_FOUND)
        return fail_plainly(worker->failure == SEARCH_STOPPED ? PTM_STOPPED : PTM_NO_MEMORY);
    note_commit(worker);
    return PTM_OK;
}

static ptm_status run_task(ptm_worker *thread, uint64_t turn, void *arg)
{
    const router *const shared = arg;
    planner *const worker = &shared->planners[ptm_worker_index(thread)];
    worker->net = ptm_dispatch_next(&shared->dispatch, ptm_worker_index(thread), turn);
    if (shared->options.mode == PTM_MODE_PRIVATIZING) {
        ptm_submit(thread, &steps, worker, finish_task);
        return PTM_OK;
    }
    if (shared->options.mode == PTM_MODE_WHOLE)
        return finish_task(thread, ptm_atomic(shared->options.domain, run_whole, worker), worker);
    run_sequentially(worker);
    return finish_task(thread, PTM_OK, worker);
}

static void report(uint64_t done, uint64_t total, void *arg)
{
    const router *const shared = arg;
    (void)done;
    (void)total;
    shared->options.progress(routed_count(shared), shared->board.net_count,
                             shared->options.progress_arg);
}

ptm_status ptm_route_pass(router *shared, pass_kind pass, const uint64_t *nets, size_t count)
{
    const ptm_tasks tasks = {run_task, shared, count, NULL};
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.threads = (uint32_t)LESSER(shared->options.threads, GREATER(count, 1));
    options.lanes = shared->options.deterministic ? shared->planner_count : 0;
    options.stop = shared->options.stop;
    options.progress = shared->options.progress ? report : NULL;
    options.progress_arg = shared;
    shared->pass = pass;
    shared->dispatch =
        (dispatcher){.nets = shared->board.nets,
                     .order = nets,
                     .count = count,
                     .workers = options.lanes ? shared->planner_count : options.threads};
    const ptm_status status = ptm_dispatch_init(&shared->dispatch, &options)
                                  ? ptm_for_each(shared->options.domain, &tasks, &options)
                                  : out_of_memory();
    ptm_dispatch_release(&shared->dispatch);
    return status;
}
