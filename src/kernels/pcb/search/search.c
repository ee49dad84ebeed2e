/*
 * A node has one label, which holds the direction that the best path arrived in. So the cost of
 * turns is a good guess and no more, for an eighth of the states.
 */
#include "kernels/pcb/search/search_state.h"

#include "support/pages.h"

enum { BUCKET_SHIFT = 3, BUCKETS = 1 << 19, MOST_OFFERS = PTM_PCB_MAX_LAYERS };

bool ptm_pcb_searcher_init(searcher *own, const routing_grid *grid)
{
    own->labels =
        own->labels ? own->labels
                    : pages_alloc(grid->nodes + grid->board->terminals.count, sizeof *own->labels);
    own->buckets = own->buckets ? own->buckets : calloc(BUCKETS, sizeof *own->buckets);
    return own->labels && own->buckets;
}

void ptm_pcb_searcher_release(searcher *own)
{
    pages_free(own->labels);
    free(own->buckets);
    free(own->queue.items);
    free(own->near.items);
}

/* The queue has room. */
ALWAYS_INLINE void offer(search *run, uint32_t node, int32_t x, int32_t y, uint32_t layer,
                         uint32_t cost, uint32_t arrival)
{
    label *const at = &run->labels[node];
    if ((at->round == run->round && (at->cost <= cost || at->arrival & SETTLED)) ||
        cost >= MOST_COST)
        return;
    const uint32_t across = (uint32_t)abs(x - run->goal_x), up = (uint32_t)abs(y - run->goal_y);
    const uint32_t rest =
        STEP_COST * GREATER(across, up) + (DIAGONAL_COST - STEP_COST) * LESSER(across, up);
    const uint32_t bucket =
        LESSER((cost + run->vias_left[layer] + rest * run->heuristic_weight / 16) >> BUCKET_SHIFT,
               (uint32_t)BUCKETS - 1);
    searcher *const own = run->own;
    own->queue.items[own->queue.count++] =
        (queued){own->buckets[bucket], (uint16_t)x, (uint16_t)y, layer};
    *at = (label){cost, run->round, (uint8_t)arrival, at->marks};
    own->buckets[bucket] = (uint32_t)own->queue.count;
    run->lowest = LESSER(run->lowest, bucket);
    run->highest = GREATER(run->highest, bucket);
}

ALWAYS_INLINE bool make_room(search *run)
{
    searcher *const own = run->own;
    run->failed |= !RESERVE(own->queue.items, own->queue.capacity, own->queue.count + MOST_OFFERS);
    return !run->failed;
}

static void offer_node(search *run, uint32_t node, uint32_t cost, uint32_t arrival)
{
    const square_lattice *const lattice = &run->grid->lattice;
    const uint32_t cell = node % lattice->cells;
    if (make_room(run))
        offer(run, node, (int32_t)(cell % lattice->columns), (int32_t)(cell / lattice->columns),
              node / lattice->cells, cost, arrival);
}

static bool may_enter(const search *run, const link_path *path)
{
    return run->present_cost != FORBIDDEN || !others_near(run, path->to, is_narrow_link(run, path));
}

static void note_way(search *run, uint32_t node, uint32_t cost, uint32_t kind)
{
    if (cost >= run->best_cost || cost >= MOST_COST)
        return;
    run->best_cost = cost;
    run->best_node = node;
    run->best_kind = kind;
}

static uint32_t last_direction(const link_path *path)
{
    return path->point_count < 2 ? 0
                                 : direction_of(path->points[path->point_count - 2],
                                                path->points[path->point_count - 1]);
}

static void start_at(search *run, uint32_t node)
{
    if (!is_terminal(run->grid, node)) {
        offer_node(run, node, 0, BY_START);
        return;
    }
    FOR_LINKS_OF (number, run->grid, node) {
        const link_path *const path = &run->grid->links.items[number];
        if (!is_terminal(run->grid, path->to)) {
            if (may_enter(run, path))
                offer_node(run, path->to, ptm_pcb_cost_of_link(run, path),
                           BY_ESCAPE | last_direction(path) |
                               (is_narrow_link(run, path) ? NARROWLY : 0));
        } else if (run->labels[path->to].marks & MARK_TARGET) {
            note_way(run, path->to, ptm_pcb_cost_of_link(run, path), EDGE_LINK + number);
        }
    }
}

