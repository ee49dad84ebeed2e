#include "kernels/graph/adjacency.h"

#include "kernels/graph/graph.h"
#include "kernels/graph/walk.h"
#include "support/grow.h"
#include "support/sort.h"

#include <inttypes.h>
#include <math.h>

enum { LANES = 4, MOST_RANKED = 192 };

typedef uint32_t target_lanes __attribute__((vector_size(LANES * sizeof(uint32_t))));

typedef struct long_row {
    _Alignas(UNSHARED) uint64_t *words;
    size_t capacity;
} long_row;

typedef struct copier {
    const ptm_graph *graph;
    adjacency *rows;
    const run **heads;      /* As they were peeked, since the graph may go on growing. */
    uint64_t *block_starts; /* First each block's count of edges. */
    long_row *scratches;
} copier;

static ptm_status count_block(block part, void *arg)
{
    const copier *const work = arg;
    TRY(ptm_graph_peek_heads(work->graph, part.begin, part.end - part.begin,
                             work->heads + part.begin));
    uint64_t edges = 0;
    for (size_t vertex = part.begin; vertex < part.end; vertex++)
        edges += degree_of(work->heads[vertex]);
    work->block_starts[part.index] = edges;
    return PTM_OK;
}

/*
 * These two put a row's distinct targets at `to`, which is not after `row`, and return their end.
 * This one counts the targets below each, which is quadratic but has no branch to mispredict. Equal
 * targets get the same place, and the places that they leave are dropped with the loops.
 */
static uint32_t *rank_row(uint32_t source, const uint32_t *row, size_t count, uint32_t *to)
{
    uint32_t ranked[MOST_RANKED];
    for (size_t i = 0; i < count; i++)
        ranked[i] = source;
    for (size_t first = 0; first < count; first += 2 * LANES) {
        uint32_t some[2 * LANES];
        for (size_t lane = 0; lane < 2 * LANES; lane++)
            some[lane] = row[LESSER(first + lane, count - 1)];
        const target_lanes targets[2] = {{some[0], some[1], some[2], some[3]},
                                         {some[4], some[5], some[6], some[7]}};
        target_lanes ranks[2] = {{0}, {0}};
        for (size_t i = 0; i < count; i++) {
            ranks[0] -= (target_lanes)(row[i] < targets[0]);
            ranks[1] -= (target_lanes)(row[i] < targets[1]);
        }
        for (size_t lane = 0; lane < 2 * LANES; lane++)
            ranked[ranks[lane / LANES][lane % LANES]] = some[lane];
    }
    for (size_t i = 0; i < count; i++) {
        *to = ranked[i];
        to += ranked[i] != source;
    }
    return to;
}

static uint32_t *sort_row(uint32_t source, const uint32_t *row, size_t count, uint32_t *to,
                          uint64_t *words)
{
    for (size_t i = 0; i < count; i++)
        words[i] = row[i];
    sort_words(words, count);
    for (size_t i = 0; i < count; i++)
        if (words[i] != source && (i == 0 || words[i] != words[i - 1]))
            *to++ = (uint32_t)words[i];
    return to;
}

static bool is_length(edge_lengths lengths, int32_t weight)
{
    return (!lengths.table || (weight >= 0 && (size_t)weight < lengths.count)) &&
           length_for(lengths, weight) > 0 && isfinite(length_for(lengths, weight));
}

/* As those, for the `count` edges from place `row` on, and with their weights. It advances `to`. */
static ptm_status sort_weighted_row(const adjacency *rows, uint32_t source, uint64_t row,
                                    size_t count, uint32_t **to, uint64_t *words)
{
    for (size_t i = 0; i < count; i++)
        words[i] = (uint64_t)rows->targets[row + i] << 32 | (uint32_t)rows->weights[row + i];
    sort_words(words, count);
    for (size_t i = 0; i < count; i++) {
        const uint32_t target = (uint32_t)(words[i] >> 32);
        const int32_t weight = (int32_t)(uint32_t)words[i];
        if (target == source)
            continue;
        if (!is_length(rows->lengths, weight))
            return ptm_fail(PTM_INVALID,
                            "the edge from %" PRIu32 " to %" PRIu32 " has the weight %" PRId32
                            ", expected one that gives a positive length",
                            source, target, weight);
        const bool is_new = i == 0 || words[i - 1] >> 32 != target;
        if (is_new)
            *(*to)++ = target;
        int32_t *const kept = &rows->weights[*to - 1 - rows->targets];
        if (is_new || length_for(rows->lengths, weight) < length_for(rows->lengths, *kept))
            *kept = weight;
    }
    return PTM_OK;
}

