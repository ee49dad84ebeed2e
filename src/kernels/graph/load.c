/*
 * Loading many edges. They are scattered into buckets of neighbouring sources, and each bucket is
 * then sorted within the cache. So a vertex costs one transactional store, however many edges it
 * gets. Both steps keep the given order, so the graph does not depend on the threads.
 */
#include "kernels/graph/graph.h"
#include "kernels/graph/parallel.h"
#include "kernels/graph/store.h"
#include "support/grow.h"

enum {
    BUCKETS_WANTED = 512,
    LEAST_SHIFT = 8,
    MOST_SHIFT = 16,
    MOST_SLICES = 64,
    LEAST_SLICE = 1 << 16
};

typedef struct scratch {
    _Alignas(UNSHARED) uint64_t *ends;
    arc *arcs;
    size_t capacity;
} scratch;

typedef struct loader {
    ptm_graph *graph;
    const ptm_edge *edges;
    size_t count;
    uint32_t shift; /* A bucket has 2 to this power of sources. */
    size_t buckets, slices;
    uint64_t
        *places; /* For each slice and bucket: first a count, and then where its next edge goes. */
    uint16_t *sources; /* Each scattered edge's, within its bucket. */
    bulk_load *load;
    bool linked; /* The graph owns `load`. */
    scratch *scratches;
    _Alignas(UNSHARED) _Atomic uint64_t runs_taken;
} loader;

static ptm_status count_slice(block part, void *arg)
{
    const loader *const work = arg;
    uint64_t *const counts = work->places + part.index * work->buckets;
    const uint32_t shift = work->shift;
    for (size_t i = part.begin; i < part.end; i++) {
        if (!fits(work->graph, work->edges[i]))
            return ptm_graph_refuse(work->graph, work->edges, i);
        counts[work->edges[i].source >> shift]++;
    }
    return PTM_OK;
}

static void assign_places(const loader *work)
{
    uint64_t total = 0;
    for (size_t bucket = 0; bucket < work->buckets; bucket++) {
        for (size_t slice = 0; slice < work->slices; slice++) {
            uint64_t *const place = &work->places[slice * work->buckets + bucket];
            total += *place;
            *place = total - *place;
        }
    }
}

static ptm_status scatter_slice(block part, void *arg)
{
    enum { AHEAD = 16 };
    const loader *const work = arg;
    uint64_t *const places = work->places + part.index * work->buckets;
    arc *const arcs = work->load->arcs;
    uint16_t *const sources = work->sources;
    const uint32_t shift = work->shift;
    for (size_t i = part.begin; i < part.end; i++) {
        const ptm_edge edge = work->edges[i];
        const uint64_t place = places[edge.source >> shift]++;
        arcs[place] = (arc){edge.target, edge.weight};
        sources[place] = (uint16_t)(edge.source & ((UINT32_C(1) << shift) - 1));
        __builtin_prefetch(&arcs[place + AHEAD], 1);
        __builtin_prefetch(&sources[place + 2 * AHEAD], 1);
    }
    return PTM_OK;
}

/*
 * Leaves in `own->ends`, from its second item on, where each source's arcs end. Counts the sources.
 */
static uint64_t sort_bucket(const loader *work, const scratch *own, uint64_t begin, uint64_t end)
{
    const size_t width = (size_t)1 << work->shift;
    uint64_t *const ends = own->ends + 1;
    arc *const arcs = work->load->arcs;
    memset(ends, 0, width * sizeof *ends);
    for (uint64_t i = begin; i < end; i++)
        ends[work->sources[i]]++;
    uint64_t total = own->ends[0] = begin, occupied = 0;
    for (size_t i = 0; i < width; i++) {
        occupied += ends[i] != 0;
        total += ends[i];
        ends[i] = total - ends[i];
    }
    memcpy(own->arcs, arcs + begin, (end - begin) * sizeof *arcs);
    for (uint64_t i = begin; i < end; i++)
        arcs[ends[work->sources[i]]++] = own->arcs[i - begin];
    return occupied;
}

