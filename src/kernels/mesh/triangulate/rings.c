/*
 * Repair turns a given segment into a chain of fixed edges that stays close to it. A depth-first
 * search finds that chain again. Where it has a choice, the chains differ only by a sliver, and
 * each leaves the ring closed, so that every triangle is either inside the ring or outside.
 */
#include "kernels/mesh/triangulate/rings.h"

#include "kernels/mesh/check.h"
#include "support/sort.h"

typedef struct tracer {
    const triangulation *mesh;
    uint32_t *starts;  /* For each vertex, where its spokes begin. */
    uint64_t *spokes;  /* The fixed sides that leave a vertex, each below its head, in order. */
    uint64_t *visited; /* For each vertex, the latest search that came to it. */
    uint64_t search;
    index_list chain;
} tracer;

static bool list_spokes(tracer *work)
{
    const triangle *const all = work->mesh->triangles;
    const side_id end = side_of(work->mesh->triangle_count, 0);
    const size_t vertices = work->mesh->point_count;
    uint32_t *const starts = work->starts;
    for (side_id side = 0; side < end; side++)
        if ((side & 3) != 3 && link_of(all, side) & FIXED)
            starts[tail_of(all, side)]++;
    for (size_t vertex = 0; vertex < vertices; vertex++)
        starts[vertex + 1] += starts[vertex];
    if (!(work->spokes = pages_alloc(starts[vertices], sizeof *work->spokes)))
        return false;
    for (side_id side = 0; side < end; side++)
        if ((side & 3) != 3 && link_of(all, side) & FIXED)
            work->spokes[--starts[tail_of(all, side)]] = (uint64_t)head_of(all, side) << 32 | side;
    for (size_t vertex = 0; vertex < vertices; vertex++)
        sort_words(work->spokes + starts[vertex], starts[vertex + 1] - starts[vertex]);
    return true;
}

/* By bisection, because any number of polygons may meet at one vertex. */
static side_id side_between(const tracer *work, uint32_t tail, uint32_t head)
{
    for (uint32_t low = work->starts[tail], high = work->starts[tail + 1]; low < high;) {
        const uint32_t middle = low + (high - low) / 2;
        if (work->spokes[middle] >> 32 == head)
            return (side_id)work->spokes[middle];
        if (work->spokes[middle] >> 32 < head)
            low = middle + 1;
        else
            high = middle;
    }
    return NONE;
}

/* The side from `at` to the unvisited vertex nearest the segment, if that is within reach. */
static side_id best_step(const tracer *work, uint32_t at, const uint32_t ends[2], double reach)
{
    const ptm_point *const points = work->mesh->points;
    side_id best = side_between(work, at, ends[1]);
    if (best != NONE)
        return best;
    double least = reach * reach;
    for (uint32_t i = work->starts[at]; i < work->starts[at + 1]; i++) {
        const size_t head = work->spokes[i] >> 32;
        const double off =
            squared_distance_to_segment(points[ends[0]], points[ends[1]], points[head]);
        if (work->visited[head] != work->search && off <= least) {
            least = off;
            best = (side_id)work->spokes[i];
        }
    }
    return best;
}

static ptm_status find_chain(tracer *work, size_t segment)
{
    const triangulation *const mesh = work->mesh;
    const uint32_t ends[2] = {mesh->vertex_of[mesh->input.segments[2 * segment]],
                              mesh->vertex_of[mesh->input.segments[2 * segment + 1]]};
    double reach = 2 * mesh->tolerance;
    work->chain.count = 0;
    work->search++;
    for (uint32_t at = ends[0]; at != ends[1];) {
        work->visited[at] = work->search;
        const side_id step = best_step(work, at, ends, reach);
        if (step != NONE) {
            if (!list_add(&work->chain, step))
                return out_of_memory();
            at = head_of(mesh->triangles, step);
        } else if (work->chain.count > 0) {
            at = tail_of(mesh->triangles, work->chain.items[--work->chain.count]);
        } else if (reach < 4 * PTM_MESH_MAX_COORDINATE) {
            reach *= 2;
            work->search++;
        } else {
            return ptm_mesh_report_fault(mesh, PTM_PART_SEGMENT, segment, "was lost in repair");
        }
    }
    return PTM_OK;
}

static bool add_passage(ring_map *map, side_id side, uint32_t ring, int32_t winding)
{
    if (map->passages.count == UINT32_MAX ||
        !APPEND(map->passages, (passage){ring, winding, map->first[side]}))
        return false;
    map->first[side] = (uint32_t)map->passages.count - 1;
    return true;
}

static ptm_status trace(tracer *work, ring_map *map)
{
    const triangulation *const mesh = work->mesh;
    if (!map->first || !work->starts || !work->visited || !list_spokes(work) ||
        !APPEND(map->passages, (passage){0}))
        return out_of_memory();
    for (uint32_t ring = 0; ring < mesh->input.ring_count; ring++) {
        const ptm_ring given = mesh->input.rings[ring];
        for (size_t i = 0; i < given.segment_count; i++) {
            TRY(find_chain(work, given.first_segment + i));
            FOR_EACH (side, work->chain.items, work->chain.count)
                if (!add_passage(map, *side, ring, 1) ||
                    !add_passage(map, link_of(mesh->triangles, *side) & ~FIXED, ring, -1))
                    return out_of_memory();
        }
    }
    return PTM_OK;
}

ptm_status ptm_rings_trace(const triangulation *mesh, ring_map *map)
{
    tracer work = {.mesh = mesh,
                   .starts = pages_alloc((size_t)mesh->point_count + 1, sizeof *work.starts),
                   .visited = pages_alloc(mesh->point_count, sizeof *work.visited)};
    map->first = pages_alloc(mesh->triangle_count, 4 * sizeof *map->first);
    const ptm_status status = trace(&work, map);
    pages_free(work.starts);
    pages_free(work.spokes);
    pages_free(work.visited);
    free(work.chain.items);
    return status;
}

void ptm_rings_release(ring_map *map)
{
    pages_free(map->first);
    free(map->passages.items);
}