/* The first of the grid's entrances at the node, or past it. */
static const uint64_t *first_entrance(const routing_grid *grid, uint32_t node)
{
    size_t low = 0, high = grid->entrances.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (grid->entrances.items[middle] >> 32 < node)
            low = middle + 1;
        else
            high = middle;
    }
    return grid->entrances.items + low;
}

static void try_entrances(search *run, uint32_t node)
{
    const label at = run->labels[node];
    const uint64_t *const end = run->grid->entrances.items + run->grid->entrances.count;
    for (const uint64_t *key = first_entrance(run->grid, node); key != end && *key >> 32 == node;
         key++) {
        const link_path *const path = &run->grid->links.items[(uint32_t)*key];
        if (!(run->labels[path->from].marks & MARK_TARGET) ||
            at.cost + path->cost >= run->best_cost)
            continue;
        const uint32_t turn =
            (at.arrival & HOW) <= BY_ESCAPE
                ? run->turns[(at.arrival - (last_direction(path) ^ 4)) % DIRECTIONS]
                : 0;
        note_way(run, node, at.cost + turn + ptm_pcb_cost_of_link(run, path),
                 EDGE_LINK + (uint32_t)*key);
    }
}

static NO_INLINE void take_channels(search *run, uint32_t node)
{
    FOR_CHANNELS_OF (path, run, node)
        if (!is_settled(run->own, path->to) && may_enter(run, path))
            offer_node(run, path->to,
                       run->labels[node].cost + run->turns[1] + ptm_pcb_cost_of_link(run, path),
                       BY_CHANNEL);
}

ALWAYS_INLINE bool has_room(const search *run, uint32_t node)
{
    return run->sizes->open[node] ||
           (run->sizes->open_if_narrow && run->sizes->open_if_narrow[node]);
}

static void leave_via(search *run, uint32_t kind, uint32_t cell, int32_t x, int32_t y,
                      uint32_t cost)
{
    for (uint32_t left = run->layers & run->via_layers[kind]; left; left &= left - 1) {
        const uint32_t node = first_layer(left) * run->cells + cell;
        if (run->areas[node] == run->own_plane)
            offer(run, node, x, y, first_layer(left), cost, BY_VIA | kind);
        else if (has_room(run, node))
            offer(run, node, x, y, first_layer(left), cost + congestion_cost(run, node, true),
                  BY_VIA | kind | NARROWLY);
    }
}

/* A spare via is tried only where those before it have no room. */
ALWAYS_INLINE void enter_via(search *run, uint32_t layer, uint32_t cell, int32_t x, int32_t y,
                             uint32_t cost)
{
    const uint32_t first = run->grid->first_via + cell;
    for (uint32_t kind = 0, node = first; kind < run->via_kinds; kind++, node += run->cells) {
        if (!run->open[node] || !(run->via_layers[kind] >> layer & 1))
            continue;
        if (run->labels[first].marks & MARK_NO_VIA) {
            if (run->labels[node].marks & MARK_TARGET)
                offer(run, node, x, y, run->via_layer + kind, cost, layer);
            continue;
        }
        const uint32_t others = others_near(run, node, false);
        /* A via that is too near to a track is as bad as a crossing, which has this many cells. */
        const uint64_t crowded =
            (uint64_t)cost_of_overlaps(run, others, first) * 2 * run->grid->fineness;
        if (crowded < MOST_COST)
            offer(run, node, x, y, run->via_layer + kind,
                  cost + run->task->costs->via + run->task->costs->spare_vias[kind] +
                      (uint32_t)crowded,
                  layer);
        if (!others)
            return;
    }
}

/* A track of full width needs room at both ends of its step. `behind` is what it lacks at the
 * first. */
