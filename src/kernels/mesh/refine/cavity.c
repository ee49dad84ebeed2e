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
    cavity_triangle *const cavity = realloc(next->cavity, capacity * sizeof *cavity);
    next->cavity = cavity ? cavity : next->cavity;
    boundary_edge *const boundary =
        cavity ? realloc(next->boundary, capacity * sizeof *boundary) : NULL;
    next->boundary = boundary ? boundary : next->boundary;
    boundary_edge *const stack = boundary ? realloc(next->stack, capacity * sizeof *stack) : NULL;
    next->stack = stack ? stack : next->stack;
    next->capacity = stack ? (uint32_t)capacity : next->capacity;
    return stack != NULL;
}

/* Adds a triangle to the cavity. The boundary and the stack never hold more than two beyond it. */
ALWAYS_INLINE const cavity_triangle *add_to_cavity(refiner *worker, uint32_t slot)
{
    plan *const next = &worker->next;
    const triangle_links links = peek_links(worker, slot);
    if (!is_alive(links.generation) || next->cavity_count > worker->mesh->triangle_capacity)
        ptm_prep_restart(worker->prep);
    if (worker->prep)
        PTM_PREFETCH(worker->prep, &worker->mesh->triangles[slot]);
    if (next->cavity_count + 4 > next->capacity && !widen(next))
        return NULL;
    next->cavity[next->cavity_count] = (cavity_triangle){links, slot};
    return &next->cavity[next->cavity_count++];
}

ALWAYS_INLINE boundary_edge edge_of(const triangle *all, const cavity_triangle *one, uint32_t side)
{
    const triangle *const inside = &all[one->slot];
    return (boundary_edge){inside->corner[after(side)], inside->corner[before(side)],
                           one->links.across[side], inside->label};
}

/*
 * Grows the cavity from the triangle of `entry`, and over that side too unless it is being split.
 */
static bool grow_cavity(refiner *worker, side_id entry, bool whole)
{
    plan *const next = &worker->next;
    const triangle *const all = worker->mesh->triangles;
    const ptm_point *const points = worker->mesh->points;
    const ptm_point point = next->point;
    const cavity_triangle *one = add_to_cavity(worker, slot_of(entry));
    if (!one)
        return false;
    uint32_t depth = 0;
    if (whole)
        next->stack[depth++] = edge_of(all, one, entry & 3);
    next->stack[depth++] = edge_of(all, one, before(entry & 3));
    for (boundary_edge edge = edge_of(all, one, after(entry & 3));;) {
        if (edge.outer & FIXED || !in_circle(points[edge.head], points[edge.tail],
                                             points[apex_of(all, edge.outer)], point)) {
            next->boundary[next->boundary_count++] = edge;
            if (worker->prep && edge.outer != BORDER)
                PTM_PREFETCH(worker->prep, &all[slot_of(edge.outer)]);
            if (depth == 0)
                return true;
            edge = next->stack[--depth];
        } else {
            if (!(one = add_to_cavity(worker, slot_of(edge.outer))))
                return false;
            next->stack[depth++] = edge_of(all, one, before(edge.outer & 3));
            edge = edge_of(all, one, after(edge.outer & 3));
        }
    }
}

/*
 * Walks to the triangle that holds the point, or to the segment that hides it. The point is in the
 * circumcircle of every triangle on the way, so it is beyond only one side of each.
 */
static side_id walk(const refiner *worker, side_id entry, bool *hidden)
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
        entry = peek_links(worker, slot_of(exit)).across[exit & 3];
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
    for (const boundary_edge *edge = next->boundary; edge != next->boundary + next->boundary_count;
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
    next->point = ptm_mesh_split_point(mesh, ptm_mesh_feature_under(mesh, tail, head), tail, head);
    next->cavity_count = next->boundary_count = 0;
    const uint32_t twin = peek_links(worker, slot_of(side)).across[side & 3];
    if (!may_split(mesh, twin))
        return leave(next, PTM_LEFT_KEPT_SEGMENT);
    if (!circle_holds(mesh, slot_of(side), next->point) ||
        (twin != BORDER && !circle_holds(mesh, slot_of(twin), next->point)))
        return add_to_cavity(worker, slot_of(side)) ? leave(next, PTM_LEFT_PRECISION)
                                                    : PLAN_NO_MEMORY;
    if (!grow_cavity(worker, side, false))
        return PLAN_NO_MEMORY;
    if (next->cavity[0].links.across[side & 3] != twin)
        ptm_prep_restart(worker->prep);
    next->seam = next->boundary_count;
    if (twin != BORDER && !grow_cavity(worker, twin, false))
        return PLAN_NO_MEMORY;
    return is_star_shaped(mesh, next) ? PLAN_SPLIT : leave(next, PTM_LEFT_PRECISION);
}

