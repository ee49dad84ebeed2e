/* The order of the passes: route every net, rip up for those that failed, and tighten. */
#include "kernels/route/passes.h"

#include "kernels/route/parallel.h"
#include "support/random.h"
#include "support/sort.h"

enum {
    PATIENCE = 40, /* By default, rip-up ends after this many passes in a row that gain no net. */
    /*
     * It also ends after this much work (see ptm_search_work), plus a multiple of the first pass.
     */
    LEAST_EFFORT = 20000000,
    EFFORT_PER_FIRST_PASS = 4,
};

typedef struct schedule {
    router *shared;
    uint64_t *order; /* Every net, in the order asked for. */
    uint64_t *chosen;
    uint8_t *rip_up_counts; /* For each net, how often rip-up has picked on it. */
} schedule;

/* Nets of one length are often a bus, whose neighbours would collide if routed at the same time. */
static void order_nets(const router *shared, uint64_t *order)
{
    enum { NET_BITS = 26, SHUFFLE_BITS = 19, LENGTH_MASK = (1 << 19) - 1 };
    const size_t count = shared->board.net_count;
    const ptm_route_order wanted = shared->options.order;
    for (size_t i = 0; i < count; i++) {
        const ptm_net net = shared->board.nets[i];
        const uint64_t length = (uint64_t)steps_apart(net.source, net.target);
        const uint64_t rank = wanted == PTM_NETS_LONGEST_FIRST ? LENGTH_MASK - length : length;
        order[i] = (rank << SHUFFLE_BITS | random_mix(i) >> (64 - SHUFFLE_BITS)) << NET_BITS | i;
    }
    if (wanted != PTM_NETS_AS_GIVEN)
        sort_words(order, count);
    for (size_t i = 0; i < count; i++)
        order[i] &= (1 << NET_BITS) - 1;
}

static uint64_t total_work(const router *shared)
{
    uint64_t work = 0;
    for (uint32_t i = 0; i < shared->planner_count; i++)
        work += ptm_search_work(&shared->planners[i].finder);
    return work;
}

static uint64_t total_committed(const router *shared)
{
    uint64_t committed = 0;
    for (uint32_t i = 0; i < shared->planner_count; i++)
        committed += shared->planners[i].committed;
    return committed;
}

static void store_history(const schedule *plan, uint64_t net)
{
    const router *const shared = plan->shared;
    const path *const wire = shared->paths[net];
    if (!wire)
        return;
    for (path_walk walk = walk_from(wire->corners, wire->corner_count); walk_on(&walk);)
        shared->crossing.history[(size_t)grid_tile_of(&shared->cells, walk.cell) * TILE_CELLS +
                                 bit_of(walk.cell)] = plan->rip_up_counts[net];
}

static void count_rip_up(const schedule *plan, uint64_t net)
{
    if (plan->rip_up_counts[net] < UINT8_MAX)
        plan->rip_up_counts[net]++;
    store_history(plan, net);
}

/* Makes the nets that were just fought over dearer to cross, so that the next try differs. */
static void raise_history_costs(const schedule *plan, size_t tried)
{
    for (size_t i = 0; i < tried; i++)
        count_rip_up(plan, plan->chosen[i]);
    for (uint32_t i = 0; i < plan->shared->planner_count; i++) {
        planner *const worker = &plan->shared->planners[i];
        while (worker->disturbed_count > 0)
            count_rip_up(plan, worker->disturbed[--worker->disturbed_count]);
    }
}

static size_t choose_failed(const schedule *plan)
{
    size_t count = 0;
    for (size_t i = 0; i < plan->shared->board.net_count; i++)
        if (!plan->shared->paths[plan->order[i]])
            plan->chosen[count++] = plan->order[i];
    return count;
}

static void share_out_effort(router *shared, uint64_t left)
{
    for (uint32_t i = 0; i < shared->planner_count; i++) {
        planner *const worker = &shared->planners[i];
        worker->work_limit = ptm_search_work(&worker->finder) + left / shared->planner_count;
    }
}

static ptm_status rip_up(schedule *plan, uint64_t *passes)
{
    router *const shared = plan->shared;
    const uint32_t asked = shared->options.passes;
    plan->rip_up_counts = calloc(shared->board.net_count, sizeof *plan->rip_up_counts);
    shared->crossing.history = calloc(shared->cells.tile_count, TILE_CELLS);
    if (!plan->rip_up_counts || !shared->crossing.history ||
        !ptm_grid_init(&shared->crossing.bare, &shared->board))
        return out_of_memory();
    const uint64_t limit =
        asked ? UINT64_MAX : LEAST_EFFORT + (EFFORT_PER_FIRST_PASS + 1) * total_work(shared);
    for (uint32_t idle = 0;
         asked ? *passes < asked : idle < PATIENCE && total_work(shared) < limit;) {
        const uint64_t routed = routed_count(shared);
        const size_t failed = choose_failed(plan);
        if (failed == 0)
            break;
        share_out_effort(shared, limit - total_work(shared));
        const ptm_status status = ptm_route_pass(shared, PASS_RIP_UP, plan->chosen, failed);
        if (status != PTM_OK)
            return status;
        ++*passes;
        raise_history_costs(plan, failed);
        idle = routed_count(shared) > routed ? 0 : idle + 1;
    }
    return PTM_OK;
}

/* Whether the net has a path that would be the best even on an empty board. */
static bool is_ideal(const router *shared, uint64_t net)
{
    const path *const wire = shared->paths[net];
    const ptm_net ends = shared->board.nets[net];
    const int32_t runs = (ends.source.x != ends.target.x) + (ends.source.y != ends.target.y) +
                         (layers_apart(ends.source, ends.target) != 0);
    return wire && wire->steps == (uint32_t)steps_apart(ends.source, ends.target) &&
           wire->corner_count == (uint32_t)runs + 1;
}

/* Every change routes a net or improves one and touches no other, so this ends. */
static ptm_status tighten(const schedule *plan)
{
    router *const shared = plan->shared;
    for (;;) {
        const uint64_t committed = total_committed(shared);
        size_t count = 0;
        for (size_t i = 0; i < shared->board.net_count; i++)
            if (!is_ideal(shared, plan->order[i]))
                plan->chosen[count++] = plan->order[i];
        const ptm_status status = ptm_route_pass(shared, PASS_ROUTE, plan->chosen, count);
        if (status != PTM_OK || total_committed(shared) == committed)
            return status;
    }
}

static ptm_status run_passes(schedule *plan, uint64_t *passes)
{
    router *const shared = plan->shared;
    order_nets(shared, plan->order);
    ptm_status status = ptm_route_pass(shared, PASS_ROUTE, plan->order, shared->board.net_count);
    *passes = 1;
    if (status != PTM_OK || shared->options.passes == 1 ||
        routed_count(shared) == shared->board.net_count)
        return status;
    const uint64_t committed = total_committed(shared);
    status = rip_up(plan, passes);
    return status != PTM_OK || total_committed(shared) == committed ? status : tighten(plan);
}

ptm_status ptm_route_all(router *shared, uint64_t *passes)
{
    const size_t count = shared->board.net_count + 1;
    schedule plan = {shared, calloc(count, sizeof(uint64_t)), calloc(count, sizeof(uint64_t)),
                     NULL};
    const ptm_status status =
        plan.order && plan.chosen ? run_passes(&plan, passes) : out_of_memory();
    free(plan.order);
    free(plan.chosen);
    free(plan.rip_up_counts);
    free(shared->crossing.history);
    ptm_grid_release(&shared->crossing.bare);
    return status;
}
