#include "kernels/pcb/search/forest.h"

#include "support/union_find.h"

static uint32_t vertex_of(forest *made, uint32_t node)
{
    const size_t mask = made->slots.count - 1;
    size_t slot = (size_t)(node * UINT64_C(0x9E3779B97F4A7C15) >> 32) & mask;
    for (; made->slots.items[slot]; slot = (slot + 1) & mask)
        if (made->vertices.items[made->slots.items[slot] - 1].node == node)
            return made->slots.items[slot] - 1;
    const uint32_t number = (uint32_t)made->vertices.count++;
    made->vertices.items[number] = (tree_vertex){node, 0, 0};
    made->sets.items[number] = number;
    made->slots.items[slot] = number + 1;
    return number;
}

static void attach(forest *made, uint32_t number, int32_t change)
{
    for (size_t end = 0; end < 2; end++) {
        tree_vertex *const at = &made->vertices.items[made->ends.items[2 * (size_t)number + end]];
        at->degree += (uint32_t)change;
        at->edges ^= number;
    }
}

static void prune(forest *made, uint32_t terminals)
{
    for (uint32_t start = terminals; start < made->vertices.count; start++) {
        for (uint32_t leaf = start; leaf >= terminals && made->vertices.items[leaf].degree == 1;) {
            const uint32_t number = made->vertices.items[leaf].edges;
            uint32_t *const ends = &made->ends.items[2 * (size_t)number];
            attach(made, number, -1);
            leaf ^= ends[0] ^ ends[1];
            ends[0] = ends[1] = DROPPED;
        }
    }
}

bool ptm_pcb_span_terminals(forest *made, const routing_grid *grid, int32_t net, const edge *edges,
                            size_t count)
{
    const net_layout *const own = &grid->board->nets[net];
    const size_t most = own->terminal_count + 2 * count + 1;
    size_t slots = 16;
    while (slots <= most)
        slots *= 2;
    if (!RESERVE(made->vertices.items, made->vertices.capacity, most) ||
        !RESERVE(made->sets.items, made->sets.capacity, most) ||
        !RESERVE(made->ends.items, made->ends.capacity, most) ||
        !RESERVE(made->slots.items, made->slots.capacity, slots))
        return false;
    memset(made->slots.items, 0, slots * sizeof *made->slots.items);
    made->slots.count = slots;
    made->vertices.count = 0;
    for (uint32_t i = 0; i < own->terminal_count; i++)
        vertex_of(made, grid->nodes + own->first_terminal + i);
    for (size_t i = 0; i < count; i++) {
        uint32_t *const ends = &made->ends.items[2 * i];
        ends[0] = vertex_of(made, edges[i].from);
        ends[1] = vertex_of(made, edges[i].to);
        if (sets_join(made->sets.items, ends[0], ends[1]))
            attach(made, (uint32_t)i, 1);
        else
            ends[0] = ends[1] = DROPPED;
    }
    prune(made, own->terminal_count);
    return true;
}

void ptm_pcb_forest_release(forest *made)
{
    free(made->vertices.items);
    free(made->sets.items);
    free(made->ends.items);
    free(made->slots.items);
}
