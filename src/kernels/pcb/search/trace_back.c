/* Reads the path of a search out of its labels. */
#include "kernels/pcb/search/search_state.h"

static edge escape_to(search *run, uint32_t node)
{
    edge best = {0};
    uint32_t least = UINT32_MAX;
    FOR_EACH (source, run->task->sources, run->task->source_count) {
        if (!is_terminal(run->grid, *source))
            continue;
        FOR_LINKS_OF (number, run->grid, *source) {
            const link_path *const path = &run->grid->links.items[number];
            const uint32_t cost = path->to == node ? ptm_pcb_cost_of_link(run, path) : UINT32_MAX;
            if (cost < least) {
                least = cost;
                best = (edge){*source, node, (EDGE_LINK + number) & INT32_MAX, true};
            }
        }
    }
    return best;
}

/* Every channel is listed both ways. The settled end of least cost came before this node. */
static edge channel_to(const search *run, uint32_t node)
{
    edge best = {0};
    uint32_t least = UINT32_MAX;
    FOR_CHANNELS_OF (path, run, node) {
        if (is_settled(run->own, path->to) && run->labels[path->to].cost < least) {
            least = run->labels[path->to].cost;
            best =
                (edge){path->to, node,
                       (EDGE_LINK + (uint32_t)(path - run->grid->links.items)) & INT32_MAX, true};
        }
    }
    return best;
}

static edge edge_to(search *run, uint32_t node)
{
    const uint32_t arrival = run->labels[node].arrival & ~(uint32_t)SETTLED,
                   cells = run->grid->lattice.cells;
    if (is_via(run->grid, node))
        return (edge){arrival * cells + node % cells, node, EDGE_STEP, true};
    if ((arrival & HOW) == BY_VIA)
        return (edge){run->grid->first_via + arrival % DIRECTIONS * cells + node % cells, node,
                      EDGE_STEP, true};
    if (arrival == BY_CHANNEL)
        return channel_to(run, node);
    if (arrival & BY_ESCAPE)
        return escape_to(run, node);
    const uint32_t from = node - run->offsets[arrival % DIRECTIONS];
    if (run->areas[from] == run->own_plane && run->areas[node] == run->own_plane)
        return (edge){from, node, EDGE_IN_PLANE, true};
    return (edge){from, node, arrival & NARROWLY ? EDGE_NARROW_STEP : EDGE_STEP, true};
}

bool ptm_pcb_trace_back(search *run, edge_list *path)
{
    if (run->best_kind >= EDGE_LINK &&
        !APPEND(*path, (edge){run->grid->links.items[run->best_kind - EDGE_LINK].from,
                              run->best_node, run->best_kind & INT32_MAX, true}))
        return false;
    for (uint32_t node = run->best_node;
         !is_terminal(run->grid, node) && run->labels[node].arrival != (BY_START | SETTLED);) {
        const edge last = edge_to(run, node);
        if (!APPEND(*path, last))
            return false;
        node = last.from;
    }
    return true;
}
