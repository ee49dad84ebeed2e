/* What a link costs the search, among the other nets' copper. */
#include "kernels/pcb/search/search_state.h"

/* A terminal's links lie close together, so the routes near the last one are kept. */
static bool link_clashes(search *run, const link_path *path)
{
    const layout *const board = run->grid->board;
    searcher *const own = run->own;
    box reach = EMPTY_BOX;
    for (uint32_t i = 0; i < path->point_count; i++)
        reach = box_union(reach, box_around(path->points[i], path->points[i],
                                            path->width / 2 + 1 + board->reach));
    const box both = box_union(reach, run->near_box);
    if (memcmp(&both, &run->near_box, sizeof both) != 0) {
        run->near_box = box_grown(
            reach, (int32_t)LESSER((int64_t)run->grid->lattice.pitch * run->grid->fineness * 3,
                                   PTM_PCB_MAX_WIDTH));
        own->near.count = 0;
        for (size_t net = 0; net < board->board.net_count; net++) {
            const route *const other = run->task->routes[net];
            if (other && other->net != run->task->net && boxes_meet(run->near_box, other->bounds))
                run->failed |= !ptm_pcb_pieces_near(other, run->near_box, &own->near);
        }
    }
    for (uint32_t i = 1; i < path->point_count; i++) {
        const piece track = track_piece(board, run->task->net, path->layer, path->width,
                                        path->points[i - 1], path->points[i]);
        FOR_EACH (other, own->near.items, own->near.count)
            if (other->layers & track.layers && boxes_meet(reach, box_of(other)) &&
                violates(board, &track, other))
                return true;
    }
    return false;
}

/*
 * A link is off the grid, so the cells beside it only hint at what it meets. For the few links of
 * terminals, geometry decides. So it does for all where overlaps are forbidden.
 */
uint32_t ptm_pcb_cost_of_link(search *run, const link_path *path)
{
    const square_lattice *const lattice = &run->grid->lattice;
    const search_costs *const costs = run->task->costs;
    uint64_t cost = (uint64_t)path->cost *
                    (costs->steps[path->layer][0] + costs->steps[path->layer][2]) / 2 / STEP_COST,
             crowded = 0;
    const bool is_narrow = is_narrow_link(run, path);
    uint32_t worst_history = 0;
    for (uint32_t i = 1; i < path->point_count; i++) {
        const point from = path->points[i - 1], to = path->points[i];
        const double x = (double)to.x - from.x, y = (double)to.y - from.y;
        const uint32_t steps = 1 + (uint32_t)(GREATER(fabs(x), fabs(y)) / lattice->pitch);
        for (uint32_t step = 1; step <= steps; step++) {
            const uint32_t node =
                path->layer * lattice->cells +
                nearest_cell(lattice, from.x + x * step / steps, from.y + y * step / steps);
            crowded += others_near(run, node, is_narrow);
            const uint32_t history = costs->history ? costs->history[node] : 0;
            cost += history + costs->tolls[run->areas[node]];
            worst_history = GREATER(worst_history, history);
        }
    }
    if (is_terminal(run->grid, path->from) || (costs->present_cost == FORBIDDEN && !crowded))
        crowded = link_clashes(run, path) ? GREATER(crowded, run->grid->fineness) : 0;
    return (uint32_t)LESSER(cost + crowded * (costs->present_cost + worst_history),
                            (uint64_t)MOST_COST);
}
