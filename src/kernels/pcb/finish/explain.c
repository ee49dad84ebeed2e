/*
 * Each node of the grid has a *grade*: 0 where the net's track or via fits, and more the further a
 * rule would have to give. A flood from one item always takes the node of least grade, as water
 * rises in a basin. When it reaches the other item, the last node that raised its level is the
 * tightest place on the best way, and what is in the way there is the cause.
 *
 * A flood from outside a pocket would fill the whole board first, so one runs from each end.
 */
#include "kernels/pcb/finish/explain.h"

#include "kernels/pcb/finish/room.h"
#include "kernels/pcb/geometry/item.h"

/* A track that lacks all of its width has the grade NO_ROOM, and so has a via that lacks half. */
enum { NO_ROOM = 1000, KEPT_OUT = 1001, NO_LAYER = 1002, IN_COPPER = 1003, WORST = 4095 };

/* Nobody makes anything smaller, so it is no advice. */
enum { FINEST_TRACK = 50000, FINEST_VIA = 200000, MICROMETRE = 1000 };

enum { LEAST_NODES = 20000, DISTANCE_BITS = 20 };

static uint32_t smallest_via(const explainer *own)
{
    return sizes_of(own->grid->board, own->net)->spares[1] != 0;
}

static piece pattern_for(const explainer *own, uint32_t node)
{
    const layout *const board = own->grid->board;
    const uint32_t layer = node / own->grid->lattice.cells;
    return is_via(own->grid, node)
               ? via_of_kind(board, own->net, smallest_via(own))
               : track_pattern(board, own->net, layer, spare_width(board, own->net, layer));
}

static bool is_barred(const explainer *own, const piece *pattern)
{
    return pattern->width == 0 || !(pattern->layers & own->grid->board->nets[own->net].layers);
}

static uint32_t rule_at(const explainer *own, const piece *pattern, point at)
{
    const layout *const board = own->grid->board;
    piece there = placed(board, *pattern, at, at);
    const uint32_t rule = ptm_pcb_rule_against(board, &there);
    if (rule == PTM_PCB_NONE || pattern->kind == PTM_PCB_VIA)
        return rule;
    there.width = full_width(board, own->net, first_layer(there.layers));
    return ptm_pcb_rule_against(board, &there);
}

static double share_lacking(const piece *pattern, double width)
{
    return (1 - width / pattern->width) * (pattern->kind == PTM_PCB_VIA ? 2 : 1);
}

static uint32_t grade_of(const explainer *own, uint32_t node)
{
    const profile *const sizes = profile_of(own->grid, own->net);
    const piece pattern = pattern_for(own, node);
    if (pattern.width == 0)
        return NO_LAYER;
    if (!is_barred(own, &pattern) &&
        (sizes->open[node] || (sizes->open_if_narrow && sizes->open_if_narrow[node])))
        return 0;
    if (is_via(own->grid, node) &&
        sizes->open[own->grid->first_via + node % own->grid->lattice.cells])
        return 0;
    const point at = point_of_node(own->grid, node);
    const room there = ptm_pcb_room_at(own->grid->board, &pattern, at);
    const double lacking = share_lacking(&pattern, there.copper_width);
    if (lacking > 1)
        return (uint32_t)fmin(IN_COPPER + (lacking - 1) * NO_ROOM / 4, WORST);
    if (is_barred(own, &pattern))
        return NO_LAYER;
    const double with_keepouts = share_lacking(&pattern, there.width);
    return with_keepouts > 1 || rule_at(own, &pattern, at) != PTM_PCB_NONE
               ? KEPT_OUT
               : (uint32_t)(fmax(with_keepouts, 0) * NO_ROOM);
}

/* Among the nodes at the level, the nearest to the goal comes first. */
static bool offer(const explainer *own, flood *from, uint32_t node)
{
    if (from->is_seen[node / 64] >> node % 64 & 1)
        return true;
    const double steps = distance_between(point_of_node(own->grid, node),
                                          item_at(own->grid->board, from->goal)->centre) /
                         own->grid->lattice.pitch;
    const uint32_t grade = grade_of(own, node);
    const uint64_t key = ((uint64_t)GREATER(grade, from->level) << DISTANCE_BITS |
                          (uint64_t)fmin(steps, (1 << DISTANCE_BITS) - 1))
                             << 32 |
                         node;
    if (!APPEND(from->seen, node) || !heap_push(&from->heap, key))
        return false;
    from->is_seen[node / 64] |= UINT64_C(1) << node % 64;
    return true;
}

static bool is_on_item(const explainer *own, uint32_t number, uint32_t node)
{
    const square_lattice *const lattice = &own->grid->lattice;
    const ptm_pcb_item_def *const item = item_at(own->grid->board, number);
    const uint32_t layer = node / lattice->cells;
    return !is_via(own->grid, node) && ptm_pcb_item_layers(item) >> layer & 1 &&
           (node % lattice->cells == nearest_cell(lattice, item->centre.x, item->centre.y) ||
            ptm_pcb_item_covers(item, layer, point_of_node(own->grid, node)));
}

