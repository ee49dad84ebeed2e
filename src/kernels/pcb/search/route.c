#include "kernels/pcb/search/route.h"

#include "kernels/pcb/grid/areas.h"
#include "support/union_find.h"

typedef struct drafting {
    route_builder *builder;
    const routing_grid *grid;
    route *draft;
    branch current;
} drafting;

static bool add_piece(drafting *own, piece added)
{
    piece_list *const pieces = &own->builder->pieces;
    piece *const last = own->current.piece_count ? &pieces->items[pieces->count - 1] : NULL;
    added.owner = (uint32_t)own->builder->branches.count;
    own->current.bounds = box_union(own->current.bounds, box_of(&added));
    if (last && last->kind == PTM_PCB_TRACK && added.kind == PTM_PCB_TRACK &&
        same_point(last->b, added.a)) {
        const uint32_t turn =
            turn_between(direction_of(last->a, last->b), direction_of(added.a, added.b));
        own->draft->cost += turn_cost(own->grid, turn);
        /* A rule that holds in an area holds for the whole of a piece that touches it. */
        if (turn == 0 && last->width == added.width && last->tags == added.tags) {
            last->b = added.b;
            return true;
        }
    }
    own->current.piece_count++;
    return APPEND(*pieces, added);
}

static bool add_link_pieces(drafting *own, edge along)
{
    const link_path *const path = &own->grid->links.items[along.kind - EDGE_LINK];
    const bool forward = path->from == along.from;
    own->draft->cost += path->cost;
    for (uint32_t i = 1; i < path->point_count; i++) {
        const uint32_t end = forward ? i : path->point_count - 1 - i;
        if (!add_piece(own,
                       track_piece(own->grid->board, own->draft->net, path->layer, path->width,
                                   path->points[forward ? end - 1 : end + 1], path->points[end])))
            return false;
    }
    return true;
}

static bool add_edge(drafting *own, edge along)
{
    const routing_grid *const grid = own->grid;
    const int32_t net = own->draft->net;
    const layout *const board = grid->board;
    own->current.is_new |= along.is_new;
    own->current.edge_count++;
    if (!APPEND(own->builder->edges, (edge){along.from, along.to, along.kind, false}))
        return false;
    if (along.kind >= EDGE_LINK)
        return add_link_pieces(own, along);
    const point from = point_of_node(grid, along.from), to = point_of_node(grid, along.to);
    if (is_via_edge(grid, along)) {
        const uint32_t kind = kind_of_via(grid, is_via(grid, along.from) ? along.from : along.to);
        own->draft->cost += (via_cost(grid) + extra_via_cost(grid, kind)) / 2;
        return (is_via(grid, along.from) && own->current.edge_count > 1) ||
               add_piece(own, placed(board, via_of_kind(board, net, kind), from, to));
    }
    if (along.kind == EDGE_IN_PLANE)
        return true;
    const bool narrow = along.kind == EDGE_NARROW_STEP;
    const uint64_t step = direction_of(from, to) % 2 ? DIAGONAL_COST : STEP_COST;
    own->draft->cost += step * (narrow ? narrow_cost_factor(grid) : 1) +
                        step * ptm_pcb_toll(grid, net, grid->area_of_node[along.to]) / STEP_COST;
    const uint32_t layer = along.from / grid->lattice.cells;
    const int32_t width = narrow ? narrow_width(board, net, layer) : full_width(board, net, layer);
    return add_piece(own, track_piece(board, net, layer, width, from, to));
}

static bool ends_branch(const drafting *own, const tree_vertex *at)
{
    return at->degree != 2 || is_terminal(own->grid, at->node);
}

static branch next_branch(const route_builder *builder)
{
    return (branch){
        (uint32_t)builder->edges.count, 0, (uint32_t)builder->pieces.count, 0, EMPTY_BOX, false};
}

static bool follow_branch(drafting *own, forest *graph, const edge *edges, uint32_t number,
                          uint32_t at)
{
    route_builder *const builder = own->builder;
    own->current = next_branch(builder);
    for (;; number ^= graph->vertices.items[at].edges) {
        uint32_t *const ends = &graph->ends.items[2 * (size_t)number];
        const edge along = edges[number];
        if (!add_edge(own, ends[0] == at ? along
                                         : (edge){along.to, along.from, along.kind, along.is_new}))
            return false;
        at ^= ends[0] ^ ends[1];
        ends[0] = ends[1] = DROPPED;
        if (ends_branch(own, &graph->vertices.items[at]))
            break;
    }
    own->draft->bounds = box_union(own->draft->bounds, own->current.bounds);
    return APPEND(builder->branches, own->current);
}

