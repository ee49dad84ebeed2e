#include "kernels/pcb/finisher/patch.h"

#include "kernels/pcb/geometry/item.h"
#include "kernels/pcb/negotiation/parallel.h"
#include "kernels/pcb/negotiation/passes.h"
#include "kernels/pcb/search/occupancy.h"
#include "kernels/pcb/wiring/net_graph.h"
#include "support/union_find.h"

enum { PIECES_IN_A_BRANCH = 8 };

typedef struct cutting {
    patch *made;
    const wiring *wires;
    box surroundings; /* No piece beyond these can be too near to one on the grid. */
    piece_list loose;
    net_graph graph;
    number_list first_items; /* For each set of the graph. */
} cutting;

static bool is_closing(const patch_task *task, int32_t net)
{
    FOR_EACH (one, task->closing, task->closing_count)
        if (*one == net)
            return true;
    return !task->closing;
}

static bool add_item(patch *made, ptm_pcb_item_def item)
{
    const uint32_t number = (uint32_t)made->items.count;
    return APPEND(made->items, item) && APPEND(made->joined, number) &&
           APPEND(made->islands, number);
}

static bool mark_item(const piece *found, void *arg)
{
    ((cutting *)arg)->made->item_in_part[found->owner] = 1;
    return false;
}

static bool take_items(cutting *own)
{
    const layout *const whole = own->wires->board;
    const box both = box_union(own->made->task.window, whole->area);
    const bool takes_all = memcmp(&both, &own->made->task.window, sizeof both) == 0;
    const piece probe = box_probe(own->surroundings, ALL_LAYERS);
    ptm_pcb_index_visit(&whole->fixed, &probe, 0, mark_item, own);
    ptm_pcb_index_visit(&whole->rule_areas, &probe, 0, mark_item, own);
    for (uint32_t i = 0; i < whole->board.item_count; i++) {
        ptm_pcb_item_def item = *item_at(whole, i);
        if (!takes_all && !own->made->item_in_part[i] && item.kind != PTM_PCB_OUTLINE &&
            !(item.kind == PTM_PCB_PLANE && boxes_meet(ptm_pcb_item_box(&item), own->surroundings)))
            continue;
        item.tags = item.kind == PTM_PCB_RULE_AREA ? item.tags : whole->item_tags[i];
        if (!add_item(own->made, item))
            return false;
        own->made->item_in_part[i] = (uint32_t)own->made->items.count;
    }
    return true;
}

static bool add_wire_as_item(patch *made, const layout *whole, const piece *wire)
{
    const bool is_via = wire->kind == PTM_PCB_VIA;
    const ptm_pcb_class_def *const rules = class_of(whole, wire->net);
    const uint32_t layers = wire->layers & every_layer(whole),
                   count = (uint32_t)__builtin_popcount(layers);
    wire_figure *const figure = malloc(sizeof *figure + count * sizeof(ptm_pcb_shape));
    if (!figure || !APPEND(made->figures, figure)) {
        free(figure);
        return false;
    }
    *figure = (wire_figure){{wire->a, wire->b}};
    for (uint32_t i = 0; i < count; i++)
        figure->shapes[i] = (ptm_pcb_shape){figure->ends, is_via ? 1 : 2, first_layer(layers) + i,
                                            wire->width, false};
    return add_item(made,
                    (ptm_pcb_item_def){
                        .kind = wire->kind,
                        .net = wire->net,
                        .shapes = figure->shapes,
                        .shape_count = count,
                        .centre = wire->a,
                        .tags = wire->tags,
                        .drill = is_via && layers == every_layer(whole) ? drill_of(whole, wire) : 0,
                        .hole_from = wire->a,
                        .hole_to = wire->a,
                        .mask_layers = is_via ? rules->via_mask_layers & layers : 0,
                        .mask_margin = rules->via_mask_margin});
}

/* Narrows the steps from `*first` to `*last` to those where one coordinate is within its limits. */
static void clip(int32_t start, int32_t sign, int32_t low, int32_t high, double *first,
                 double *last)
{
    if (sign == 0) {
        *last = start < low || start > high ? -1 : *last;
        return;
    }
    *first = fmax(*first, sign > 0 ? (double)low - start : (double)start - high);
    *last = fmin(*last, sign > 0 ? (double)high - start : (double)start - low);
}

