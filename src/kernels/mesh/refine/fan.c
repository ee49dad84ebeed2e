/* Building a new vertex and its triangles in spare slots, where no other worker can reach them. */
#include "kernels/mesh/refine/fan.h"

#include "kernels/mesh/features.h"
#include "kernels/mesh/triangulate/adopt.h"
#include "kernels/mesh/vertices.h"

enum { SPARES_AHEAD = 12 };

static void interpolate(const triangulation *mesh, const plan *next, bool split, uint32_t vertex)
{
    const ptm_point *const points = mesh->points;
    if (split) {
        const uint32_t from[3] = {next->boundary[0].tail, next->boundary[next->seam - 1].head,
                                  next->boundary[0].tail};
        ptm_mesh_interpolate(
            mesh, vertex, from,
            (const double[]){0, share_along(points[from[0]], points[from[1]], next->point), 0});
        return;
    }
    const uint32_t *const corner = mesh->triangles[next->cavity[0]].corner;
    const ptm_point a = points[corner[0]], b = points[corner[1]], c = points[corner[2]];
    const double whole = doubled_area(a, b, c);
    ptm_mesh_interpolate(mesh, vertex, corner,
                         (const double[]){0,
                                          whole > 0 ? doubled_area(a, next->point, c) / whole : 0,
                                          whole > 0 ? doubled_area(a, b, next->point) / whole : 0});
}

/* A stale queue entry may read a spare slot's generation at any time, so that is atomic. */
static void build_triangles(refiner *worker, bool split, uint32_t vertex)
{
    const triangulation *const mesh = worker->mesh;
    plan *const next = &worker->next;
    const criteria *const wanted = &worker->shared->wanted;
    const uint32_t count = next->boundary_count;
    size_t bad = 0;
    const uint32_t *const slots = next->slots =
        worker->pool.spare.items + worker->pool.spare.count - count;
    /* Spare slots are scattered and cold, so those of a later fan are fetched now. */
    const uint32_t *const upcoming = slots - LESSER(worker->pool.spare.count - count, SPARES_AHEAD);
    const uint32_t seam_flag = !split ? 0 : next->seam == count ? BORDER : FIXED;
    for (uint32_t i = 0, previous = count - 1; i < count; previous = i++) {
        const cavity_edge edge = next->boundary[i];
        triangle *const one = &mesh->triangles[slots[i]];
        __builtin_prefetch(&mesh->triangles[upcoming[i]], 1);
        const uint32_t following = i + 1 < count ? i + 1 : 0;
        const uint32_t onward = side_of(slots[following], 2) |
                                (following == 0 || following == next->seam ? seam_flag : 0);
        const uint32_t back =
            side_of(slots[previous], 1) | (i == 0 || i == next->seam ? seam_flag : 0);
        const ptm_point tail = mesh->points[edge.tail], head = mesh->points[edge.head];
        const uint32_t label = mesh->triangles[slot_of(edge.inner)].label;
        const uint32_t generation = one->links.generation | 1;
        one->corner[0] = vertex;
        one->corner[1] = edge.tail;
        one->corner[2] = edge.head;
        one->label = mesh->given_triangles
                         ? ptm_mesh_label_at(mesh, label, centroid(next->point, tail, head))
                         : label;
        one->links.across[0] = edge.outer;
        one->links.across[1] = onward;
        one->links.across[2] = back;
        __atomic_store_n(&one->links.generation, generation, __ATOMIC_RELAXED);
        const shape form = shape_of(next->point, tail, head);
        next->new_bad.items[bad] =
            (bad_triangle){slots[i], generation, rank_of(shortest_squared(&form))};
        bad += is_oversized(mesh, wanted, one, &form) || is_skinny(wanted, &form);
    }
    next->new_bad.count = bad;
}

outcome ptm_mesh_build_fan(refiner *worker, outcome kind, float strain)
{
    const triangulation *const mesh = worker->mesh;
    plan *const next = &worker->next;
    const slot_pool *const pool = &worker->pool;
    const bool split = kind == PLAN_SPLIT;
    if (pool->spare.count < next->boundary_count || pool->next_vertex == pool->vertex_end)
        return PLAN_NO_ROOM;
    if (!RESERVE(next->new_bad.items, next->new_bad.capacity, next->boundary_count))
        return PLAN_NO_MEMORY;
    const uint32_t vertex = pool->next_vertex;
    const feature *const under = split ? ptm_mesh_feature_under(mesh, next->boundary[0].tail,
                                                                next->boundary[next->seam - 1].head)
                                       : NULL;
    mesh->points[vertex] = next->point;
    mesh->origins[vertex] =
        (vertex_origin){under ? (uint32_t)(under - mesh->features) : NONE, strain};
    if (mesh->input.point_attribute_count != 0)
        interpolate(mesh, next, split, vertex);
    build_triangles(worker, split, vertex);
    return kind;
}
