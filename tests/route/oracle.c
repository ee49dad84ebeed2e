#include "route/oracle.h"

#include "support/harness.h"

enum { FREE = -1, BLOCKED = -2, AXES = 3, BEND_WEIGHT = 1, COST_WEIGHT = 1 << 20 };

typedef struct judge {
    const ptm_board *board;
    const ptm_route_options *options;
    size_t cells;
    int64_t *owner;
    uint64_t *price; /* For each cell and axis of arrival. */
    size_t *queue;
    bool *queued;
} judge;

static size_t index_of(const ptm_board *board, ptm_cell cell)
{
    return ((size_t)cell.z * (size_t)board->height + (size_t)cell.y) * (size_t)board->width +
           (size_t)cell.x;
}

static ptm_cell cell_at(const ptm_board *board, size_t index)
{
    const int32_t at = (int32_t)index;
    return (ptm_cell){at % board->width, at / board->width % board->height,
                      at / board->width / board->height};
}

static bool inside(const ptm_board *board, ptm_cell cell)
{
    return cell.x >= 0 && cell.x < board->width && cell.y >= 0 && cell.y < board->height &&
           cell.z >= 0 && cell.z < board->layers;
}

static bool matches(ptm_cell end, ptm_cell cell)
{
    return end.x == cell.x && end.y == cell.y && (end.z == PTM_ALL_LAYERS || end.z == cell.z);
}

static void block(judge *court, ptm_cell end)
{
    for (ptm_cell cell = {end.x, end.y, 0}; cell.z < court->board->layers; cell.z++)
        if (matches(end, cell))
            court->owner[index_of(court->board, cell)] = BLOCKED;
}

static uint64_t price_of(const judge *court, uint64_t steps, uint64_t bends, uint64_t vias)
{
    return (steps + bends * court->options->bend_cost + vias * court->options->via_cost) *
               COST_WEIGHT +
           bends * BEND_WEIGHT;
}

/* Bellman and Ford's relaxation, with a queue. */
static uint64_t best_price(const judge *court, int64_t net)
{
    const ptm_net ends = court->board->nets[net];
    const size_t states = court->cells * AXES;
    size_t first = 0, last = 0;
    for (size_t state = 0; state < states; state++) {
        court->queued[state] = matches(ends.source, cell_at(court->board, state / AXES));
        court->price[state] = court->queued[state] ? 0 : UINT64_MAX;
        if (court->queued[state])
            court->queue[last++ % states] = state;
    }
    uint64_t best = UINT64_MAX;
    while (first != last) {
        const size_t state = court->queue[first++ % states];
        const ptm_cell cell = cell_at(court->board, state / AXES);
        court->queued[state] = false;
        if (matches(ends.target, cell))
            best = LESSER(best, court->price[state]);
        for (size_t way = 0; way < 6 && court->price[state] < best; way++) {
            const size_t axis = way / 2;
            const int32_t sign = way % 2 ? -1 : 1;
            const ptm_cell next = {cell.x + sign * (axis == 0), cell.y + sign * (axis == 1),
                                   cell.z + sign * (axis == 2)};
            if (!inside(court->board, next))
                continue;
            const size_t at = index_of(court->board, next);
            const uint64_t price =
                court->price[state] + price_of(court, 1, axis != state % AXES, axis == 2);
            const bool open =
                court->owner[at] == FREE || court->owner[at] == net || matches(ends.target, next);
            if (!open || price >= court->price[at * AXES + axis])
                continue;
            court->price[at * AXES + axis] = price;
            if (!court->queued[at * AXES + axis])
                court->queue[last++ % states] = at * AXES + axis;
            court->queued[at * AXES + axis] = true;
        }
    }
    return best;
}

/* Claims the net's cells, adds to the totals, and returns its price. */
static uint64_t lay(judge *court, const ptm_routing *routing, size_t net, ptm_route_totals *totals)
{
    size_t count;
    const ptm_cell *corners = ptm_routing_corners(routing, net, &count);
    if (!corners)
        return UINT64_MAX;
    const ptm_net ends = court->board->nets[net];
    assert_true(matches(ends.source, corners[0]) && matches(ends.target, corners[count - 1]));
    uint64_t steps = 0, vias = 0;
    ptm_cell cell = corners[0];
    for (size_t i = 1; i < count; i++) {
        assert_int_equal(
            (cell.x != corners[i].x) + (cell.y != corners[i].y) + (cell.z != corners[i].z), 1);
        for (; !ptm_cell_equal(cell, corners[i]); steps++) {
            vias += cell.z != corners[i].z;
            cell = ptm_cell_toward(cell, corners[i]);
            assert_true(inside(court->board, cell));
            if (ptm_cell_equal(cell, corners[count - 1]))
                continue;
            assert_true(court->owner[index_of(court->board, cell)] == FREE);
            court->owner[index_of(court->board, cell)] = (int64_t)net;
        }
    }
    const uint64_t bends = count > 2 ? count - 2 : 0;
    totals->routed++;
    totals->length += steps;
    totals->bends += bends;
    totals->vias += vias;
    return price_of(court, steps, bends, vias);
}

void judge_routing(const ptm_board *board, const ptm_route_options *options,
                   const ptm_routing *routing)
{
    const size_t cells = index_of(board, (ptm_cell){0, 0, board->layers});
    judge court = {board,
                   options,
                   cells,
                   calloc(cells, sizeof(int64_t)),
                   calloc(cells * AXES, sizeof(uint64_t)),
                   calloc(cells * AXES, sizeof(size_t)),
                   calloc(cells * AXES, sizeof(bool))};
    uint64_t *prices = calloc(board->net_count + 1, sizeof *prices);
    for (size_t i = 0; i < cells; i++)
        court.owner[i] = FREE;
    for (size_t i = 0; i < board->obstacle_count; i++)
        block(&court, board->obstacles[i]);
    for (size_t i = 0; i < board->net_count; i++) {
        block(&court, board->nets[i].source);
        block(&court, board->nets[i].target);
    }
    ptm_route_totals totals = {.nets = board->net_count,
                               .passes = ptm_routing_totals(routing)->passes};
    for (size_t net = 0; net < board->net_count; net++)
        prices[net] = lay(&court, routing, net, &totals);
    assert_memory_equal(&totals, ptm_routing_totals(routing), sizeof totals);
    for (size_t net = 0; net < board->net_count; net++)
        assert_int_equal(prices[net], best_price(&court, (int64_t)net));
    free(prices);
    free(court.owner);
    free(court.price);
    free(court.queue);
    free(court.queued);
}
