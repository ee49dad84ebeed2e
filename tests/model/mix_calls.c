/* The steps of a mixed program that are no loops. */
#include "model/mix_nodes.h"

static node *swap_head(ptm_tx *tx, const context *at, node *old)
{
    check_alive(old);
    PTM_STORE(tx, &at->world->head, new_node(*at, old));
    ptm_retire_sized(tx, destroy_node, old, NODE_WEIGHT);
    return old;
}

void replace_node(ptm_tx *tx, void *at)
{
    swap_head(tx, at, PTM_LOAD(tx, &((context *)at)->world->head));
}

void replace_many(context at)
{
    const uint32_t count = style == MIX_NESTED ? 3 : 20;
    for (uint32_t i = random_below(&at.random, count); i < count; i++) {
        random_next(&at.random);
        expect_success(ptm_atomic(at.world->domain, replace_node, &at));
    }
}

static void hold_in_handler(void *arg)
{
    const holding *held = arg;
    act_inside(held->at, 0, true);
    check_alive(held->node);
}

void replace_and_hold(ptm_tx *tx, context at)
{
    const node *const old = swap_head(tx, &at, PTM_LOAD(tx, &at.world->head));
    ptm_on_commit(tx, hold_in_handler, keep_for_handler(at, old));
}

static void replace_and_hold_there(ptm_tx *tx, void *at)
{
    replace_and_hold(tx, *(context *)at);
}

void replace_with_handler(context at)
{
    expect_success(ptm_atomic(at.world->domain, replace_and_hold_there, &at));
}

static void watch_head(ptm_prep *prep, void *arg)
{
    holding *seen = arg;
    check_alive(seen->node = PTM_WATCH(prep, &seen->at.world->head));
}

static void replace_watched(ptm_tx *tx, void *arg)
{
    const holding *seen = arg;
    swap_head(tx, &seen->at, (node *)seen->node);
    if (seen->at.random % 2)
        ptm_on_commit(tx, hold_in_handler, arg);
}

void replace_privately(context at)
{
    expect_success(ptm_privatize(at.world->domain, &(ptm_steps){watch_head, NULL, replace_watched},
                                 &(holding){at, NULL}));
}

static void check_in_handler(void *held)
{
    check_alive(held);
}

static void expect_refusals(void *at)
{
    context elsewhere = *(context *)at;
    elsewhere.world = &worlds[elsewhere.world == worlds];
    if (ptm_quiesce(((context *)at)->world->domain) != PTM_MISUSE ||
        (world_count > 1 &&
         ptm_atomic(elsewhere.world->domain, replace_node, &elsewhere) != PTM_MISUSE))
        violation("a call that cannot work in a transaction or an abort handler was not refused");
}

static void replace_and_cancel(ptm_tx *tx, void *at)
{
    expect_refusals(at);
    ptm_on_abort(tx, expect_refusals, at);
    ptm_on_abort(tx, check_in_handler,
                 swap_head(tx, at, PTM_LOAD(tx, &((context *)at)->world->head)));
    if (((context *)at)->random % 2)
        ptm_become_irrevocable(tx);
    ptm_cancel(tx);
}

void cancel_a_replacement(context at)
{
    const ptm_status status = ptm_atomic(at.world->domain, replace_and_cancel, &at);
    expect_success(status == PTM_CANCELLED ? PTM_OK : status == PTM_OK ? PTM_INVALID : status);
}

void replace_in(ptm_section *section, context at)
{
    node *const first = PTM_PEEK(section, &at.world->head), *old;
    act_inside(at, at.world->bit, false);
    ptm_status status;
    do {
        check_alive(old = PTM_PEEK(section, &at.world->head));
        node *const made = new_node(at, old);
        status = PTM_COMMIT(section, PTM_SWAP(&at.world->head, old, made));
    } while (status == PTM_CHANGED);
    expect_success(status == PTM_OK ? ptm_section_retire(section, destroy_node, old, NODE_WEIGHT)
                                    : status);
    check_alive(first);
}

void hold_in_a_section(context at)
{
    ptm_section *section;
    const ptm_status status = ptm_section_begin(at.world->domain, &section);
    if (status == PTM_OK)
        replace_in(section, at);
    expect_success(status == PTM_OK ? ptm_section_end(section) : status);
}

/* Its restarts make it a snapshot, or serial. */
static void load_head(ptm_tx *tx, void *arg)
{
    holding *seen = arg;
    check_alive(seen->node = PTM_LOAD(tx, &seen->at.world->head));
    if (seen->at.random % 2 && !model_in_hardware() && ptm_own_aborts(seen->at.world->domain) % 4)
        ptm_restart(tx);
}

void hold_by_a_pin(context at)
{
    holding seen = {at, NULL};
    if (ptm_pin(at.world->domain) != PTM_OK)
        violation("a pin was refused");
    const ptm_status status = ptm_read_only(at.world->domain, load_head, &seen);
    expect_success(status);
    act_inside(at, at.world->bit, false);
    if (status == PTM_OK)
        check_alive(seen.node);
    ptm_unpin(at.world->domain);
}

void quiesce(context at)
{
    const ptm_status status = ptm_quiesce(at.world->domain);
    if (at.held & at.world->bit) {
        if (status != PTM_MISUSE)
            violation("ptm_quiesce went ahead under its own caller's pin, section or loop");
    } else if (!at.in_callback || status != PTM_MISUSE) {
        expect_success(status);
    }
}
