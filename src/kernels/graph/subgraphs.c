/*
 * SSCA-2's kernel 3: a breadth-first search from each start, on a thread of its own. Runs never
 * change, so a search only peeks at heads, and commits nothing.
 */
#include "kernels/graph/graph.h"
#include "kernels/graph/marks.h"
#include "support/grow.h"
#include "support/sort.h"

typedef LIST_OF(uint64_t) word_list;

typedef struct subgraph_search {
    _Alignas(UNSHARED) uint64_t *marks;
    word_list reached; /* The marked vertices, level by level. */
    word_list row;     /* One vertex's arcs, as words that sort by target and then weight. */
    LIST_OF(ptm_subgraph_edge) edges;
} subgraph_search;

typedef struct extractor {
    const ptm_graph *graph;
    const ptm_edge *starts;
    uint32_t distance;
    const ptm_stop *stop;
    subgraph_search *searches;
    ptm_subgraph *subgraphs;
} extractor;

static uint64_t word_of(uint32_t target, int32_t weight)
{
    return (uint64_t)target << 32 | (uint32_t)((int64_t)weight - INT32_MIN);
}

static ptm_edge edge_of(uint32_t source, uint64_t word)
{
    return (ptm_edge){source, (uint32_t)(word >> 32),
                      (int32_t)((int64_t)(word & UINT32_MAX) + INT32_MIN)};
}

static ptm_status read_row(const ptm_graph *graph, uint32_t source, word_list *row)
{
    const run *head;
    TRY(ptm_graph_peek_heads(graph, source, 1, &head));
    if (!RESERVE(row->items, row->capacity, degree_of(head)))
        return out_of_memory();
    row->count = 0;
    for (const run *one = head; one; one = one->older)
        for (const arc *at = one->arcs, *end = at + length_of(one); at != end; at++)
            row->items[row->count++] = word_of(at->target, at->weight);
    sort_words(row->items, row->count);
    return PTM_OK;
}

/* A path may come round to the start, which is listed already. An edge parallel to it is not. */
static ptm_status follow_row(subgraph_search *own, ptm_edge start, uint32_t source,
                             uint32_t distance)
{
    bool may_be_start = source == start.source;
    for (size_t i = 0; i < own->row.count; i++) {
        if (may_be_start && own->row.items[i] == word_of(start.target, start.weight)) {
            may_be_start = false;
            continue;
        }
        const ptm_edge edge = edge_of(source, own->row.items[i]);
        if (!APPEND(own->edges, (ptm_subgraph_edge){edge, distance}) ||
            (mark(own->marks, edge.target) && !APPEND(own->reached, edge.target)))
            return out_of_memory();
    }
    return PTM_OK;
}

static ptm_status search(const extractor *work, subgraph_search *own, ptm_edge start)
{
    own->edges.count = own->reached.count = 0;
    if ((!own->marks && !(own->marks = marks_alloc(work->graph->vertices))) ||
        !APPEND(own->edges, (ptm_subgraph_edge){start, 0}) || !APPEND(own->reached, start.target))
        return out_of_memory();
    mark(own->marks, start.target);
    size_t next = 0;
    for (uint32_t level = 0; level < work->distance && next < own->reached.count; level++) {
        const size_t end = own->reached.count;
        sort_words(own->reached.items + next, end - next);
        for (; next < end; next++) {
            if (ptm_stop_requested(work->stop))
                return fail_plainly(PTM_STOPPED);
            const uint32_t source = (uint32_t)own->reached.items[next];
            TRY(read_row(work->graph, source, &own->row));
            TRY(follow_row(own, start, source, level + 1));
        }
    }
    return PTM_OK;
}

static ptm_status extract(block part, void *arg)
{
    const extractor *const work = arg;
    subgraph_search *const own = &work->searches[part.worker];
    const ptm_edge start = work->starts[part.index];
    TRY(search(work, own, start));
    ptm_subgraph_edge *const edges = malloc(own->edges.count * sizeof *edges);
    if (!edges)
        return out_of_memory();
    memcpy(edges, own->edges.items, own->edges.count * sizeof *edges);
    work->subgraphs[part.index] = (ptm_subgraph){
        edges, own->edges.count, own->reached.count + !is_marked(own->marks, start.source)};
    for (size_t i = 0; i < own->reached.count; i++)
        clear_marks_near(own->marks, (uint32_t)own->reached.items[i]);
    return PTM_OK;
}

ptm_status ptm_graph_find_subgraphs(const ptm_graph *graph, const ptm_edge *starts, size_t count,
                                    uint32_t distance, const ptm_graph_options *options,
                                    ptm_subgraph *subgraphs)
{
    for (size_t i = 0; subgraphs && i < count; i++)
        subgraphs[i] = (ptm_subgraph){NULL, 0, 0};
    if (!graph || (count && (!starts || !subgraphs)))
        return ptm_fail(
            PTM_INVALID,
            "ptm_graph_find_subgraphs needs a graph, its starts and room for the results");
    for (size_t i = 0; i < count; i++)
        if (!fits(graph, starts[i]))
            return ptm_graph_refuse(graph, starts, i);
    thread_team workers;
    TRY(ptm_graph_team(graph->domain, options, &workers));
    extractor work = {graph,
                      starts,
                      distance,
                      workers.stop,
                      calloc_unshared(workers.threads, sizeof *work.searches),
                      subgraphs};
    if (!work.searches)
        return out_of_memory();
    const ptm_status status = for_blocks(workers, count, 1, extract, &work);
    for (uint32_t i = 0; i < workers.threads; i++) {
        pages_free(work.searches[i].marks);
        free(work.searches[i].reached.items);
        free(work.searches[i].row.items);
        free(work.searches[i].edges.items);
    }
    free_aligned(work.searches);
    if (status != PTM_OK)
        ptm_subgraphs_release(subgraphs, count);
    return status;
}

void ptm_subgraphs_release(ptm_subgraph *subgraphs, size_t count)
{
    for (size_t i = 0; subgraphs && i < count; i++) {
        free((void *)subgraphs[i].edges);
        subgraphs[i] = (ptm_subgraph){NULL, 0, 0};
    }
}
