/*
 * Retriangulating the two polygons on either side of a new segment (Anglada, 1997). An edge that
 * hangs into the corridor is on a boundary twice, and links into the corridor itself.
 */
#include "kernels/mesh/triangulate/corridor.h"

/* The boundary's edges from `first` to before `end`, closed by the side that `base` leads to. */
typedef struct subpolygon {
    uint32_t first, end;
    side_id base;
} subpolygon;

static uint32_t choose_apex(const triangulation *mesh, const boundary_edge *boundary,
                            subpolygon part)
{
    const ptm_point *const points = mesh->points;
    const ptm_point from = points[boundary[part.end - 1].head],
                    to = points[boundary[part.first].tail];
    /* Among equals the middle one, so that cocircular vertices do not take quadratic time. */
    uint32_t apex = (part.first + part.end) / 2;
    for (uint32_t i = part.first + 1; i < part.end; i++) {
        const ptm_point candidate = points[boundary[i].tail];
        if (i != apex && turn(from, to, candidate) > 0 &&
            (turn(from, to, points[boundary[apex].tail]) <= 0 ||
             in_circle(from, to, points[boundary[apex].tail], candidate)))
            apex = i;
    }
    return apex;
}

static bool push(builder *work, subpolygon part)
{
    return list_add(&work->stack, part.first) && list_add(&work->stack, part.end) &&
           list_add(&work->stack, part.base);
}

/* Leaves in each boundary edge's `label` the new side that lies on it. */
static bool fill_polygon(builder *work, boundary_list *boundary, side_id *base)
{
    triangle *const all = work->mesh->triangles;
    index_list *const stack = &work->stack;
    *base = side_of(work->cavity.items[work->cavity.count - 1], 0);
    stack->count = 0;
    bool good = push(work, (subpolygon){0, (uint32_t)boundary->count, BORDER});
    while (good && stack->count > 0) {
        const uint32_t *const top = stack->items + (stack->count -= 3);
        const subpolygon part = {top[0], top[1], top[2]};
        if (part.end - part.first == 1) {
            boundary->items[part.first].label = part.base;
            continue;
        }
        const uint32_t apex = choose_apex(work->mesh, boundary->items, part);
        const uint32_t slot = work->cavity.items[--work->cavity.count];
        all[slot] = (triangle){{boundary->items[apex].tail, boundary->items[part.end - 1].head,
                                boundary->items[part.first].tail},
                               NONE,
                               {{0}, 1}};
        link_sides(all, side_of(slot, 0), part.base);
        work->recent = slot;
        good = push(work, (subpolygon){part.first, apex, side_of(slot, 1)}) &&
               push(work, (subpolygon){apex, part.end, side_of(slot, 2)});
    }
    return good;
}

/* The two appearances of hanging edges nest like brackets. */
static bool attach(builder *work, const boundary_list *boundary)
{
    triangle *const all = work->mesh->triangles;
    index_list *const open = &work->stack;
    open->count = 0;
    for (uint32_t i = 0; i < boundary->count; i++) {
        const boundary_edge edge = boundary->items[i];
        work->fans[edge.tail] = edge.label;
        if ((edge.outer | FIXED) != BORDER) {
            link_sides(all, edge.label, edge.outer);
            continue;
        }
        const boundary_edge *const last =
            open->count ? &boundary->items[open->items[open->count - 1]] : NULL;
        if (last && last->tail == edge.head && last->head == edge.tail) {
            link_sides(all, edge.label, last->label | (edge.outer & FIXED));
            open->count--;
        } else if (!list_add(open, i)) {
            return false;
        }
    }
    return true;
}

static void mark_hanging_edges(const triangle *all, boundary_list *boundary)
{
    for (size_t i = 0; i < boundary->count; i++)
        if (!is_alive(all[slot_of(boundary->items[i].outer)].links.generation))
            boundary->items[i].outer |= ~FIXED;
}

bool ptm_build_corridor(builder *work, side_id *edge)
{
    triangle *const all = work->mesh->triangles;
    /* The left boundary was listed along the segment, and a polygon's edges run the other way. */
    boundary_list *const left = &work->far_boundary;
    for (size_t i = 0, j = left->count - 1; i < j; i++, j--) {
        const boundary_edge held = left->items[i];
        left->items[i] = left->items[j];
        left->items[j] = held;
    }
    for (size_t i = 0; i < work->cavity.count; i++)
        all[work->cavity.items[i]].links.generation = 0;
    mark_hanging_edges(all, left);
    mark_hanging_edges(all, &work->boundary);
    side_id twin;
    if (!fill_polygon(work, left, edge) || !fill_polygon(work, &work->boundary, &twin))
        return false;
    link_sides(all, *edge, twin);
    return attach(work, left) && attach(work, &work->boundary);
}
