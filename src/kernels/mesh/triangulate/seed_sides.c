/*
 * A seed on a segment could mean either side, and a walk would end on whichever it came from.
 * People put one on a polygon's corner to mean that polygon, and not all that surrounds it.
 * A hole's seed on the outer border is different: it may as well mean the outside, and would else
 * take the whole domain.
 */
#include "kernels/mesh/triangulate/seed_sides.h"

#include "kernels/mesh/triangulate/flood.h"
#include "kernels/mesh/triangulate/seeds.h"

/* What a triangle reaches without crossing a segment. */
typedef struct face {
    double area;
    uint64_t first; /* Its least side by tail and head, which no order of the slots changes. */
} face;

typedef struct chooser {
    builder *work;
    uint32_t *faces_of; /* For each slot, its face plus one, or 0 until that is measured. */
    LIST_OF(face) faces;
} chooser;

static bool is_on_side(const triangulation *mesh, side_id side, ptm_point seed)
{
    const ptm_point tail = mesh->points[tail_of(mesh->triangles, side)],
                    head = mesh->points[head_of(mesh->triangles, side)];
    return turn(tail, head, seed) == 0 && !(comes_before(seed, tail) && comes_before(seed, head)) &&
           !(comes_before(tail, seed) && comes_before(head, seed));
}

static bool is_corner(const triangulation *mesh, uint32_t vertex, ptm_point seed)
{
    return mesh->points[vertex].x == seed.x && mesh->points[vertex].y == seed.y;
}

/* Lists in `stack` the sides through the seed. False if there is no memory. */
static bool list_sides(builder *work, uint32_t slot, ptm_point seed)
{
    const triangulation *const mesh = work->mesh;
    const triangle *const all = mesh->triangles;
    work->stack.count = 0;
    for (side_id start = side_of(slot, 0); (start & 3) != 3; start++) {
        if (!is_on_side(mesh, start, seed) || is_corner(mesh, head_of(all, start), seed))
            continue;
        if (!is_corner(mesh, tail_of(all, start), seed))
            return list_add(&work->stack, start) &&
                   list_add(&work->stack, link_of(all, start) & ~FIXED);
        side_id side = start;
        do {
            if (!list_add(&work->stack, side))
                return false;
            side = side_after(link_of(all, side) & ~FIXED);
        } while (side != start);
        break;
    }
    return true;
}

static bool measure_face(chooser *choice, uint32_t slot)
{
    enum { REACHED = 5 };
    builder *const work = choice->work;
    const ptm_point *const points = work->mesh->points;
    triangle *const all = work->mesh->triangles;
    if (!flood(work, slot, REACHED))
        return false;
    face sum = {0, UINT64_MAX};
    FOR_EACH (reached, work->cavity.items, work->cavity.count) {
        const uint32_t *const corner = all[*reached].corner;
        sum.area += doubled_area(points[corner[0]], points[corner[1]], points[corner[2]]);
        for (side_id side = side_of(*reached, 0); (side & 3) != 3; side++)
            sum.first = LESSER(sum.first, (uint64_t)tail_of(all, side) << 32 | head_of(all, side));
        all[*reached].links.generation = FIRST_GENERATION;
        choice->faces_of[*reached] = (uint32_t)choice->faces.count + 1;
    }
    return APPEND(choice->faces, sum);
}

/* The areas' last digits depend on the order of the slots. */
static bool is_smaller(const chooser *choice, uint32_t slot, uint32_t other)
{
    const face a = choice->faces.items[choice->faces_of[slot] - 1],
               b = choice->faces.items[choice->faces_of[other] - 1];
    return fabs(a.area - b.area) > 1e-9 * a.area ? a.area < b.area : a.first < b.first;
}

/* Among the triangles of the sides in `stack`. */
static bool choose(chooser *choice, uint32_t *chosen)
{
    const triangulation *const mesh = choice->work->mesh;
    if (!choice->faces_of &&
        !(choice->faces_of = pages_alloc(mesh->triangle_count, sizeof *choice->faces_of)))
        return false;
    *chosen = NONE;
    FOR_EACH (side, choice->work->stack.items, choice->work->stack.count) {
        const uint32_t slot = slot_of(*side);
        if (!is_alive(mesh->triangles[slot].links.generation))
            continue;
        if (choice->faces_of[slot] == 0 && !measure_face(choice, slot))
            return false;
        if (*chosen == NONE || is_smaller(choice, slot, *chosen))
            *chosen = slot;
    }
    return true;
}

static bool has_segment(const builder *work)
{
    FOR_EACH (side, work->stack.items, work->stack.count)
        if (link_of(work->mesh->triangles, *side) & FIXED)
            return true;
    return false;
}

/* Whether triangles both inside and outside lie within `reach`. False if there is no memory. */
static bool look_around(builder *work, uint32_t slot, ptm_point seed, double reach, bool *at_border)
{
    enum { LISTED = 8 }; /* Added to the generation meanwhile. */
    const ptm_point *const points = work->mesh->points;
    triangle *const all = work->mesh->triangles;
    index_list *const near = &work->stack;
    const bool is_inside = is_alive(all[slot].links.generation);
    near->count = 0;
    all[slot].links.generation += LISTED;
    bool good = list_add(near, slot);
    for (size_t i = 0; good && i < 3 * near->count; i++) {
        const side_id side = side_of(near->items[i / 3], (uint32_t)(i % 3));
        triangle *const next = &all[slot_of(link_of(all, side))];
        if (next->links.generation >= LISTED ||
            (!is_on_side(work->mesh, side, seed) &&
             squared_distance_to_segment(points[tail_of(all, side)], points[head_of(all, side)],
                                         seed) > reach * reach))
            continue;
        *at_border |= is_alive(next->links.generation) != is_inside;
        if (!is_ghost(next) && (good = list_add(near, slot_of(link_of(all, side)))))
            next->links.generation += LISTED;
    }
    FOR_EACH (listed, near->items, near->count)
        all[*listed].links.generation -= LISTED;
    return good;
}

bool ptm_build_ignore_border_holes(builder *work, uint32_t *slots)
{
    const triangulation *const mesh = work->mesh;
    /* A point on a slanting edge is rounded off it. The caller's own tolerance may span whole
     * holes. */
    const double reach = mesh->options.tolerance > 0 ? mesh->resolution : mesh->tolerance;
    for (size_t i = 0; i < mesh->input.hole_count; i++) {
        bool at_border = false;
        if (slots[i] != NONE &&
            !look_around(work, slots[i], mesh->input.holes[i], reach, &at_border))
            return false;
        slots[i] = at_border ? NONE : slots[i];
        mesh->result->holes_on_border += at_border;
    }
    return true;
}

bool ptm_build_choose_sides(builder *work, uint32_t *slots, size_t first, size_t end)
{
    chooser choice = {.work = work};
    bool good = true;
    for (size_t i = first; good && i < end; i++) {
        if (slots[i] == NONE)
            continue;
        good = list_sides(work, slots[i], seed_at(&work->mesh->input, i));
        if (good && has_segment(work)) {
            work->mesh->result->seeds_on_segments++;
            good = choose(&choice, &slots[i]);
        }
    }
    pages_free(choice.faces_of);
    free(choice.faces.items);
    return good;
}