ALWAYS_INLINE uint32_t cost_of_step(const search *run, uint32_t node, uint32_t way, uint32_t usual,
                                    uint32_t behind, uint32_t *narrowly)
{
    const uint32_t next = node + run->offsets[way], area = run->areas[next];
    if (area == run->own_plane && run->areas[node] == area)
        return usual;
    const uint32_t toll = run->task->costs->tolls[area] * usual / STEP_COST;
    uint32_t full = MOST_COST;
    if (PTM_LIKELY(step_is_open(run->open, node, way, next))) {
        const uint32_t others = others_near(run, next, false);
        full = LESSER(usual + toll + behind + cost_of_overlaps(run, others, next),
                      (uint32_t)MOST_COST);
        if (!run->occupancy_if_narrow || !(others | behind))
            return full;
    }
    if (!run->open_if_narrow || !step_is_open(run->open_if_narrow, node, way, next))
        return full;
    const uint32_t narrow = usual * run->narrow_factor + toll + congestion_cost(run, next, true);
    *narrowly = narrow < full ? NARROWLY : 0;
    return LESSER(narrow, full);
}

ALWAYS_INLINE void expand(search *restrict run, uint32_t node, int32_t x, int32_t y, uint32_t layer)
{
    const label at = run->labels[node];
    const uint32_t cell = node - layer * run->cells;
    if (node >= run->grid->first_via) {
        leave_via(run, layer - run->via_layer, cell, x, y, at.cost);
        return;
    }
    if (x < run->window.left || x > run->window.right || y < run->window.bottom ||
        y > run->window.top) {
        run->met_window = true;
        return;
    }
    const bool is_directed = (at.arrival & HOW) <= BY_ESCAPE;
    const uint32_t *const steps = run->task->costs->steps[layer];
    uint32_t ways = is_directed ? (0xC7C7U << at.arrival % DIRECTIONS) >> 8 & 0xFF : 0xFF,
             settled = 0;
#pragma GCC unroll 8
    for (uint32_t way = 0; way < DIRECTIONS; way++) {
        const label *const next = &run->labels[node + run->offsets[way]];
        settled |= (uint32_t)((next->round == run->round) & (next->arrival >> 7)) << way;
    }
    const uint32_t behind =
        run->occupancy_if_narrow && at.arrival & NARROWLY && others_near(run, node, false)
            ? congestion_cost(run, node, false)
            : 0;
    for (ways &= ~settled; ways; ways &= ways - 1) {
        const uint32_t way = (uint32_t)__builtin_ctz(ways);
        uint32_t narrowly = 0;
        const uint32_t cost = cost_of_step(run, node, way, steps[way], behind, &narrowly);
        if (cost < MOST_COST)
            offer(run, node + run->offsets[way], x + DIRECTION_X[way], y + DIRECTION_Y[way], layer,
                  at.cost + cost + (is_directed ? run->turns[(way - at.arrival) % DIRECTIONS] : 0),
                  BY_STEP | way | narrowly);
    }
    if ((at.arrival & HOW) != BY_VIA && run->layers & (run->layers - 1))
        enter_via(run, layer, cell, x, y, at.cost);
    if (run->sizes->has_channel[node / 64] >> node % 64 & 1)
        take_channels(run, node);
}

/* Where the last stretch to the goal is dear, the search would otherwise flood all that is behind
 * it. */
ALWAYS_INLINE bool has_fallen_behind(search *run, int32_t x, int32_t y)
{
    if (run->beam == 0)
        return false;
    const uint32_t distance = (uint32_t)GREATER(abs(x - run->goal_x), abs(y - run->goal_y));
    const bool is_behind = distance > run->nearest + run->beam;
    run->nearest = LESSER(run->nearest, distance);
    run->met_window |= is_behind;
    return is_behind;
}

static void settle_nodes(search *run)
{
    searcher *const own = run->own;
    while (run->lowest <= run->highest && run->lowest << BUCKET_SHIFT < run->best_cost &&
           !run->failed) {
        if (!own->buckets[run->lowest]) {
            run->lowest++;
            continue;
        }
        const queued first = own->queue.items[own->buckets[run->lowest] - 1];
        const uint32_t node = first.layer * run->cells + first.y * run->columns + first.x;
        label *const at = &run->labels[node];
        own->buckets[run->lowest] = first.next;
        if (at->arrival & SETTLED)
            continue;
        at->arrival |= SETTLED;
        own->expansions++;
        if (at->marks & MARK_TARGET) {
            note_way(run, node, at->cost, EDGE_STEP);
            return;
        }
        if (at->marks & MARK_ENTRANCE)
            try_entrances(run, node);
        if (!has_fallen_behind(run, first.x, first.y) && make_room(run))
            expand(run, node, first.x, first.y, first.layer);
    }
}