static side_id side_inside(const triangle *all, const plan *next, const boundary_edge *edge)
{
    side_id side = 0;
    for (uint32_t i = 0; i < 3 * next->cavity_count; i++) {
        side = side_of(next->cavity[i / 3].slot, i % 3);
        if (tail_of(all, side) == edge->tail && head_of(all, side) == edge->head)
            break;
    }
    return side;
}

static outcome plan_point(refiner *worker, const triangle *bad, const shape *form)
{
    const triangulation *const mesh = worker->mesh;
    const criteria *const wanted = &worker->shared->wanted;
    const ptm_point *const points = mesh->points;
    plan *const next = &worker->next;
    next->point = ptm_mesh_choose_point(worker, bad, form);
    bool hidden;
    const side_id found = isfinite(next->point.x + next->point.y)
                              ? walk(worker, side_of(next->target.slot, form->shortest), &hidden)
                              : NONE;
    if (found == NONE)
        return leave(next, PTM_LEFT_PRECISION);
    if (hidden)
        return plan_split(worker, found);
    if (!grow_cavity(worker, found, true))
        return PLAN_NO_MEMORY;
    bool destroys_target = false;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        destroys_target |= next->cavity[i].slot == next->target.slot;
    for (const boundary_edge *edge = next->boundary; edge != next->boundary + next->boundary_count;
         edge++) {
        if (!(edge->outer & FIXED) ||
            !encroaches(wanted, next->point, points[edge->tail], points[edge->head]))
            continue;
        if (may_split(mesh, edge->outer))
            return plan_split(worker, side_inside(mesh->triangles, next, edge));
        if (!is_star_shaped(mesh, next))
            return leave(next, PTM_LEFT_KEPT_SEGMENT);
    }
    return destroys_target ? PLAN_INSERT : leave(next, PTM_LEFT_PRECISION);
}

/* The square of the new vertex's shortest edge. A gap that the input itself has does not count. */
static double squared_reach(const triangulation *mesh, const plan *next, bool split)
{
    const double to_last =
        squared_distance(next->point, mesh->points[next->boundary[next->boundary_count - 1].head]);
    double least = to_last;
    for (uint32_t i = 0; i < next->boundary_count; i++) {
        const uint32_t vertex = next->boundary[i].tail;
        if (!split || i == 0 || i == next->seam ||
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
    const triangle_links links = peek_links(worker, next->target.slot);
    if (links.generation != next->target.generation)
        return PLAN_GONE;
    const triangle *const stored = &mesh->triangles[next->target.slot];
    const triangle bad = {
        {stored->corner[0], stored->corner[1], stored->corner[2]}, stored->label, links};
    const shape form = shape_in(mesh, &bad);
    const bool oversized = is_oversized(mesh, wanted, &bad, &form);
    if (!oversized && ptm_mesh_is_in_small_angle(mesh, wanted, &bad, &form))
        return leave(next, PTM_LEFT_SMALL_ANGLE);
    const uint32_t encroached =
        wanted->conforming ? ptm_mesh_encroached_side(mesh, &bad, &form) : NONE;
    const outcome kind = encroached != NONE
                             ? plan_split(worker, side_of(next->target.slot, encroached))
                             : plan_point(worker, &bad, &form);
    if (kind != PLAN_INSERT && kind != PLAN_SPLIT)
        return kind;

    const bool split = kind == PLAN_SPLIT;
    const double reach = squared_reach(mesh, next, split);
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
    worker->next.result = make_plan(worker);
}
