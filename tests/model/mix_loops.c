/* The steps of a mixed program that are loops. */
#include "model/mix_nodes.h"

enum { MOST_LANES = 3 };

typedef struct loop {
    context at;
    uint32_t held; /* By the loop itself. */
    context submitted[MOST_LANES];
    uint64_t length;
    bool pushes; /* Only the first item is given. Each pushes two more, most with priorities. */
    _Atomic uint64_t runs;
} loop;

static context context_of(const loop *all, uint64_t item)
{
    context at = all->at;
    at.random = random_mix(at.random + item);
    at.held |= all->held;
    return at;
}

static uint64_t choose_length(context *at)
{
    return style == MIX_NESTED ? 2 + random_below(&at->random, 2) : 30;
}

static uint64_t given_items(loop *all)
{
    all->pushes = random_mix(all->at.random) % 3 == 0;
    return all->pushes ? 1 : all->length;
}

static void push_children(ptm_worker *worker, loop *all, uint64_t item)
{
    atomic_fetch_add_explicit(&all->runs, 1, memory_order_relaxed);
    for (uint64_t child = 2 * item + 1; all->pushes && child <= 2 * item + 2 && child < all->length;
         child++) {
        const uint64_t random = context_of(all, child).random;
        if (random % 7 == 0)
            ptm_push(worker, child);
        else
            ptm_push_at(worker, child, random >> random % 64);
    }
}

static void expect_every_item(const loop *all, ptm_status status)
{
    expect_success(status == PTM_OK && all->runs != all->length ? PTM_ABSENT : status);
}

static void peek_head(ptm_prep *prep, void *at)
{
    check_alive(PTM_PEEK(prep, &((context *)at)->world->head));
}

static void replace_submitted(ptm_tx *tx, void *at)
{
    if (((context *)at)->random % 4)
        replace_node(tx, at);
    else
        replace_and_hold(tx, *(context *)at);
}

static ptm_status follow_up(ptm_worker *worker, ptm_status status, void *at)
{
    (void)worker;
    expect_success(status);
    if (((context *)at)->random % 3 == 0)
        act_inside(*(context *)at, 0, false);
    return PTM_OK;
}

static ptm_status run_task(ptm_worker *worker, uint64_t task, void *arg)
{
    static const ptm_steps steps = {peek_head, NULL, replace_submitted};
    loop *all = arg;
    context *const own = &all->submitted[ptm_worker_index(worker)];
    *own = context_of(all, task);
    push_children(worker, all, task);
    act_inside(*own, 0, false);
    ptm_submit(worker, &steps, own, follow_up);
    return PTM_OK;
}

static void run_for_each(context at, uint64_t lanes)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = lanes};
    const uint64_t length = choose_length(&at);
    loop all = {.at = at, .held = lanes ? at.world->bit : 0, .length = length};
    const ptm_tasks tasks = {run_task, &all, given_items(&all), NULL};
    expect_every_item(&all, ptm_for_each(at.world->domain, &tasks, &options));
}

void run_tasks(context at)
{
    run_for_each(at, 0);
}

void run_lanes(context at)
{
    run_for_each(at, 1 + at.random % MOST_LANES);
}

static ptm_status run_range(ptm_worker *worker, ptm_section *section, uint64_t begin, uint64_t end,
                            void *all)
{
    (void)end;
    push_children(worker, all, begin);
    replace_in(section, context_of(all, begin));
    return PTM_OK;
}

void run_ranges(context at)
{
    const uint64_t lanes = style == MIX_NESTED && at.random % 4 == 0 ? 2 : 0;
    const uint64_t length = choose_length(&at);
    loop all = {.at = at, .length = length};
    const uint64_t given = given_items(&all);
    const ptm_for_each_options options = {
        .size = sizeof options, .threads = 2, .grain = all.pushes ? 3 : 1, .lanes = lanes};
    expect_every_item(&all, ptm_for_ranges(at.world->domain, 0, given, run_range, &all, &options));
}

static void iterate(ptm_tx *tx, uint64_t index, void *all)
{
    context at = context_of(all, index);
    if (at.random % 5 == 0)
        check_alive(PTM_LOAD(tx, &at.world->head));
    else
        replace_submitted(tx, &at);
}

static void iterate_plainly(uint64_t begin, uint64_t end, void *arg)
{
    const loop *all = arg;
    for (uint64_t index = begin; index < end; index++)
        act_inside(context_of(all, index), all->at.world->bit, false);
}

void run_ordered(context at)
{
    const uint32_t variant = random_below(&at.random, 5);
    const ptm_ordered_options options = {.size = sizeof options,
                                         .threads = 2,
                                         .chunk = 1,
                                         .speculation = variant < 3 ? PTM_SPECULATE_ALWAYS
                                                                    : PTM_SPECULATE_NEVER,
                                         .signature_bits = variant == 0 ? 128 : 0,
                                         .plain = variant == 4 ? iterate_plainly : NULL};
    const uint64_t length = choose_length(&at);
    expect_success(
        ptm_for_ordered(at.world->domain, 0, length, iterate, &(loop){.at = at}, &options));
}
