/*
 * Retriangulating the two polygons on either side of a new segment (Anglada, 1997). An edge that
 * hangs into the corridor is on a rim twice, and links into the corridor itself.
 */
#include "kernels/mesh/triangulate/corridor.h"

/* The rim's edges from `first` to before `end`, closed by the side that `base` leads to. */
typedef struct pocket {
    uint32_t first, end;
    side_id base;
} pocket;

static uint32_t choose_apex(const fabric *mesh, const rim_edge *rim, pocket part)
{
    const ptm_point *const points = mesh->points;
    const ptm_point from = points[rim[part.end - 1].head], to = points[rim[part.first].tail];
    /* Among equals the middle one, so that cocircular vertices do not take quadratic time. */
    uint32_t apex = (part.first + part.end) / 2;
    for (uint32_t i = part.first + 1; i < part.end; i++) {
        const ptm_point candidate = points[rim[i].tail];
        if (i != apex && turn(from, to, candidate) > 0 &&
            (turn(from, to, points[rim[apex].tail]) <= 0 ||
             in_circle(from, to, points[rim[apex].tail], candidate)))
            apex = i;
    }
    return apex;
}

static bool push(builder *work, pocket part)
{
    return list_add(&work->stack, part.first) && list_add(&work->stack, part.end) &&
           list_add(&work->stack, part.base);
}

/* Leaves in each rim edge's `label` the new side that lies on it. */
static bool fill_polygon(builder *work, rim_list *rim, side_id *base)
{
    triangle *const all = work->mesh->triangles;
    index_list *const stack = &work->stack;
    *base = side_of(work->cavity.items[work->cavity.count - 1], 0);
    stack->count = 0;
    bool good = push(work, (pocket){0, (uint32_t)rim->count, BORDER});
    while (good && stack->count > 0) {
        const uint32_t *const top = stack->items + (stack->count -= 3);
        const pocket part = {top[0], top[1], top[2]};
        if (part.end - part.first == 1) {
            rim->items[part.first].label = part.base;
            continue;
        }
        const uint32_t apex = choose_apex(work->mesh, rim->items, part);
        const uint32_t slot = work->cavity.items[--work->cavity.count];
        all[slot] = (triangle){
            {rim->items[apex].tail, rim->items[part.end - 1].head, rim->items[part.first].tail},
            NONE,
            {{{0}, 1}}};
        glue(all, side_of(slot, 0), part.base);
        work->recent = slot;
        good = push(work, (pocket){part.first, apex, side_of(slot, 1)}) &&
               push(work, (pocket){apex, part.end, side_of(slot, 2)});
    }
    return good;
}

/* The two appearances of hanging edges nest like brackets. */
static bool attach(builder *work, const rim_list *rim)
{
    triangle *const all = work->mesh->triangles;
    index_list *const open = &work->stack;
    open->count = 0;
    for (uint32_t i = 0; i < rim->count; i++) {
        const rim_edge edge = rim->items[i];
        work->fans[edge.tail] = edge.label;
        if ((edge.outer | FIXED) != BORDER) {
            glue(all, edge.label, edge.outer);
            continue;
        }
        const rim_edge *const last = open->count ? &rim->items[open->items[open->count - 1]] : NULL;
        if (last && last->tail == edge.head && last->head == edge.tail) {
            glue(all, edge.label, last->label | (edge.outer & FIXED));
            open->count--;
        } else if (!list_add(open, i)) {
            return false;
        }
    }
    return true;
}

static void mark_hanging_edges(const triangle *all, rim_list *rim)
{
    for (size_t i = 0; i < rim->count; i++)
        if (!is_alive(all[slot_of(rim->items[i].outer)].links.life))
            rim->items[i].outer |= ~FIXED;
}

bool ptm_build_corridor(builder *work, side_id *edge)
{
    triangle *const all = work->mesh->triangles;
    /* The left rim was listed along the segment, and a polygon's edges run the other way. */
    rim_list *const left = &work->far_rim;
    for (size_t i = 0, j = left->count - 1; i < j; i++, j--) {
        const rim_edge held = left->items[i];
        left->items[i] = left->items[j];
        left->items[j] = held;
    }
    for (size_t i = 0; i < work->cavity.count; i++)
        all[work->cavity.items[i]].links.life = 0;
    mark_hanging_edges(all, left);
    mark_hanging_edges(all, &work->rim);
    side_id twin;
    if (!fill_polygon(work, left, edge) || !fill_polygon(work, &work->rim, &twin))
        return false;
    glue(all, *edge, twin);
    return attach(work, left) && attach(work, &work->rim);
}
