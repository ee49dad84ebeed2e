#include "kernels/route/dispatch.h"

#include "kernels/route/grid.h"

#include <privtm/machine.h>

enum { LOOKAHEAD = 32, MOST_RIVALS = 8, CLEAR = 1 << 10 };

enum { MOST_WATCHING_THREADS = 3, LONGEST_RUN = 8, FEWEST_RUNS_A_WORKER = 8 };

bool ptm_dispatch_init(dispatcher *dispatch, ptm_for_each_options *loop)
{
    dispatch->in_runs = !loop->lanes && dispatch->workers > MOST_WATCHING_THREADS &&
                        ptm_cpu_count() > MOST_WATCHING_THREADS;
    if (dispatch->in_runs) {
        loop->order = PTM_ORDER_ASCENDING;
        loop->grain = (uint32_t)LESSER(
            dispatch->count / FEWEST_RUNS_A_WORKER / dispatch->workers + 1, (size_t)LONGEST_RUN);
    }
    dispatch->taken = calloc(dispatch->count + 1, sizeof *dispatch->taken);
    dispatch->slots = calloc_unshared(dispatch->workers, sizeof *dispatch->slots);
    return dispatch->taken && dispatch->slots;
}

void ptm_dispatch_release(dispatcher *dispatch)
{
    free((void *)dispatch->taken);
    free_aligned(dispatch->slots);
}

/* How far apart the nearest ends of two nets are, where CLEAR is the first one's length. */
static int64_t clearance(const ptm_net *net, const ptm_net *rival)
{
    const int32_t from_source =
        LESSER(steps_apart(net->source, rival->source), steps_apart(net->source, rival->target));
    const int32_t from_target =
        LESSER(steps_apart(net->target, rival->source), steps_apart(net->target, rival->target));
    return (int64_t)LESSER(from_source, from_target) * CLEAR /
           (steps_apart(net->source, net->target) + 1);
}

static bool is_taken(const dispatcher *dispatch, size_t position)
{
    return atomic_load_explicit(&dispatch->taken[position], memory_order_relaxed);
}

static size_t choose(const dispatcher *dispatch, uint32_t worker)
{
    const ptm_net *rivals[MOST_RIVALS];
    size_t rival_count = 0;
    for (uint32_t step = 1; step < dispatch->workers && step <= MOST_RIVALS; step++) {
        const dispatch_slot *const slot = &dispatch->slots[(worker + step) % dispatch->workers];
        rivals[rival_count] = atomic_load_explicit(&slot->routing, memory_order_relaxed);
        rival_count += rivals[rival_count] != NULL;
    }
    size_t best = dispatch->slots[worker].front;
    const size_t end = LESSER(best + LOOKAHEAD, dispatch->count);
    int64_t widest = -1;
    for (size_t position = best; position < end && widest < CLEAR; position++) {
        if (is_taken(dispatch, position))
            continue;
        int64_t least = CLEAR;
        for (size_t i = 0; i < rival_count; i++)
            least = LESSER(least, clearance(&dispatch->nets[dispatch->order[position]], rivals[i]));
        if (least > widest) {
            widest = least;
            best = position;
        }
    }
    return best;
}

uint32_t ptm_dispatch_next(const dispatcher *dispatch, uint32_t worker, uint64_t turn)
{
    if (dispatch->in_runs)
        return (uint32_t)dispatch->order[turn];
    dispatch_slot *const slot = &dispatch->slots[worker];
    for (;;) {
        while (is_taken(dispatch, slot->front))
            slot->front++;
        const size_t position = choose(dispatch, worker);
        if (!atomic_exchange_explicit(&dispatch->taken[position], true, memory_order_relaxed)) {
            const uint32_t net = (uint32_t)dispatch->order[position];
            atomic_store_explicit(&slot->routing, &dispatch->nets[net], memory_order_relaxed);
            return net;
        }
    }
}