static ptm_status load_bucket(block part, void *arg)
{
    loader *const work = arg;
    scratch *const own = &work->scratches[part.worker];
    const uint64_t *const bucket_ends = work->places + (work->slices - 1) * work->buckets;
    const uint64_t begin = part.index ? bucket_ends[part.index - 1] : 0,
                   end = bucket_ends[part.index];
    if (begin == end)
        return PTM_OK;
    if ((!own->ends && !(own->ends = calloc(((size_t)1 << work->shift) + 1, sizeof *own->ends))) ||
        !RESERVE(own->arcs, own->capacity, end - begin))
        return out_of_memory();
    const uint64_t occupied = sort_bucket(work, own, begin, end);
    run_batch batch = {.graph = work->graph,
                       .arcs = work->load->arcs,
                       .runs =
                           work->load->runs + atomic_fetch_add_explicit(&work->runs_taken, occupied,
                                                                        memory_order_relaxed)};
    for (size_t first = part.begin; first < part.end; first += VERTICES_A_BATCH) {
        batch.first = (uint32_t)first;
        batch.count = (uint32_t)LESSER(part.end - first, (size_t)VERTICES_A_BATCH);
        batch.ends = own->ends + 1 + (first - part.begin);
        TRY(ptm_graph_link_batch(&batch));
        batch.runs += batch.used;
    }
    return PTM_OK;
}

static ptm_status load_all(loader *work, thread_team workers, size_t slice_size)
{
    ptm_graph *const graph = work->graph;
    TRY(for_blocks(workers, work->count, slice_size, count_slice, work));
    assign_places(work);
    TRY(for_blocks(workers, work->count, slice_size, scatter_slice, work));
    adopt_load(graph, work->load);
    work->linked = true;
    return for_blocks(workers, graph->vertices, (size_t)1 << work->shift, load_bucket, work);
}

ptm_status ptm_graph_load(ptm_graph *graph, const ptm_edge *edges, size_t count,
                          const ptm_graph_options *options)
{
    enum { SLACK = 64 };
    if (!graph || (count && !edges))
        return ptm_fail(PTM_INVALID, "ptm_graph_load needs a graph and its edges");
    thread_team workers;
    TRY(ptm_graph_team(graph->domain, options, &workers));
    if (count == 0)
        return PTM_OK;
    loader work = {.graph = graph, .edges = edges, .count = count, .shift = LEAST_SHIFT};
    while (work.shift < MOST_SHIFT && graph->vertices >> work.shift > BUCKETS_WANTED)
        work.shift++;
    const size_t slice_size = GREATER(count / MOST_SLICES + 1, (size_t)LEAST_SLICE);
    work.buckets = (graph->vertices >> work.shift) + 1;
    work.slices = block_count(count, slice_size);
    work.places = pages_alloc(work.slices * work.buckets, sizeof *work.places);
    work.sources = pages_alloc(count + SLACK, sizeof *work.sources);
    work.scratches = calloc_unshared(workers.threads, sizeof *work.scratches);
    const bulk_load load = {NULL, pages_alloc(count + SLACK, sizeof(arc)),
                            pages_alloc(LESSER(count, graph->vertices), sizeof(run))};
    if ((work.load = malloc(sizeof load)))
        *work.load = load;
    const ptm_status status =
        work.places && work.sources && work.scratches && work.load && load.arcs && load.runs
            ? load_all(&work, workers, slice_size)
            : out_of_memory();
    for (uint32_t i = 0; work.scratches && i < workers.threads; i++) {
        free(work.scratches[i].ends);
        free(work.scratches[i].arcs);
    }
    free_aligned(work.scratches);
    pages_free(work.sources);
    pages_free(work.places);
    if (!work.linked) {
        pages_free(load.arcs);
        pages_free(load.runs);
        free(work.load);
    }
    return status;
}
