/*
 * Routing a net as a privatizing transaction.
 *
 * Prepare notes every net's route, and searches a stale view of the occupancy. Update replaces the
 * net's route, and updates the occupancy. Only one task of a pass has that net, and adding to a
 * count needs no validation. So all that can have gone stale is the room for the new branches.
 *
 * Where no conflict is allowed, prepare has checked them against the routes that it noted, and
 * validate checks them against those that have changed since. So a commit adds no conflict. During
 * negotiation a conflict costs only another pass, and a long search is not thrown away for one.
 */
#include "kernels/pcb/negotiation/parallel.h"

#include "kernels/pcb/negotiation/plan.h"
#include "support/failure.h"

#include <privtm/privatize.h>

static void prepare(ptm_prep *prep, void *arg)
{
    ptm_pcb_plan(arg, prep);
}

static bool validate(ptm_tx *tx, void *arg)
{
    const planner *const own = arg;
    const layout *const board = own->shared->board;
    for (size_t net = 0; own->after && !own->may_clash && net < board->board.net_count; net++) {
        const route *const now = PTM_LOAD(tx, &own->shared->routes[net]);
        if (now != own->seen[net] && ptm_pcb_additions_clash(board, own->after, now))
            return false;
    }
    return true;
}

static void update(ptm_tx *tx, void *arg)
{
    const planner *const own = arg;
    if (!own->after)
        return;
    FOR_EACH (change, own->changes.items, own->changes.count) {
        uint64_t *const word = &own->shared->occupancy[change->word];
        PTM_STORE(tx, word, PTM_LOAD(tx, word) + change->amount);
    }
    PTM_STORE(tx, &own->shared->routes[own->net], own->after);
    ptm_free(tx, own->before);
}

static const ptm_steps steps = {prepare, validate, update};

static void update_alone(const planner *own)
{
    if (!own->after)
        return;
    for (size_t i = 0; i < own->changes.count; i++)
        own->shared->occupancy[own->changes.items[i].word] += own->changes.items[i].amount;
    own->shared->routes[own->net] = own->after;
    free(own->before);
}

/* Nested in a transaction, prepare's peeks are loads. */
static void run_whole(ptm_tx *tx, void *arg)
{
    const planner *const own = arg;
    const ptm_status status = ptm_privatize(own->shared->board->options.domain, &steps, arg);
    if (status != PTM_OK)
        ptm_give_up(tx, status);
}

static ptm_status finish_task(ptm_worker *thread, ptm_status status, void *arg)
{
    planner *const own = arg;
    net_state *const state = &own->shared->nets[own->net];
    (void)thread;
    if (status != PTM_OK || own->failed)
        return status != PTM_OK ? status : out_of_memory();
    if (!own->after)
        return PTM_OK;
    state->reroutes += own->shared->pass == PASS_NEGOTIATE;
    state->effort = (uint32_t)LESSER(own->effort, (uint64_t)INT32_MAX);
    state->age = ROUTE_NEW;
    state->has_changed = true;
    own->after = NULL;
    return PTM_OK;
}

static ptm_status run_alone(planner *own, uint64_t net)
{
    own->net = (int32_t)net;
    own->tries = 0;
    ptm_pcb_plan(own, NULL);
    update_alone(own);
    return finish_task(NULL, PTM_OK, own);
}

static ptm_status run_task(ptm_worker *thread, uint64_t net, void *arg)
{
    const router *const shared = arg;
    const ptm_pcb_options *const options = &shared->board->options;
    planner *const own = &shared->planners[ptm_worker_index(thread)];
    own->net = (int32_t)net;
    own->tries = 0;
    if (shared->pass != PASS_SETTLE && is_overdue(&shared->limit))
        return PTM_OK;
    if (options->mode == PTM_MODE_PRIVATIZING) {
        ptm_submit(thread, &steps, own, finish_task);
        return PTM_OK;
    }
    if (options->mode == PTM_MODE_WHOLE)
        return finish_task(thread, ptm_atomic(options->domain, run_whole, own), own);
    return run_alone(own, net);
}

static void report(uint64_t done, uint64_t total, void *arg)
{
    const router *const shared = arg;
    (void)done;
    (void)total;
    shared->board->options.progress(shared->clear_connections, shared->board->connections,
                                    shared->board->options.progress_arg);
}

ptm_status ptm_pcb_run_pass(router *shared, pass_kind pass, const uint64_t *nets, size_t count)
{
    const ptm_pcb_options *const chosen = &shared->board->options;
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.threads =
        (uint32_t)LESSER(LESSER(chosen->threads, shared->planner_count), GREATER(count, 1));
    options.order = PTM_ORDER_ASCENDING;
    options.lanes =
        chosen->deterministic && chosen->mode != PTM_MODE_SEQUENTIAL ? shared->planner_count : 0;
    options.progress = chosen->progress ? report : NULL;
    options.progress_arg = shared;
    shared->pass = pass;
    shared->passes++;
    for (size_t i = 0; shared->terms.is_private && i < count; i++)
        TRY(run_alone(shared->planners, nets[i]));
    if (shared->terms.is_private)
        return PTM_OK;
    return ptm_for_each(chosen->domain, &(ptm_tasks){run_task, shared, count, nets}, &options);
}

bool ptm_pcb_restore_route(router *shared, const route *earlier)
{
    planner *const own = &shared->planners[0];
    own->net = earlier->net;
    own->before = shared->routes[own->net];
    if (!(own->after = ptm_pcb_copy_route(earlier)) || !ptm_pcb_plan_changes(own))
        return false;
    update_alone(own);
    own->after = NULL;
    shared->nets[own->net].age = ROUTE_RESTORED;
    shared->nets[own->net].has_changed = true;
    return true;
}
