/*
 * Where to put the vertex that refines a triangle. Any point of the shortest edge's petal makes a
 * good triangle with that edge, and the one farthest from all vertices leaves the least to do later
 * (Erten and Üngör, 2009). It is the off-centre, a nearby circumcentre, or a point where a Voronoi
 * edge leaves the petal. The petal lies in the bad triangle's circumcircle.
 */
#include "kernels/mesh/refine/petal.h"

/* Looking further than this past the neighbours saves no more vertices. */
enum { DEPTH = 2 };

/* The point on the bisector of an edge that is `height` times its length to its left. */
static ptm_point above_middle(ptm_point tail, ptm_point head, double height)
{
    const ptm_point edge = vector(tail, head);
    return (ptm_point){tail.x + (edge.x / 2 - edge.y * height),
                       tail.y + (edge.y / 2 + edge.x * height)};
}

static double circumcentre_height(ptm_point tail, ptm_point head, ptm_point apex)
{
    return dot(vector(apex, tail), vector(apex, head)) / (2 * doubled_area(tail, head, apex));
}

/*
 * The disc of points from which the shortest edge looks wide enough, and the best of them so far.
 */
typedef struct petal {
    ptm_point centre;
    double squared_radius;
    ptm_point best;
    double clearance; /* Squared, from `best` to the nearest vertex. */
} petal;

/* Follows the Voronoi edge that leaves `from` across `side`, for as long as it is in the petal. */
static void explore(const refiner *worker, petal *area, ptm_point from, uint32_t link,
                    uint32_t depth)
{
    const triangle *const all = worker->mesh->triangles;
    const ptm_point *const points = worker->mesh->points;
    if (link & FIXED)
        return;
    const ptm_point tail = points[tail_of(all, link)], head = points[head_of(all, link)],
                    apex = points[apex_of(all, link)];
    ptm_point to = above_middle(tail, head, circumcentre_height(tail, head, apex));
    const bool inside = squared_distance(to, area->centre) <= area->squared_radius;
    if (!inside) {
        const ptm_point way = {tail.y - head.y, head.x - tail.x},
                        offset = vector(area->centre, from);
        const double half = dot(way, offset), square = dot(way, way);
        const double share =
            (sqrt(half * half + square * (area->squared_radius - dot(offset, offset))) - half) /
            square;
        to = (ptm_point){from.x + way.x * share, from.y + way.y * share};
    }
    if (squared_distance(to, tail) > area->clearance) {
        area->clearance = squared_distance(to, tail);
        area->best = to;
    }
    if (inside && depth > 0) {
        const triangle_links links = peek_links(worker, slot_of(link));
        explore(worker, area, to, links.across[after(link & 3)], depth - 1);
        explore(worker, area, to, links.across[before(link & 3)], depth - 1);
    }
}

ptm_point ptm_mesh_choose_point(const refiner *worker, const triangle *bad, const shape *form)
{
    const criteria *const wanted = &worker->shared->wanted;
    const ptm_point *const points = worker->mesh->points;
    const ptm_point tail = points[bad->corner[after(form->shortest)]],
                    head = points[bad->corner[before(form->shortest)]];
    const double height = circumcentre_height(tail, head, points[bad->corner[form->shortest]]);
    if (!(height > 0 && height < wanted->off_centre))
        return above_middle(tail, head, wanted->off_centre);
    const ptm_point circumcentre = above_middle(tail, head, height);
    if (!is_skinny(wanted, form))
        return circumcentre;
    petal area = {above_middle(tail, head, wanted->petal_centre), 0, circumcentre,
                  squared_distance(circumcentre, tail)};
    area.squared_radius = squared_distance(area.centre, tail);
    explore(worker, &area, circumcentre, bad->links.across[after(form->shortest)], DEPTH);
    explore(worker, &area, circumcentre, bad->links.across[before(form->shortest)], DEPTH);
    return area.best;
}