static bool start_flood(const explainer *own, flood *from, uint32_t start, uint32_t goal)
{
    const square_lattice *const lattice = &own->grid->lattice;
    const ptm_pcb_item_def *const item = item_at(own->grid->board, start);
    const box bounds = ptm_pcb_item_box(item);
    const uint32_t first = nearest_cell(lattice, bounds.left, bounds.bottom),
                   last = nearest_cell(lattice, bounds.right, bounds.top);
    const uint32_t columns = last % lattice->columns - first % lattice->columns + 1;
    if (!from->is_seen &&
        !(from->is_seen = calloc(own->grid->nodes / 64 + 1, sizeof *from->is_seen)))
        return false;
    FOR_EACH (node, from->seen.items, from->seen.count)
        from->is_seen[*node / 64] = 0;
    from->seen.count = from->heap.count = from->level = 0;
    from->goal = goal;
    for (uint32_t left = ptm_pcb_item_layers(item); left; left &= left - 1) {
        const uint32_t base = first_layer(left) * lattice->cells;
        for (uint32_t row = first; row <= last; row += lattice->columns)
            for (uint32_t node = base + row; node < base + row + columns; node++)
                if (is_on_item(own, start, node) && !offer(own, from, node))
                    return false;
    }
    return true;
}

/* Takes one node. False if there is no memory. */
static bool spread(const explainer *own, flood *from, bool *has_arrived)
{
    const routing_grid *const grid = own->grid;
    const square_lattice *const lattice = &grid->lattice;
    const uint64_t key = heap_pop(&from->heap);
    const uint32_t node = (uint32_t)key, grade = (uint32_t)(key >> (32 + DISTANCE_BITS)),
                   cell = node % lattice->cells, x = cell % lattice->columns,
                   y = cell / lattice->columns;
    if (grade > from->level) {
        from->level = grade;
        from->saddle = node;
    }
    *has_arrived = is_on_item(own, from->goal, node);
    bool done = offer(own, from, grid->first_via + cell + smallest_via(own) * lattice->cells);
    if (is_via(grid, node))
        for (uint32_t next = cell; done && next < grid->first_via; next += lattice->cells)
            done = offer(own, from, next);
    else if (x != 0 && y != 0 && x + 1 != lattice->columns && y + 1 != lattice->rows)
        for (uint32_t way = 0; done && way < DIRECTIONS; way++)
            done = offer(own, from, node + step_offset(lattice, way));
    return done;
}

static void name_cause(const explainer *own, const flood *from, ptm_pcb_cause *cause)
{
    const layout *const board = own->grid->board;
    cause->reason = PTM_PCB_TIGHT;
    if (from->level == 0)
        return;
    const piece pattern = pattern_for(own, from->saddle);
    const bool of_via = pattern.kind == PTM_PCB_VIA;
    const double pitch = own->grid->lattice.pitch;
    cause->at = point_of_node(own->grid, from->saddle);
    if (from->level == NO_LAYER) {
        cause->reason = PTM_PCB_NO_LAYER;
        cause->rule =
            ptm_pcb_rule_disallowing(board, pattern.tags, pattern.layers & every_layer(board));
        return;
    }
    if (from->level > NO_ROOM) {
        const room there = ptm_pcb_room_at(board, &pattern, cause->at);
        cause->reason = from->level == KEPT_OUT ? PTM_PCB_KEPT_OUT : PTM_PCB_BLOCKED;
        cause->rule = from->level == KEPT_OUT ? rule_at(own, &pattern, cause->at) : PTM_PCB_NONE;
        cause->item = cause->rule != PTM_PCB_NONE ? PTM_PCB_NONE
                      : from->level == KEPT_OUT   ? there.item
                                                  : there.copper_item;
        return;
    }
    const room there = of_via ? ptm_pcb_most_room_near(board, &pattern, &cause->at, pitch)
                              : ptm_pcb_room_in_passage(board, &pattern, &cause->at, pitch);
    cause->item = there.item;
    cause->needed = pattern.width;
    /* The search for the middle ends a few nanometres short of it. */
    cause->fit = (int32_t)(fmax(there.width + MICROMETRE / 10.0, 0) / MICROMETRE) * MICROMETRE;
    if (cause->fit >= pattern.width)
        return;
    cause->reason = of_via ? PTM_PCB_LARGE_VIA : PTM_PCB_WIDE_TRACK;
    if (cause->fit >= (of_via ? FINEST_VIA : FINEST_TRACK))
        return;
    cause->fit = 0;
    cause->reason =
        is_keepout(item_at(board, there.item)->kind) ? PTM_PCB_KEPT_OUT : PTM_PCB_BLOCKED;
}

bool ptm_pcb_explain(explainer *own, const ptm_pcb_open *open, ptm_pcb_cause *cause)
{
    const uint32_t ends[] = {open->from, open->to};
    own->net = open->net;
    cause->reason = PTM_PCB_BLOCKED;
    for (uint32_t i = 0; i < 2; i++)
        if (!start_flood(own, &own->floods[i], ends[i], ends[1 - i]))
            return false;
    for (uint64_t taken = 0; taken < LEAST_NODES || own->budget; taken++) {
        flood *const from = &own->floods[taken % 2];
        bool has_arrived = false;
        own->budget -= own->budget != 0;
        if (from->heap.count == 0)
            break;
        if (!spread(own, from, &has_arrived))
            return false;
        if (has_arrived) {
            name_cause(own, from, cause);
            break;
        }
    }
    return true;
}

void ptm_pcb_explainer_release(explainer *own)
{
    FOR_EACH (one, own->floods, COUNT_OF(own->floods)) {
        free(one->is_seen);
        free(one->seen.items);
        free(one->heap.items);
    }
}
