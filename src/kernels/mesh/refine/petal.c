/*
 * Where to put the vertex that refines a triangle. Any point of the shortest edge's petal makes a
 * good triangle with that edge, and the one farthest from all vertices leaves the least to do later
 * (Erten and Üngör, 2009). It is the off-centre, a nearby circumcentre, or a point where a Voronoi
 * edge leaves the petal. The petal lies in the bad triangle's circumcircle.
 */
#include "kernels/mesh/refine/petal.h"

/* Looking further than this past the neighbours saves no more vertices. */
enum { DEPTH = 2, MOST_CANDIDATES = (4 << DEPTH) - 1 };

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
    ptm_point *candidates;
    uint32_t count;
    uint32_t best;    /* An index, which can be chosen without a branch. */
    double clearance; /* Squared, from the best to the nearest vertex. */
} petal;

/* The Voronoi edge that leaves `from` across a side. */
typedef struct voronoi_edge {
    ptm_point from;
    uint32_t link;
    uint32_t depth; /* How many more may be followed after it. */
} voronoi_edge;

/* Where the edge ends or, if that is sooner, where it leaves the petal. */
ALWAYS_INLINE bool follow(const triangulation *mesh, petal *area, voronoi_edge *edge)
{
    const ptm_point tail = mesh->points[tail_of(mesh->triangles, edge->link)],
                    head = mesh->points[head_of(mesh->triangles, edge->link)],
                    apex = mesh->points[apex_of(mesh->triangles, edge->link)];
    ptm_point to = above_middle(tail, head, circumcentre_height(tail, head, apex));
    const bool inside = squared_distance(to, area->centre) <= area->squared_radius;
    if (!inside) {
        const ptm_point way = {tail.y - head.y, head.x - tail.x},
                        offset = vector(area->centre, edge->from);
        const double half = dot(way, offset), square = dot(way, way);
        const double share =
            (sqrt(half * half + square * (area->squared_radius - dot(offset, offset))) - half) /
            square;
        to = (ptm_point){edge->from.x + way.x * share, edge->from.y + way.y * share};
    }
    area->candidates[area->count] = to;
    const double clearance = squared_distance(to, tail);
    area->best = clearance > area->clearance ? area->count : area->best;
    area->clearance = GREATER(clearance, area->clearance);
    area->count++;
    edge->from = to;
    return inside;
}

/* Follows the Voronoi edges from the bad triangle's circumcentre, as far as they are in the petal.
 */
ALWAYS_INLINE void explore(refiner *worker, petal *area, ptm_point from, uint32_t first,
                           uint32_t second)
{
    voronoi_edge waiting[DEPTH + 1];
    size_t count = 0;
    waiting[count++] = (voronoi_edge){from, second, DEPTH};
    for (voronoi_edge edge = {from, first, DEPTH};;) {
        if (!(edge.link & FIXED) && follow(worker->mesh, area, &edge) && edge.depth > 0) {
            const triangle *const beyond = &worker->mesh->triangles[slot_of(edge.link)];
            edge.depth--;
            waiting[count++] = (voronoi_edge){
                edge.from, peek_link(worker, beyond, before(edge.link & 3)), edge.depth};
            edge.link = peek_link(worker, beyond, after(edge.link & 3));
        } else if (count > 0) {
            edge = waiting[--count];
        } else {
            return;
        }
    }
}

ptm_point ptm_mesh_choose_point(refiner *worker, const triangle *bad, const shape *form)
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
    ptm_point candidates[MOST_CANDIDATES];
    candidates[0] = circumcentre;
    petal area = {.centre = above_middle(tail, head, wanted->petal_centre),
                  .candidates = candidates,
                  .count = 1,
                  .clearance = squared_distance(circumcentre, tail)};
    area.squared_radius = squared_distance(area.centre, tail);
    explore(worker, &area, circumcentre, bad->links.across[after(form->shortest)],
            bad->links.across[before(form->shortest)]);
    return candidates[area.best];
}