bool ptm_pcb_draft_route(route_builder *builder, const routing_grid *grid, int32_t net,
                         forest *graph, const edge *edges, size_t count, route *draft)
{
    drafting own = {builder, grid, draft, {0}};
    *draft = (route){.net = net, .bounds = EMPTY_BOX};
    builder->edges.count = builder->branches.count = builder->pieces.count = 0;
    for (uint32_t i = 1; i < grid->board->nets[net].terminal_count; i++)
        draft->missing += sets_find(graph->sets.items, i) == i;
    for (uint32_t i = 0; i < count; i++) {
        for (size_t end = 0; end < 2 && is_kept(graph, i); end++) {
            const uint32_t at = graph->ends.items[2 * (size_t)i + end];
            if (ends_branch(&own, &graph->vertices.items[at]) &&
                !follow_branch(&own, graph, edges, i, at))
                return false;
        }
    }
    draft->edges = builder->edges.items;
    draft->branches = builder->branches.items;
    draft->pieces = builder->pieces.items;
    draft->edge_count = (uint32_t)builder->edges.count;
    draft->branch_count = (uint32_t)builder->branches.count;
    draft->piece_count = (uint32_t)builder->pieces.count;
    return true;
}

static void *copy_into(char **place, const void *items, size_t bytes)
{
    void *const start = *place;
    *place += bytes;
    return bytes ? memcpy(start, items, bytes) : start;
}

route *ptm_pcb_copy_route(const route *from)
{
    const size_t pieces = from->piece_count * sizeof(piece),
                 edges = from->edge_count * sizeof(edge);
    const size_t branches = from->branch_count * sizeof(branch),
                 occupied = from->occupied_count * sizeof(span);
    route *const made = malloc(sizeof *made + pieces + edges + branches + occupied);
    if (!made)
        return NULL;
    char *place = (char *)(made + 1);
    *made = *from;
    made->pieces = copy_into(&place, from->pieces, pieces);
    made->edges = copy_into(&place, from->edges, edges);
    made->branches = copy_into(&place, from->branches, branches);
    made->occupied = copy_into(&place, from->occupied, occupied);
    return made;
}

void ptm_pcb_builder_release(route_builder *builder)
{
    free(builder->edges.items);
    free(builder->branches.items);
    free(builder->pieces.items);
    free(builder->occupied.items);
    free(builder->keys.items);
}

bool ptm_pcb_pieces_near(const route *of, box bounds, piece_list *near)
{
    FOR_EACH (part, of->branches, of->branch_count) {
        const piece *const first = of->pieces + part->first_piece;
        FOR_EACH (one, first, boxes_meet(bounds, part->bounds) ? part->piece_count : 0)
            if (boxes_meet(bounds, box_of(one)) && !APPEND(*near, *one))
                return false;
    }
    return true;
}

bool ptm_pcb_piece_clashes(const layout *board, const piece *one, const route *other)
{
    const box reach = box_grown(box_of(one), board->reach);
    FOR_EACH (part, other->branches, other->branch_count) {
        if (!boxes_meet(reach, part->bounds))
            continue;
        const piece *const first = other->pieces + part->first_piece;
        FOR_EACH (theirs, first, part->piece_count)
            if (one->layers & theirs->layers && boxes_meet(reach, box_of(theirs)) &&
                violates(board, one, theirs))
                return true;
    }
    return false;
}

bool ptm_pcb_additions_clash(const layout *board, const route *one, const route *other)
{
    FOR_EACH (part, one->branches, one->branch_count) {
        if (!part->is_new || !boxes_meet(box_grown(part->bounds, board->reach), other->bounds))
            continue;
        for (uint32_t i = 0; i < part->piece_count; i++)
            if (ptm_pcb_piece_clashes(board, &one->pieces[part->first_piece + i], other))
                return true;
    }
    return false;
}