typedef struct block_rows {
    uint32_t *targets;
    int32_t *weights;
    uint64_t *starts;
} block_rows;

static inline void copy_run(size_t list, const run *one, void *arg)
{
    const block_rows *const rows = arg;
    const uint64_t first = rows->starts[list] + degree_of(one->older), length = length_of(one);
    for (uint64_t i = 0; i < length; i++)
        rows->targets[first + i] = one->arcs[i].target;
    for (uint64_t i = 0; rows->weights && i < length; i++)
        rows->weights[first + i] = one->arcs[i].weight;
}

static ptm_status copy_block(block part, void *arg)
{
    const copier *const work = arg;
    long_row *const own = &work->scratches[part.worker];
    const size_t count = part.end - part.begin;
    uint32_t *const targets = work->rows->targets;
    uint64_t *const starts = row_bounds(work->rows, (uint32_t)part.begin);
    starts[0] = work->block_starts[part.index];
    for (size_t i = 0; i < count; i++)
        starts[i + 1] = starts[i] + degree_of(work->heads[part.begin + i]);
    walk_runs(work->heads + part.begin, count, copy_run,
              &(block_rows){targets, work->rows->weights, starts});
    uint32_t *to = targets + starts[0];
    for (size_t i = 0; i < count; i++) {
        const uint32_t source = (uint32_t)(part.begin + i), *const row = targets + starts[i];
        const size_t length = starts[i + 1] - starts[i];
        starts[i] = (uint64_t)(to - targets);
        if (length <= MOST_RANKED && !work->rows->weights)
            to = rank_row(source, row, length, to);
        else if (!RESERVE(own->words, own->capacity, length + 1))
            return out_of_memory();
        else if (!work->rows->weights)
            to = sort_row(source, row, length, to, own->words);
        else
            TRY(sort_weighted_row(work->rows, source, (uint64_t)(row - targets), length, &to,
                                  own->words));
    }
    starts[count] = (uint64_t)(to - targets);
    return PTM_OK;
}

static ptm_status copy_all(copier *work, thread_team workers, size_t blocks)
{
    adjacency *const rows = work->rows;
    TRY(for_blocks(workers, rows->vertices, ROWS_A_BLOCK, count_block, work));
    for (size_t i = 0; i < blocks; i++) {
        rows->most_targets += work->block_starts[i];
        work->block_starts[i] = rows->most_targets - work->block_starts[i];
    }
    if (!(rows->targets = pages_alloc(rows->most_targets, sizeof *rows->targets)) ||
        (rows->lengths.wanted &&
         !(rows->weights = pages_alloc(rows->most_targets, sizeof *rows->weights))))
        return out_of_memory();
    return for_blocks(workers, rows->vertices, ROWS_A_BLOCK, copy_block, work);
}

ptm_status ptm_adjacency_make(const ptm_graph *graph, thread_team workers, edge_lengths lengths,
                              adjacency *rows)
{
    const size_t blocks = block_count(graph->vertices, ROWS_A_BLOCK);
    *rows = (adjacency){.vertices = graph->vertices,
                        .lengths = lengths,
                        .starts = pages_alloc(graph->vertices + blocks, sizeof *rows->starts)};
    copier work = {graph, rows, pages_alloc(graph->vertices, sizeof(const run *)),
                   pages_alloc(blocks, sizeof *work.block_starts),
                   calloc_unshared(workers.threads, sizeof *work.scratches)};
    const ptm_status status = rows->starts && work.heads && work.block_starts && work.scratches
                                  ? copy_all(&work, workers, blocks)
                                  : out_of_memory();
    for (uint32_t i = 0; work.scratches && i < workers.threads; i++)
        free(work.scratches[i].words);
    free_aligned(work.scratches);
    pages_free(work.block_starts);
    pages_free((const void *)work.heads);
    return status;
}

void ptm_adjacency_release(adjacency *rows)
{
    pages_free(rows->targets);
    pages_free(rows->weights);
    pages_free(rows->starts);
}