/* A stretch that is shorter than half the margin is not worth a cut. */
static bool cut_piece(cutting *own, piece wire, bool stays)
{
    const patch_task *const task = &own->made->task;
    const layout *const whole = own->wires->board;
    const uint32_t way = direction_of(wire.a, wire.b);
    const double extent = extent_between(wire.a, wire.b), least = task->margin / 2.0;
    double first = 0, last = extent;
    clip(wire.a.x, DIRECTION_X[way], task->window.left, task->window.right, &first, &last);
    clip(wire.a.y, DIRECTION_Y[way], task->window.bottom, task->window.top, &first, &last);
    if (stays || task->fixed_roles >> wire.role & 1 || last - first < fmin(extent, least))
        return APPEND(own->made->pieces, wire);
    const point from =
                    first < least ? wire.a : moved(wire.a, way, round_to_resolution(whole, first)),
                to = extent - last < least ? wire.b
                                           : moved(wire.a, way, round_to_resolution(whole, last));
    piece before = wire, after = wire;
    before.b = wire.a = from;
    after.a = wire.b = to;
    return (same_point(before.a, before.b) || APPEND(own->made->pieces, before)) &&
           APPEND(own->loose, wire) &&
           (same_point(after.a, after.b) || APPEND(own->made->pieces, after));
}

static void note_set(cutting *own, uint32_t *firsts, uint32_t vertex, uint32_t item)
{
    uint32_t *const first = &own->first_items.items[sets_find(own->graph.sets.items, vertex)];
    *first = LESSER(*first, item);
    firsts[item] = *first;
}

/* Gives each of the net's items here the first that so many of its pieces join it to. */
static bool group_items(cutting *own, int32_t net, uint32_t count, const zone_fill *fill,
                        uint32_t first_wire, uint32_t *firsts)
{
    const layout *const whole = own->wires->board;
    const cut_net *const cut = &own->made->nets[net];
    const piece *const pieces = count ? own->made->pieces.items + cut->first : NULL;
    if (!ptm_pcb_build_graph(&own->graph, net, pieces, count, fill) ||
        !RESERVE(own->first_items.items, own->first_items.capacity, own->graph.vertices))
        return false;
    memset(own->first_items.items, UINT8_MAX, own->graph.vertices * sizeof(uint32_t));
    /* The first round finds each set's first item, and the second tells the others. */
    for (uint32_t round = 0; round < 2; round++)
        FOR_EACH (item, copper_of_net(whole, net), copper_count_of_net(whole, net))
            if (own->made->item_in_part[*item])
                note_set(own, firsts,
                         whole->terminal_of_item[*item] - whole->nets[net].first_terminal,
                         own->made->item_in_part[*item] - 1);
    for (uint32_t i = 0, item = first_wire; i < cut->kept; i++)
        if (boxes_meet(box_of(&pieces[i]), own->surroundings))
            note_set(own, firsts, own->graph.vertex_of_piece.items[i], item++);
    return true;
}

static bool cut_net_at_window(cutting *own, int32_t net)
{
    patch *const made = own->made;
    cut_net *const cut = &made->nets[net];
    const uint32_t first_wire = (uint32_t)made->items.count;
    /* One open connection is no reason to lay all of a net with zones again. */
    const bool stays = made->task.closing && is_closing(&made->task, net) &&
                       own->wires->board->nets[net].zone_layers;
    bool done = true;
    own->loose.count = 0;
    cut->first = (uint32_t)made->pieces.count;
    FOR_WIRES (wire, own->wires, net)
        done = done && cut_piece(own, *wire, stays);
    cut->kept = (uint32_t)made->pieces.count - cut->first;
    cut->loose = (uint32_t)own->loose.count;
    for (uint32_t i = 0; done && i < cut->kept; i++)
        done = !boxes_meet(box_of(&made->pieces.items[cut->first + i]), own->surroundings) ||
               add_wire_as_item(made, own->wires->board, &made->pieces.items[cut->first + i]);
    FOR_EACH (wire, own->loose.items, own->loose.count)
        done = done && APPEND(made->pieces, *wire);
    if (!done || (!cut->loose && !is_closing(&made->task, net)))
        return done;
    zone_fill fill;
    done = ptm_pcb_fill_zones(&fill, own->wires, net, made->task.zone_layers) &&
           group_items(own, net, cut->kept, &fill, first_wire, made->joined.items) &&
           group_items(own, net, cut->kept + cut->loose, &fill, first_wire, made->islands.items);
    ptm_pcb_fill_release(&fill);
    return done;
}