static void begin_round(searcher *own, const routing_grid *grid)
{
    own->queue.count = 0;
    if (own->is_searching)
        memset(own->buckets, 0, BUCKETS * sizeof *own->buckets);
    own->is_searching = true;
    if (++own->round != 0)
        return;
    for (uint32_t i = 0; i < grid->nodes; i++)
        own->labels[i].round = 0;
    own->round = 1;
}

static point lines_at(const square_lattice *lattice, int32_t x, int32_t y)
{
    const uint32_t cell = nearest_cell(lattice, x, y);
    return (point){(int32_t)(cell % lattice->columns), (int32_t)(cell / lattice->columns)};
}

search_result ptm_pcb_search(searcher *own, const search_task *task, edge_list *path)
{
    const routing_grid *const grid = task->grid;
    const point goal = lines_at(&grid->lattice, task->goal.x, task->goal.y);
    const profile *const sizes = profile_of(grid, task->net);
    begin_round(own, grid);
    search run = {.own = own,
                  .task = task,
                  .grid = grid,
                  .sizes = sizes,
                  .labels = own->labels,
                  .open = sizes->open,
                  .open_if_narrow = sizes->open_if_narrow,
                  .occupancy = task->occupancy,
                  .occupancy_if_narrow = grid->board->is_squeezed && sizes->open_if_narrow
                                             ? task->occupancy + grid->nodes
                                             : NULL,
                  .areas = grid->area_of_node,
                  .own_plane = task->costs->own_plane,
                  .narrow_factor = narrow_cost_factor(grid),
                  .via_kinds = grid->via_kinds,
                  .near_box = EMPTY_BOX,
                  .history = task->costs->history,
                  .prep = task->prep,
                  .present_cost = task->costs->present_cost,
                  .heuristic_weight = task->costs->heuristic_weight,
                  .cells = grid->lattice.cells,
                  .columns = grid->lattice.columns,
                  .layers = grid->board->nets[task->net].layers,
                  .via_layer = (uint32_t)grid->board->board.layer_count,
                  .round = own->round,
                  .goal_x = goal.x,
                  .goal_y = goal.y,
                  .window =
                      box_around(lines_at(&grid->lattice, task->window.left, task->window.bottom),
                                 lines_at(&grid->lattice, task->window.right, task->window.top), 0),
                  .beam = task->beam * grid->fineness,
                  .nearest = INT32_MAX,
                  .lowest = BUCKETS,
                  .best_cost = UINT32_MAX};
    for (uint32_t layer = 0; layer < run.via_layer; layer++)
        run.vias_left[layer] = task->goal_layers >> layer & 1 ? 0 : task->costs->via;
    for (uint32_t kind = 0; kind < grid->via_kinds; kind++)
        run.via_layers[kind] = via_of_kind(grid->board, task->net, kind).layers;
    for (uint32_t way = 0; way < DIRECTIONS; way++) {
        run.offsets[way] = step_offset(&grid->lattice, way);
        run.turns[way] = turn_cost(grid, turn_between(way, 0));
    }
    for (size_t i = 0; i < task->source_count; i++)
        start_at(&run, task->sources[i]);
    settle_nodes(&run);
    if (run.lowest <= run.highest)
        memset(own->buckets + run.lowest, 0, (run.highest - run.lowest + 1) * sizeof *own->buckets);
    own->is_searching = false;
    if (run.failed)
        return SEARCH_NO_MEMORY;
    if (run.best_cost == UINT32_MAX)
        return run.met_window ? SEARCH_OUTSIDE_WINDOW : SEARCH_ENCLOSED;
    return ptm_pcb_trace_back(&run, path) && !run.failed ? SEARCH_FOUND : SEARCH_NO_MEMORY;
}
