/*
 * Planning one insertion: the triangles that the point destroys, or the segment to split in its
 * stead. It changes nothing that another worker can reach.
 *
 * A triangle's corners never change, and a link always leads to some triangle on the far side of
 * that edge. So even a walk that sees half of a commit stays geometrically sound.
 */
#include "kernels/mesh/refine/cavity.h"

#include "kernels/mesh/features.h"
#include "kernels/mesh/refine/fan.h"
#include "kernels/mesh/refine/petal.h"
#include "kernels/mesh/refine/steiner.h"
#include "support/basics.h"

/* A vertex adds no strain if its edges are this many times the bad triangle's shortest. */
static const double LEAST_GROWTH = 1.05;
/* One vertex can land by chance beside a tiny feature of the input. That is no trend. */
static const double MOST_SHRINKAGE = 3;

static bool widen(plan *next)
{
    const size_t capacity = GREATER(2 * (size_t)next->capacity, 64);
    uint32_t *const cavity = realloc(next->cavity, capacity * sizeof *cavity);
    next->cavity = cavity ? cavity : next->cavity;
    cavity_edge *const boundary =
        cavity ? realloc(next->boundary, capacity * sizeof *boundary) : NULL;
    next->boundary = boundary ? boundary : next->boundary;
    pending_side *const stack = boundary ? realloc(next->stack, capacity * sizeof *stack) : NULL;
    next->stack = stack ? stack : next->stack;
    next->capacity = stack ? (uint32_t)capacity : next->capacity;
    return stack != NULL;
}

bool ptm_mesh_plan_is_current(const refiner *worker)
{
    const plan *const next = &worker->next;
    const triangle *const all = worker->mesh->triangles;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        if (!is_alive(peek_generation(worker, &all[next->cavity[i]])))
            return false;
    for (uint32_t i = 0; i < next->boundary_count; i++)
        if (next->boundary[i].outer != BORDER &&
            !is_alive(peek_generation(worker, &all[slot_of(next->boundary[i].outer)])))
            return false;
    return true;
}

/* Only a stale cavity can circle for ever. If this fails, the plan's result says why. */
static __attribute__((noinline)) bool make_room(refiner *worker)
{
    const bool current = ptm_mesh_plan_is_current(worker);
    worker->next.result = current ? PLAN_NO_MEMORY : PLAN_STALE;
    return current && widen(&worker->next);
}

/* The boundary and the stack never hold more than two beyond the cavity. */
ALWAYS_INLINE bool add_to_cavity(refiner *worker, uint32_t slot)
{
    plan *const next = &worker->next;
    if (next->cavity_count + 4 > next->capacity && !make_room(worker))
        return false;
    next->cavity[next->cavity_count++] = slot;
    return true;
}

/* Pushes a side whose turn comes later, and fetches the triangle beyond it meanwhile. */
ALWAYS_INLINE void push_side(refiner *worker, const triangle *all, side_id side, uint32_t *depth)
{
    const uint32_t outer = peek_link(worker, &all[slot_of(side)], side & 3);
    __builtin_prefetch(&all[slot_of(outer)]);
    worker->next.stack[(*depth)++] = (pending_side){side, outer};
}

/*
 * Grows the cavity from the triangle of `entry`, and over that side too unless it is being split.
 * It goes round in order, so each edge of the boundary starts where the last one ended.
 */
static bool grow_cavity(refiner *worker, side_id entry, bool whole)
{
    plan *const next = &worker->next;
    const triangle *const all = worker->mesh->triangles;
    const ptm_point *const points = worker->mesh->points;
    const ptm_point point = next->point;
    if (!add_to_cavity(worker, slot_of(entry)))
        return false;
    uint32_t depth = 0, links = 0, tail = head_of(all, entry);
    double nearest = INFINITY;
    if (whole)
        push_side(worker, all, entry, &depth);
    push_side(worker, all, side_before(entry), &depth);
    push_side(worker, all, side_after(entry), &depth);
    while (depth > 0) {
        side_id inner = next->stack[--depth].inner;
        uint32_t outer = next->stack[depth].outer, head = head_of(all, inner);
        while (!(outer & FIXED) &&
               in_circle(points[head], points[tail], points[apex_of(all, outer)], point)) {
            if (!add_to_cavity(worker, slot_of(outer)))
                return false;
            push_side(worker, all, side_before(outer), &depth);
            head = apex_of(all, outer);
            inner = side_after(outer);
            outer = peek_link(worker, &all[slot_of(outer)], inner & 3);
        }
        next->boundary[next->boundary_count++] = (cavity_edge){tail, head, inner, outer};
        links |= outer;
        nearest = LESSER(nearest, squared_distance(point, points[tail]));
        tail = head;
    }
    next->meets_segment = links & FIXED;
    next->squared_reach = nearest;
    return true;
}

