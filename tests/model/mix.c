/*
 * mix [FIRST [COUNT]]: for each seed, threads come and go, and make random calls from inside each
 * other's callbacks. It checks for deadlock, use after free, lost frees, the bound on garbage,
 * and costs that outlive their threads.
 */
#include "loops/pool.h"
#include "model/mix_nodes.h"
#include "runtime/state/epoch.h"

enum { THREADS = 3, WAVES = 2, DEEPEST = 3 };

mix_style style;
world worlds[2];
uint32_t world_count;
static bool closing;
static _Thread_local uint32_t depth_of_thread;

void expect_success(ptm_status status)
{
    if (status != PTM_OK && !(status == PTM_MISUSE && style == MIX_NESTED && world_count > 1))
        violation(ptm_last_error());
}

static void act(context *at)
{
    /* MIX_LOOPS leaves out the first three, and MIX_READERS the last two. */
    static program_step *const choices[] = {
        hold_in_a_section, hold_by_a_pin,        run_ranges, replace_many, replace_with_handler,
        replace_privately, cancel_a_replacement, quiesce,    run_tasks,    run_lanes,
        run_ordered};
    const uint32_t first = style == MIX_LOOPS ? 3 : 0;
    const uint32_t end = COUNT_OF(choices) - (style == MIX_READERS ? 2 : 0);
    context inner = *at;
    inner.world = &worlds[random_below(&at->random, world_count)];
    inner.random = random_next(&at->random);
    choices[first + random_below(&at->random, end - first)](inner);
}

/* A destructor runs wherever garbage is collected, so its depth is also that of its thread. */
void act_inside(context outer, uint32_t newly_held, bool callback)
{
    const uint32_t depth_before = depth_of_thread;
    context at = {random_mix(outer.random), GREATER(outer.depth, depth_before) + 1,
                  outer.held | newly_held, outer.in_callback || callback, NULL};
    if (random_below(&at.random, 8) == 0)
        model_sleep(random_below(&at.random, 100000));
    if (style != MIX_NESTED || closing || at.depth >= DEEPEST)
        return;
    depth_of_thread = at.depth;
    for (uint32_t i = random_below(&at.random, 3); i > 0; i--)
        act(&at);
    depth_of_thread = depth_before;
}

static bool run_program(uint32_t thread, void *wave)
{
    context at = {.random = random_mix(seed) + *(uint32_t *)wave * THREADS + thread};
    for (uint32_t i = random_below(&at.random, 2); i < 2; i++)
        act(&at);
    return true;
}

/* This looks at each thread that the domain takes to be there. */
static uint64_t cost_of_a_scan(ptm_domain *where)
{
    if (ptm_quiesce(where) != PTM_OK)
        violation("the last quiesce was refused");
    const uint64_t started = model_own_clock();
    (void)ptm_epoch_scan(where, NULL, 0, FENCE_IF_NEEDED);
    return model_own_clock() - started;
}

static void run_seed(const ptm_domain_options *options)
{
    static const mix_style styles[] = {MIX_NESTED, MIX_NESTED,  MIX_NESTED,
                                       MIX_NESTED, MIX_READERS, MIX_LOOPS};
    style = styles[random_mix(seed) % COUNT_OF(styles)];
    world_count = 1 + (style == MIX_NESTED && random_mix(seed + 1) % 3 != 0);
    closing = false;
    reset_nodes();
    ptm_domain_options eager = *options;
    eager.lazy_subscription = false;
    for (uint32_t i = 0; i < world_count; i++) {
        worlds[i] = (world){new_node((context){.world = &worlds[i]}, NULL), NULL, 1U << i};
        assert_ok(ptm_domain_create(&eager, &worlds[i].domain));
    }
    const uint64_t first_cost = cost_of_a_scan(worlds[0].domain);
    for (uint32_t wave = 0; wave < WAVES; wave++)
        run_threads(THREADS, run_program, &wave);
    closing = true;
    ptm_pool_stop();
    for (uint32_t i = 0; i < world_count; i++) {
        if (cost_of_a_scan(worlds[i].domain) > first_cost)
            violation("threads that have exited still cost time");
        if (nodes_destroyed(&worlds[i]) != nodes_retired(&worlds[i]))
            violation("a replacement or a free was lost");
        ptm_domain_destroy(worlds[i].domain);
    }
}

int main(int count, char **arguments)
{
    return explore(count, arguments, 6000, run_seed);
}
