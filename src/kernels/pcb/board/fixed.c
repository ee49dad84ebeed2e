/* Cuts the board's items into pieces, and indexes those by place. */
#include "kernels/pcb/board/clearance.h"
#include "kernels/pcb/board/stages.h"

static bool same_figure(const ptm_pcb_shape *a, const ptm_pcb_shape *b)
{
    return a->width == b->width && !a->filled == !b->filled && a->point_count == b->point_count &&
           memcmp(a->points, b->points, a->point_count * sizeof *a->points) == 0;
}

static bool add_piece(layout *made, piece part)
{
    const int32_t largest = ptm_pcb_largest_clearance_to(made, &part);
    return ptm_pcb_index_add(&made->fixed, part, GREATER(largest - made->reach, 0));
}

static piece inside_of(piece part, const ptm_pcb_shape *shape)
{
    const box bounds = ptm_pcb_shape_box(shape);
    part.a = (point){bounds.left, bounds.bottom};
    part.b = (point){bounds.right, bounds.top};
    part.width = 0;
    part.inside = shape;
    return part;
}

static bool add_shape(layout *made, piece part, const ptm_pcb_shape *shape)
{
    const uint32_t count = shape->point_count;
    const bool is_outline = part.kind == PTM_PCB_OUTLINE,
               has_inside = shape->filled && !is_outline && count >= 3;
    if (part.kind == PTM_PCB_RULE_AREA)
        return !has_inside || ptm_pcb_index_add(&made->rule_areas, inside_of(part, shape), 0);
    for (uint32_t i = shape->filled || is_outline || count == 1 ? 0 : 1; i < count; i++) {
        part.a = shape->points[i ? i - 1 : count - 1];
        part.b = shape->points[i];
        if (!add_piece(made, part))
            return false;
    }
    return !has_inside || add_piece(made, inside_of(part, shape));
}

/* A pad that is the same on several layers is one piece. */
static bool add_item(layout *made, uint32_t number)
{
    const ptm_pcb_item_def *const item = item_at(made, number);
    const bool is_everywhere = item->kind == PTM_PCB_OUTLINE || item->kind == PTM_PCB_EDGE;
    piece part = {.net = item->net,
                  .owner = number,
                  .kind = item->kind,
                  .is_fixed = true,
                  .tags = made->item_tags[number]};
    for (size_t i = 0, next; item->kind != PTM_PCB_HOLE && i < item->shape_count; i = next) {
        const ptm_pcb_shape *const shape = &item->shapes[i];
        part.width = shape->width;
        part.layers = 0;
        for (next = i; next < item->shape_count && same_figure(shape, &item->shapes[next]); next++)
            part.layers |= is_everywhere ? ALL_LAYERS : UINT32_C(1) << item->shapes[next].layer;
        if (!add_shape(made, part, shape))
            return false;
    }
    part.a = item->hole_from;
    part.b = item->hole_to;
    part.width = item->drill;
    part.layers = ALL_LAYERS;
    part.kind = PTM_PCB_HOLE;
    return !item->drill || add_piece(made, part);
}

static bool find_outlines(layout *made, size_t *points, size_t *areas)
{
    box all = EMPTY_BOX;
    FOR_EACH (item, made->board.items, made->board.item_count) {
        *areas += item->kind == PTM_PCB_RULE_AREA;
        FOR_EACH (shape, item->shapes, item->shape_count) {
            *points += shape->point_count;
            if (item->kind != PTM_PCB_OUTLINE)
                continue;
            all = box_union(all, ptm_pcb_shape_box(shape));
            if (!APPEND(made->outlines, *shape))
                return false;
        }
    }
    made->area = made->whole ? made->area : all;
    return true;
}

/* The copper that an opening in the mask bares. */
typedef struct exposure {
    const layout *board;
    const piece *opening;
    int32_t net;
    bool has_several;
} exposure;

static bool note_bared(const piece *found, void *arg)
{
    exposure *const own = arg;
    if (!is_copper(found->kind) || (own->opening->inside && found->inside) ||
        !(own->opening->inside ? pieces_within(found, own->opening, 0)
                               : pieces_within(own->opening, found, 0)))
        return false;
    own->has_several |=
        found->net == PTM_PCB_NO_NET || (own->net != PTM_PCB_NO_NET && own->net != found->net);
    own->net = found->net;
    return own->has_several;
}

/* An item's pieces follow each other. */
static void give_openings_their_nets(layout *made)
{
    piece *const pieces = made->fixed.pieces.items;
    for (size_t first = 0, end; first < made->fixed.pieces.count; first = end) {
        exposure bared = {made, .net = PTM_PCB_NO_NET};
        for (end = first;
             end < made->fixed.pieces.count && pieces[end].owner == pieces[first].owner; end++) {
            bared.opening = &pieces[end];
            if (pieces[end].kind == PTM_PCB_MASK_OPENING && !bared.has_several)
                ptm_pcb_index_visit(&made->fixed, bared.opening, 0, note_bared, &bared);
        }
        for (size_t i = first; i < end && bared.net != PTM_PCB_NO_NET && !bared.has_several; i++)
            pieces[i].net = bared.net;
    }
}

bool ptm_pcb_index_items(layout *made)
{
    const uint32_t count = (uint32_t)made->board.item_count;
    size_t points = 0, areas = 0;
    if (!find_outlines(made, &points, &areas) ||
        !(made->item_tags = calloc(count, sizeof *made->item_tags)) ||
        !ptm_pcb_index_init(&made->fixed, made->area, points) ||
        !ptm_pcb_index_init(&made->rule_areas, made->area, areas))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        if (item_at(made, i)->kind != PTM_PCB_RULE_AREA)
            continue;
        made->area_tags |= item_at(made, i)->tags | item_at(made, i)->inner_tags;
        if (!add_item(made, i))
            return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        const ptm_pcb_item_def *const item = item_at(made, i);
        if (item->kind == PTM_PCB_RULE_AREA)
            continue;
        made->has_quiet_areas |= item->kind == PTM_PCB_QUIET_AREA;
        made->item_tags[i] = item->tags | ptm_pcb_area_tags_of_item(made, item);
        if ((item->kind == PTM_PCB_PLANE ? !APPEND(made->zones, i) : !add_item(made, i)) ||
            (item->net_tie && is_pad(item->kind) && !APPEND(made->tied_pads, i)))
            return false;
    }
    give_openings_their_nets(made);
    return true;
}