/*
 * Walks to the triangle that holds the point, or to the segment that hides it. The point is in the
 * circumcircle of every triangle on the way, so it is beyond only one side of each.
 */
static side_id walk(refiner *worker, side_id entry, bool *hidden)
{
    const triangle *const all = worker->mesh->triangles;
    const ptm_point *const points = worker->mesh->points;
    const ptm_point point = worker->next.point;
    *hidden = false;
    for (uint32_t steps = 0; steps < worker->mesh->triangle_capacity; steps++) {
        const ptm_point apex = points[apex_of(all, entry)];
        const bool right = turn(points[head_of(all, entry)], apex, point) < 0;
        if (!right && turn(apex, points[tail_of(all, entry)], point) >= 0)
            return entry;
        const side_id exit = right ? side_after(entry) : side_before(entry);
        entry = peek_link(worker, &all[slot_of(exit)], exit & 3);
        if ((*hidden = entry & FIXED))
            return exit;
    }
    return NONE;
}

static outcome leave(plan *next, ptm_mesh_reason reason)
{
    next->reason = reason;
    return PLAN_LEAVE;
}

static bool is_star_shaped(const triangulation *mesh, const plan *next)
{
    for (const cavity_edge *edge = next->boundary; edge != next->boundary + next->boundary_count;
         edge++)
        if (turn(mesh->points[edge->tail], mesh->points[edge->head], next->point) <= 0)
            return false;
    return true;
}

static bool circle_holds(const triangulation *mesh, uint32_t slot, ptm_point point)
{
    const uint32_t *const corner = mesh->triangles[slot].corner;
    return in_circle(mesh->points[corner[0]], mesh->points[corner[1]], mesh->points[corner[2]],
                     point);
}

/* The point is rounded off the segment, so what exact arithmetic would promise is checked. */
static outcome plan_split(refiner *worker, side_id side)
{
    const triangulation *const mesh = worker->mesh;
    plan *const next = &worker->next;
    const uint32_t tail = tail_of(mesh->triangles, side), head = head_of(mesh->triangles, side);
    if (next->meets_interface)
        return PLAN_FOREIGN;
    next->point = ptm_mesh_split_point(mesh, ptm_mesh_feature_under(mesh, tail, head), tail, head);
    next->cavity_count = next->boundary_count = 0;
    const uint32_t twin = peek_link(worker, &mesh->triangles[slot_of(side)], side & 3);
    if (!may_split(mesh, twin))
        return leave(next, PTM_LEFT_KEPT_SEGMENT);
    if (!circle_holds(mesh, slot_of(side), next->point) ||
        (twin != BORDER && !circle_holds(mesh, slot_of(twin), next->point)))
        return add_to_cavity(worker, slot_of(side)) &&
                       (twin == BORDER || add_to_cavity(worker, slot_of(twin)))
                   ? leave(next, PTM_LEFT_PRECISION)
                   : next->result;
    if (!grow_cavity(worker, side, false))
        return next->result;
    next->seam = next->boundary_count;
    if (twin != BORDER && !grow_cavity(worker, twin, false))
        return next->result;
    return is_star_shaped(mesh, next) ? PLAN_SPLIT : leave(next, PTM_LEFT_PRECISION);
}

/* The general case: the point may be hidden by a segment, or encroach on one. */
static outcome locate_and_plan(refiner *worker, side_id entry)
{
    const triangulation *const mesh = worker->mesh;
    const criteria *const wanted = &worker->shared->wanted;
    const ptm_point *const points = mesh->points;
    plan *const next = &worker->next;
    next->cavity_count = next->boundary_count = 0;
    bool hidden;
    const side_id found = walk(worker, entry, &hidden);
    if (found == NONE)
        return leave(next, PTM_LEFT_PRECISION);
    if (hidden)
        return plan_split(worker, found);
    if (!grow_cavity(worker, found, true))
        return next->result;
    bool destroys_target = false, makes_needle = false;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        destroys_target |= next->cavity[i] == next->target.slot;
    for (const cavity_edge *edge = next->boundary; edge != next->boundary + next->boundary_count;
         edge++) {
        if (!(edge->outer & FIXED) ||
            !encroaches(wanted, next->point, points[edge->tail], points[edge->head]))
            continue;
        if (may_split(mesh, edge->outer))
            return plan_split(worker, edge->inner);
        makes_needle = true;
    }
    /* Nothing could mend a needle on a segment that is kept whole. */
    if (makes_needle)
        return leave(next, PTM_LEFT_KEPT_SEGMENT);
    return destroys_target ? PLAN_INSERT : leave(next, PTM_LEFT_PRECISION);
}

