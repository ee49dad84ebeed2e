#include "model/mix_nodes.h"

enum { MOST_NODES = 1 << 15, MOST_NODES_A_THREAD = 4 };

struct node {
    context maker;
    uint64_t generation; /* How many heads came before it. */
    bool dead;
};

static node nodes[MOST_NODES];
static holding holdings[MOST_NODES];
static size_t node_count, holding_count;
static uint64_t destroyed[2];
static bool generation_is_destroyed[2][MOST_NODES];

UNOBSERVED void reset_nodes(void)
{
    for (size_t i = 0; i < node_count; i++)
        generation_is_destroyed[0][i] = generation_is_destroyed[1][i] = false;
    node_count = holding_count = destroyed[0] = destroyed[1] = 0;
}

UNOBSERVED uint64_t nodes_destroyed(const world *in)
{
    return destroyed[in - worlds];
}

UNOBSERVED uint64_t nodes_retired(const world *in)
{
    return in->head->generation;
}

static UNOBSERVED node *take_node(const context *maker, const node *replaced)
{
    if (node_count == MOST_NODES)
        violation("attempts without end");
    nodes[node_count] = (node){*maker, replaced ? replaced->generation + 1 : 0, false};
    return &nodes[node_count++];
}

node *new_node(context maker, const node *replaced)
{
    const world *const in = maker.world;
    if (replaced && style != MIX_NESTED && !model_in_hardware() &&
        replaced->generation >
            nodes_destroyed(in) + MOST_NODES_A_THREAD * ptm_stats_thread_count(in->domain))
        violation("garbage piled up");
    return take_node(&maker, replaced);
}

UNOBSERVED holding *keep_for_handler(context at, const node *held)
{
    if (holding_count == MOST_NODES)
        violation("attempts without end");
    holdings[holding_count] = (holding){at, held};
    return &holdings[holding_count++];
}

static UNOBSERVED void mark_dead(node *dead)
{
    const ptrdiff_t in = dead->maker.world - worlds;
    if (dead->dead || dead == dead->maker.world->head ||
        generation_is_destroyed[in][dead->generation])
        violation("a node was destroyed twice, or while it was linked");
    dead->dead = generation_is_destroyed[in][dead->generation] = true;
    destroyed[in]++;
}

void destroy_node(void *dead)
{
    const context at = {.random = ((node *)dead)->maker.random};
    mark_dead(dead);
    if (random_mix(at.random) % 8 == 0)
        act_inside(at, 0, true);
}

static UNOBSERVED bool is_dead(const node *held)
{
    return held->dead;
}

/* A hardware transaction holds no epoch: the unlinking aborts it, but a lazy one may run on. */
void check_alive(const node *held)
{
    for (uint32_t i = 0; i < 3; i++) {
        model_switch_point();
        if (is_dead(held) && !model_in_hardware())
            violation("a node was used after it was destroyed");
    }
}
