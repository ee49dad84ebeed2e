/* Dijkstra's algorithm, on a binary heap that knows where each vertex is. */
#include "kernels/graph/dijkstra.h"

#include "kernels/graph/marks.h"

#include <math.h>

enum { STOP_CHECK_PERIOD = 1 << 12 };

static void put(const length_search *own, size_t at, waiting_vertex one)
{
    own->heap[at] = one;
    own->places[one.vertex] = (uint32_t)at + 1;
}

static void rise(const length_search *own, size_t at, waiting_vertex one)
{
    for (; at > 0 && own->heap[(at - 1) / 2].distance > one.distance; at = (at - 1) / 2)
        put(own, at, own->heap[(at - 1) / 2]);
    put(own, at, one);
}

/* The heap has `left` items afterwards. The last one most likely belongs near the bottom. */
static waiting_vertex take_nearest(const length_search *own, size_t left)
{
    const waiting_vertex nearest = own->heap[0];
    size_t at = 0;
    for (size_t child = 1; child < left; at = child, child = 2 * at + 1) {
        child += own->heap[child + 1].distance < own->heap[child].distance && child + 1 < left;
        put(own, at, own->heap[child]);
    }
    rise(own, at, own->heap[left]);
    own->places[nearest.vertex] = 0;
    return nearest;
}

static bool allocate(length_search *own, uint32_t vertices)
{
    own->distances = pages_alloc(vertices, sizeof *own->distances);
    own->places = pages_alloc(vertices, sizeof *own->places);
    own->heap = pages_alloc(vertices, sizeof *own->heap);
    return own->distances && own->places && own->heap;
}

ptm_status ptm_length_search_run(length_search *own, const adjacency *rows, uint32_t source,
                                 const ptm_stop *stop, uint64_t *settled, uint32_t *order,
                                 size_t *count)
{
    if (!own->heap && !allocate(own, rows->vertices))
        return out_of_memory();
    put(own, 0, (waiting_vertex){0, source});
    *count = 0;
    for (size_t waiting = 1; waiting > 0;) {
        if (*count % STOP_CHECK_PERIOD == 0 && ptm_stop_requested(stop))
            return fail_plainly(PTM_STOPPED);
        const waiting_vertex from = take_nearest(own, --waiting);
        if (!isfinite(from.distance))
            return ptm_fail(PTM_INVALID,
                            "a path is too long for a double, expected smaller weights");
        own->distances[from.vertex] = from.distance;
        order[(*count)++] = from.vertex;
        mark(settled, from.vertex);
        const uint64_t *const bounds = row_bounds(rows, from.vertex);
        for (uint64_t at = bounds[0]; at != bounds[1]; at++) {
            const waiting_vertex next = {
                from.distance + length_for(rows->lengths, rows->weights[at]), rows->targets[at]};
            if (is_marked(settled, next.vertex))
                continue;
            const uint32_t place = own->places[next.vertex];
            if (place == 0 || next.distance < own->heap[place - 1].distance)
                rise(own, place ? place - 1 : waiting++, next);
        }
    }
    return PTM_OK;
}

void ptm_length_search_release(const length_search *own)
{
    pages_free(own->distances);
    pages_free(own->places);
    pages_free(own->heap);
}