/*
 * The walk stays in triangles whose circles hold the point. So a cavity that grows from the bad
 * triangle and meets no segment is the one that the walk would lead to. Attributes are interpolated
 * in the triangle that holds the point, so they need the walk. Under a limit on size it is short,
 * and a fan that starts from that triangle is queued in an order that makes fewer vertices.
 */
static outcome plan_point(refiner *worker, const triangle *bad, const shape *form)
{
    const triangulation *const mesh = worker->mesh;
    plan *const next = &worker->next;
    const side_id entry = side_of(next->target.slot, form->shortest);
    const uint32_t *const links = bad->links.across;
    next->point = ptm_mesh_choose_point(worker, bad, form);
    if (!isfinite(next->point.x + next->point.y))
        return leave(next, PTM_LEFT_PRECISION);
    if (mesh->input.point_attribute_count == 0 && !worker->shared->wanted.limits_size &&
        !((links[0] | links[1] | links[2]) & FIXED) &&
        circle_holds(mesh, next->target.slot, next->point)) {
        if (!grow_cavity(worker, side_after(entry), true))
            return next->result;
        if (!next->meets_segment)
            return PLAN_INSERT;
    }
    return locate_and_plan(worker, entry);
}

/* The square of a split's shortest edge. A gap that the input itself has does not count. */
static double squared_reach_of_split(const triangulation *mesh, const plan *next)
{
    const double to_last =
        squared_distance(next->point, mesh->points[next->boundary[next->boundary_count - 1].head]);
    double least = to_last;
    for (uint32_t i = 0; i < next->boundary_count; i++) {
        const uint32_t vertex = next->boundary[i].tail;
        if (i == 0 || i == next->seam ||
            (vertex >= mesh->first_added && mesh->origins[vertex].feature == NONE))
            least = LESSER(least, squared_distance(next->point, mesh->points[vertex]));
    }
    return least;
}

static outcome make_plan(refiner *worker)
{
    const triangulation *const mesh = worker->mesh;
    const criteria *const wanted = &worker->shared->wanted;
    plan *const next = &worker->next;
    const triangle *const stored = &mesh->triangles[next->target.slot];
    if (peek_generation(worker, stored) != next->target.generation)
        return PLAN_GONE;
    const triangle bad = {
        {stored->corner[0], stored->corner[1], stored->corner[2]},
        stored->label,
        {{peek_link(worker, stored, 0), peek_link(worker, stored, 1), peek_link(worker, stored, 2)},
         next->target.generation}};
    if (next->meets_interface)
        return PLAN_FOREIGN;
    const shape form = shape_in(mesh, &bad);
    const bool oversized = is_oversized(mesh, wanted, &bad, &form);
    if (!oversized && ptm_mesh_is_in_small_angle(mesh, wanted, &bad, &form))
        return leave(next, PTM_LEFT_SMALL_ANGLE);
    const uint32_t encroached = wanted->conforming ? ptm_mesh_encroached_side(mesh, &bad) : NONE;
    const outcome kind = encroached != NONE
                             ? plan_split(worker, side_of(next->target.slot, encroached))
                             : plan_point(worker, &bad, &form);
    if (next->meets_interface)
        return PLAN_FOREIGN;
    if (kind != PLAN_INSERT && kind != PLAN_SPLIT)
        return kind;

    const double reach =
        kind == PLAN_SPLIT ? squared_reach_of_split(mesh, next) : next->squared_reach;
    if (reach < mesh->resolution * mesh->resolution)
        return leave(next, PTM_LEFT_PRECISION);
    const double shrinkage = LEAST_GROWTH * sqrt(form.squared[form.shortest] / reach);
    const float tail_strain = origin_of(mesh, bad.corner[after(form.shortest)]).strain;
    const float head_strain = origin_of(mesh, bad.corner[before(form.shortest)]).strain;
    const double strain =
        oversized ? 1 : GREATER(tail_strain, head_strain) * LESSER(shrinkage, MOST_SHRINKAGE);
    if (strain > wanted->most_strain)
        return leave(next, PTM_LEFT_NO_PROGRESS);
    return ptm_mesh_build_fan(worker, kind, (float)GREATER(strain, 1));
}

void ptm_mesh_plan(refiner *worker)
{
    worker->next.cavity_count = worker->next.boundary_count = 0;
    worker->next.meets_interface = false;
    worker->next.result = make_plan(worker);
}