/* Other nets that are open stay so, since they would only take room. */
static bool inherit_route(patch *made, int32_t net, route_builder *builder)
{
    const cut_net *const cut = &made->nets[net];
    const net_layout *const own = &made->board.nets[net];
    uint32_t *const islands = made->shared.islands + own->first_terminal;
    route draft = {.net = net, .bounds = EMPTY_BOX, .is_inherited = true};
    for (uint32_t i = 0; i < own->terminal_count; i++) {
        const uint32_t item =
            made->board.copper
                .items[made->board.terminals.items[own->first_terminal + i].first_item];
        islands[i] = made->board.terminal_of_item[made->islands.items[item]] - own->first_terminal;
        draft.missing += i != 0 && islands[i] == i;
    }
    if (is_closing(&made->task, net) &&
        (!cut->loose || (draft.missing && !has_plane(&made->board, net)))) {
        memset(islands, 0, own->terminal_count * sizeof *islands);
        return true;
    }
    piece *const pieces = made->pieces.items + cut->first + cut->kept;
    for (uint32_t i = 0; made->task.has_intruders && i < cut->loose; i++)
        if (!fits_board(&made->board, &pieces[i]))
            return true;
    builder->branches.count = 0;
    for (uint32_t i = 0; i < cut->loose; i++) {
        if (i % PIECES_IN_A_BRANCH == 0 &&
            !APPEND(builder->branches, (branch){.first_piece = i, .bounds = EMPTY_BOX}))
            return false;
        branch *const last = &builder->branches.items[pieces[i].owner = i / PIECES_IN_A_BRANCH];
        last->piece_count++;
        last->bounds = box_union(last->bounds, box_of(&pieces[i]));
        draft.bounds = box_union(draft.bounds, last->bounds);
    }
    draft.pieces = pieces;
    draft.piece_count = cut->loose;
    draft.branches = builder->branches.items;
    draft.branch_count = (uint32_t)builder->branches.count;
    route *const whole = ptm_pcb_finish_route(builder, &made->grid, &draft);
    const bool done = whole && ptm_pcb_restore_route(&made->shared, whole);
    free(whole);
    return done;
}

static bool start_negotiation(patch *made)
{
    layout *const board = &made->board;
    route_builder builder = {0};
    board->is_squeezed = made->task.is_squeezed;
    board->options.progress = made->task.terms.is_private ? NULL : board->options.progress;
    board->connections = board->whole->connections;
    for (int32_t net = 0; net < (int32_t)board->board.net_count; net++)
        board->nets[net].is_routed =
            board->whole->nets[net].is_routed &&
            (made->nets[net].loose ? board->nets[net].terminal_count != 0
                                   : board->nets[net].is_routed && is_closing(&made->task, net));
    bool done = ptm_pcb_grid_init(&made->grid, board, made->task.lattice) &&
                ptm_pcb_router_init(&made->shared, &made->grid, made->task.terms, made->task.limit);
    for (int32_t net = 0; done && net < (int32_t)board->board.net_count; net++)
        done = !board->nets[net].is_routed || inherit_route(made, net, &builder);
    ptm_pcb_builder_release(&builder);
    return done;
}

static int32_t widest_copper(const layout *board)
{
    int32_t widest = 0;
    FOR_EACH (sizes, board->sizes.items, board->sizes.count)
        for (size_t layer = 0; layer < board->board.layer_count; layer++)
            widest = GREATER(widest, GREATER(sizes->full[layer], sizes->via.diameter));
    return widest;
}

bool ptm_pcb_patch_init(patch *made, const wiring *wires, const patch_task *task)
{
    const layout *const whole = wires->board;
    *made = (patch){*task, .item_in_part = calloc(whole->board.item_count, sizeof(uint32_t)),
                    .nets = calloc(whole->board.net_count + 1, sizeof *made->nets)};
    const box area = box_overlap(box_grown(task->window, task->margin), whole->area);
    cutting own = {made, wires,
                   box_grown(area, whole->reach + widest_copper(whole) / 2 + task->margin / 2),
                   .loose = {0}};
    bool done = made->nets && made->item_in_part && take_items(&own);
    for (int32_t net = 0; done && net < (int32_t)whole->board.net_count; net++)
        done = !whole->nets[net].is_routed || cut_net_at_window(&own, net);
    free(own.loose.items);
    free(own.first_items.items);
    ptm_pcb_graph_release(&own.graph);
    return done &&
           ptm_pcb_layout_of_window(&made->board, whole, area, made->items.items, made->items.count,
                                    made->joined.items) &&
           start_negotiation(made);
}

bool ptm_pcb_apply_patch(const patch *made, wiring *wires)
{
    piece_list all = {0};
    bool done = true;
    for (int32_t net = 0; done && net < (int32_t)made->board.board.net_count; net++) {
        const route *const now = made->shared.routes[net];
        if (!now || now->is_inherited)
            continue;
        all.count = 0;
        for (uint32_t i = 0; done && i < made->nets[net].kept; i++)
            done = APPEND(all, made->pieces.items[made->nets[net].first + i]);
        FOR_EACH (wire, now->pieces, now->piece_count)
            done = done && APPEND(all, *wire);
        done = done && ptm_pcb_rewire(wires, net, all.items, all.count);
    }
    free(all.items);
    return done;
}

void ptm_pcb_patch_release(patch *made)
{
    ptm_pcb_router_release(&made->shared);
    ptm_pcb_grid_release(&made->grid);
    ptm_pcb_layout_release(&made->board);
    FOR_EACH (figure, made->figures.items, made->figures.count)
        free(*figure);
    free((void *)made->figures.items);
    free(made->pieces.items);
    free(made->nets);
    free(made->item_in_part);
    free(made->items.items);
    free(made->joined.items);
    free(made->islands.items);
}
