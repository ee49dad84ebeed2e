/*
 * Betweenness centrality: choosing the sources, sharing them among threads, and adding up. The
 * searches read a private copy of the graph and write nothing in common, so they need no
 * transaction.
 */
#include "kernels/graph/brandes.h"
#include "kernels/graph/graph.h"
#include "support/random.h"
#include "support/sized.h"

enum { SCORES_A_BLOCK = 1 << 14 };

typedef struct scorer {
    ptm_betweenness_options options;
    thread_team workers;
    adjacency rows;
    uint32_t *sources;
    path_search *searches; /* One for each thread. */
    double *scores;
    ptm_centrality result;
} scorer;

/* A vertex that leads nowhere adds to no score, so a sample is not spent on it. */
static void choose_sources(scorer *work)
{
    uint32_t possible = 0;
    for (uint32_t vertex = 0; vertex < work->rows.vertices; vertex++) {
        const uint64_t *const bounds = row_bounds(&work->rows, vertex);
        work->sources[possible] = vertex;
        possible += bounds[0] != bounds[1];
    }
    const uint32_t wanted =
        work->options.sources ? LESSER(work->options.sources, possible) : possible;
    uint64_t random = random_mix(work->options.seed);
    for (uint32_t i = 0; wanted < possible && i < wanted; i++) {
        const uint32_t drawn = i + (uint32_t)(random_next(&random) % (possible - i));
        const uint32_t source = work->sources[drawn];
        work->sources[drawn] = work->sources[i];
        work->sources[i] = source;
    }
    work->result = (ptm_centrality){work->scores, work->rows.vertices, wanted, possible};
}

static ptm_status search_from(ptm_worker *worker, uint64_t index, void *arg)
{
    const scorer *const work = arg;
    return ptm_path_search_run(&work->searches[ptm_worker_index(worker)], &work->rows,
                               work->sources[index], work->workers.stop);
}

static uint32_t searchers_of(const scorer *work)
{
    return LESSER(work->workers.threads, work->result.sources);
}

static ptm_status add_up(block part, void *arg)
{
    const scorer *const work = arg;
    const double scale = (double)work->result.possible_sources / work->result.sources;
    for (size_t vertex = part.begin; vertex < part.end; vertex++) {
        fixed_score sum = {0, 0};
        for (uint32_t i = 0; i < searchers_of(work); i++)
            if (work->searches[i].scores)
                add_score(&sum, work->searches[i].scores[vertex]);
        const double score = ((double)sum.whole + (double)sum.fraction * 0x1p-64) * scale;
        /* Each other source depends on it for at most all the remaining vertices. It is a source
         * itself. */
        const double greatest = (work->result.possible_sources - 1.0) * (work->rows.vertices - 2.0);
        work->scores[vertex] = score > 0 ? LESSER(score, greatest) : 0;
    }
    return PTM_OK;
}

static ptm_status score_all(scorer *work, const ptm_graph *graph)
{
    const edge_lengths lengths = {work->options.weighted != 0, work->options.lengths,
                                  work->options.length_count};
    TRY(ptm_adjacency_make(graph, work->workers, lengths, &work->rows));
    choose_sources(work);
    if (work->result.sources == 0)
        return PTM_OK;
    const ptm_tasks tasks = {search_from, work, work->result.sources, NULL};
    const ptm_for_each_options loop = {.size = sizeof loop,
                                       .threads = searchers_of(work),
                                       .stop = work->workers.stop,
                                       .progress = work->options.progress,
                                       .progress_arg = work->options.progress_arg};
    TRY(ptm_for_each(graph->domain, &tasks, &loop));
    return for_blocks(work->workers, graph->vertices, SCORES_A_BLOCK, add_up, work);
}

ptm_status ptm_graph_betweenness(const ptm_graph *graph, const ptm_betweenness_options *options,
                                 ptm_centrality **centrality)
{
    if (centrality)
        *centrality = NULL;
    if (!graph || !centrality)
        return ptm_fail(PTM_INVALID,
                        "ptm_graph_betweenness needs a graph and a place for the result");
    scorer work = {0};
    TRY(sized_read(&work.options, sizeof work.options, options));
    const ptm_graph_options team = {
        .size = sizeof team, .threads = work.options.threads, .stop = work.options.stop};
    TRY(ptm_graph_team(graph->domain, &team, &work.workers));
    work.sources = pages_alloc(graph->vertices, sizeof *work.sources);
    work.scores = pages_alloc(graph->vertices, sizeof *work.scores);
    work.searches = calloc_unshared(work.workers.threads, sizeof *work.searches);
    ptm_centrality *const made = malloc(sizeof *made);
    const ptm_status status = made && work.sources && work.scores && work.searches
                                  ? score_all(&work, graph)
                                  : out_of_memory();
    for (uint32_t i = 0; work.searches && i < work.workers.threads; i++)
        ptm_path_search_release(&work.searches[i]);
    free_aligned(work.searches);
    pages_free(work.sources);
    ptm_adjacency_release(&work.rows);
    if (status != PTM_OK) {
        pages_free(work.scores);
        free(made);
        return status;
    }
    *made = work.result;
    *centrality = made;
    return PTM_OK;
}

void ptm_centrality_destroy(ptm_centrality *centrality)
{
    if (centrality)
        pages_free(centrality->scores);
    free(centrality);
}
