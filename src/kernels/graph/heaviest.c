/*
 * Extracting the heaviest edges into a shared list, as privatizing transactions. Prepare scans a
 * block of vertices. Nothing needs validating, since runs never change: update only compares the
 * block's greatest weight with the list's, and replaces the list, joins it, or drops out.
 */
#include "kernels/graph/graph.h"
#include "kernels/graph/store.h"

enum { VERTICES_A_BLOCK = 4096 };

typedef struct edge_block {
    struct edge_block *next;
    size_t count;
    ptm_edge edges[];
} edge_block;

typedef struct extraction {
    const ptm_graph *graph;
    /* Transactional. */
    _Alignas(UNSHARED) int64_t weight;
    edge_block *blocks;
    uint64_t edges;
    uint64_t max_degree;
} extraction;

typedef struct block_scan {
    extraction *shared;
    block part;
    int64_t weight;
    edge_block *found; /* NULL if the list is heavier already. */
    uint64_t edges;
    uint64_t max_degree;
    const run *heads[VERTICES_A_BLOCK];
} block_scan;

static void collect(block_scan *own)
{
    own->found->count = 0;
    for (size_t i = 0; i < own->part.end - own->part.begin; i++)
        for (const run *one = own->heads[i]; one; one = one->older)
            for (const arc *at = one->arcs, *end = at + length_of(one); at != end; at++)
                if (at->weight == own->weight)
                    own->found->edges[own->found->count++] =
                        (ptm_edge){(uint32_t)(own->part.begin + i), at->target, at->weight};
}

static void prepare(ptm_prep *prep, void *arg)
{
    block_scan *const own = arg;
    int64_t weight = INT64_MIN;
    size_t count = 0;
    own->edges = own->max_degree = 0;
    for (size_t i = 0; i < own->part.end - own->part.begin; i++) {
        const run *const head = own->heads[i] =
            PTM_PEEK(prep, &own->shared->graph->heads[own->part.begin + i]);
        own->edges += degree_of(head);
        own->max_degree = GREATER(own->max_degree, degree_of(head));
        for (const run *one = head; one; one = one->older) {
            for (const arc *at = one->arcs, *end = at + length_of(one); at != end; at++) {
                if (at->weight < weight)
                    continue;
                count = at->weight == weight ? count + 1 : 1;
                weight = at->weight;
            }
        }
    }
    own->weight = weight;
    own->found = NULL;
    /* The list's weight only rises, so a stale one that is heavier settles it. */
    if (count > 0 && weight >= PTM_PEEK(prep, &own->shared->weight)) {
        own->found = ptm_prep_malloc(prep, sizeof(edge_block) + count * sizeof(ptm_edge));
        collect(own);
    }
}

static void free_blocks(void *first)
{
    for (edge_block *one = first, *next; one; one = next) {
        next = one->next;
        free(one);
    }
}

static void update(ptm_tx *tx, void *arg)
{
    const block_scan *const own = arg;
    extraction *const shared = own->shared;
    PTM_STORE(tx, &shared->edges, PTM_LOAD(tx, &shared->edges) + own->edges);
    if (own->max_degree > PTM_LOAD(tx, &shared->max_degree))
        PTM_STORE(tx, &shared->max_degree, own->max_degree);
    if (!own->found)
        return;
    const int64_t weight = PTM_LOAD(tx, &shared->weight);
    edge_block *const others = PTM_LOAD(tx, &shared->blocks);
    own->found->next = own->weight == weight ? others : NULL;
    /* No transaction looks inside a block, so the loser can go as soon as this commits. */
    if (own->weight != weight)
        ptm_on_commit(tx, free_blocks, own->weight < weight ? own->found : others);
    if (own->weight >= weight) {
        PTM_STORE(tx, &shared->weight, own->weight);
        PTM_STORE(tx, &shared->blocks, own->found);
    }
}

static ptm_status scan_block(block part, void *arg)
{
    static const ptm_steps steps = {prepare, NULL, update};
    block_scan own;
    own.shared = arg;
    own.part = part;
    return ptm_privatize(own.shared->graph->domain, &steps, &own);
}

static int compare_edges(const void *left, const void *right)
{
    const ptm_edge *const a = left, *const b = right;
    return a->source != b->source ? (a->source > b->source) - (a->source < b->source)
                                  : (a->target > b->target) - (a->target < b->target);
}

static ptm_status gather(const extraction *shared, ptm_graph_survey **survey)
{
    size_t count = 0;
    for (const edge_block *one = shared->blocks; one; one = one->next)
        count += one->count;
    if (!(*survey = malloc(sizeof **survey + count * sizeof(ptm_edge))))
        return out_of_memory();
    ptm_edge *const edges = (ptm_edge *)(*survey + 1);
    **survey = (ptm_graph_survey){shared->graph->vertices, shared->edges, shared->max_degree, edges,
                                  count};
    for (const edge_block *one = shared->blocks; one; one = one->next)
        memcpy(edges + (count -= one->count), one->edges, one->count * sizeof *edges);
    qsort(edges, (*survey)->heaviest_count, sizeof *edges, compare_edges);
    return PTM_OK;
}

ptm_status ptm_graph_find_heaviest(const ptm_graph *graph, const ptm_graph_options *options,
                                   ptm_graph_survey **survey)
{
    if (!graph || !survey)
        return ptm_fail(PTM_INVALID,
                        "ptm_graph_find_heaviest needs a graph and a place for the result");
    *survey = NULL;
    thread_team workers;
    TRY(ptm_graph_team(graph->domain, options, &workers));
    extraction shared = {.graph = graph, .weight = INT64_MIN};
    ptm_status status = for_blocks(workers, graph->vertices, VERTICES_A_BLOCK, scan_block, &shared);
    if (status == PTM_OK)
        status = gather(&shared, survey);
    free_blocks(shared.blocks);
    return status;
}

void ptm_graph_survey_destroy(ptm_graph_survey *survey)
{
    free(survey);
}
