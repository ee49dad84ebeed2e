/*
 * Shortest paths from vertex 0, by Bellman and Ford. A sweep relaxes the edges of each vertex whose
 * distance has fallen since its last turn. A distance and its predecessor change together.
 */
#include "graph.h"
#include "measure.h"
#include "support/random.h"
#include "team.h"
#include "workload.h"

enum { VERTICES = 250000, HEAVIEST = 255, FAR = INT32_MAX };

typedef union label {
    struct {
        uint32_t distance, predecessor;
    };
    uint64_t both;
} label;

static neighbour_list *graph;
static uint8_t (*weights)[DEGREE];
static label *labels;
static uint32_t *relaxed_at; /* Only the worker that has the vertex in a sweep uses this. */
static uint32_t *expected;

static bool is_due(uint64_t vertex, uint32_t distance)
{
    if (distance == relaxed_at[vertex])
        return false;
    relaxed_at[vertex] = distance;
    return true;
}

static void plain(void)
{
    for (uint64_t relaxed = 1; relaxed != 0;) {
        relaxed = 0;
        for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
            const uint32_t distance = labels[vertex].distance;
            if (!is_due(vertex, distance))
                continue;
            relaxed++;
            for (uint32_t i = 0; i < DEGREE; i++) {
                label *const other = &labels[graph[vertex][i]];
                if (distance + weights[vertex][i] < other->distance)
                    *other = (label){{distance + weights[vertex][i], vertex}};
            }
        }
    }
}

/* By hand, with both halves of a label in one compare-and-swap. */

static uint64_t sweep_by_hand(uint64_t begin, uint64_t end)
{
    uint64_t relaxed = 0;
    for (uint32_t vertex = (uint32_t)begin; vertex < end; vertex++) {
        const label own = {.both = __atomic_load_n(&labels[vertex].both, __ATOMIC_RELAXED)};
        if (!is_due(vertex, own.distance))
            continue;
        relaxed++;
        for (uint32_t i = 0; i < DEGREE; i++) {
            uint64_t *const other = &labels[graph[vertex][i]].both;
            const label offer = {{own.distance + weights[vertex][i], vertex}};
            label seen = {.both = __atomic_load_n(other, __ATOMIC_RELAXED)};
            while (offer.distance < seen.distance &&
                   !__atomic_compare_exchange_n(other, &seen.both, offer.both, false,
                                                __ATOMIC_RELAXED, __ATOMIC_RELAXED))
                continue;
        }
    }
    return relaxed;
}

static void by_hand(void)
{
    while (team_for(VERTICES, sweep_by_hand) != 0)
        continue;
}

/* With a privatizing transaction for each vertex. A stale distance is still that of some path. */

typedef struct relaxation {
    uint32_t vertex, distance;
    uint32_t shorter[DEGREE], count; /* The edges that looked like improvements. */
} relaxation;

static void prepare(ptm_prep *prep, void *arg)
{
    relaxation *const mine = arg;
    const uint32_t vertex = mine->vertex;
    const uint32_t distance = mine->distance = PTM_PEEK(prep, &labels[vertex].distance);
    uint32_t count = 0;
    if (distance != relaxed_at[vertex])
        for (uint32_t i = 0; i < DEGREE; i++) {
            mine->shorter[count] = i;
            count +=
                distance + weights[vertex][i] < PTM_PEEK(prep, &labels[graph[vertex][i]].distance);
        }
    mine->count = count;
    if (count == 0)
        ptm_prep_finish(prep);
}

static void update(ptm_tx *tx, void *arg)
{
    const relaxation *const mine = arg;
    for (uint32_t i = 0; i < mine->count; i++) {
        label *const other = &labels[graph[mine->vertex][mine->shorter[i]]];
        const label offer = {
            {mine->distance + weights[mine->vertex][mine->shorter[i]], mine->vertex}};
        if (offer.distance < PTM_LOAD(tx, &other->distance))
            PTM_STORE(tx, &other->both, offer.both);
    }
}

typedef struct job {
    ptm_domain *domain;
    worker_total relaxed[THREADS];
} job;

static ptm_status relax_one(ptm_worker *worker, uint64_t vertex, void *arg)
{
    static const ptm_steps steps = {prepare, NULL, update};
    job *const all = arg;
    relaxation mine;
    mine.vertex = (uint32_t)vertex;
    const ptm_status status = ptm_privatize(all->domain, &steps, &mine);
    if (status == PTM_OK && is_due(vertex, mine.distance))
        all->relaxed[ptm_worker_index(worker)].value++;
    return status;
}

static ptm_status with_transactions(ptm_domain *domain, const ptm_for_each_options *options)
{
    for (;;) {
        job all = {.domain = domain};
        const ptm_status status =
            ptm_for_each(domain, &(ptm_tasks){relax_one, &all, VERTICES, NULL}, options);
        if (status != PTM_OK || sum_of(all.relaxed) == 0)
            return status;
    }
}

/* With a short commit for each improvement. */

static ptm_status sweep_range(ptm_worker *worker, ptm_section *section, uint64_t begin,
                              uint64_t end, void *total)
{
    uint64_t relaxed = 0;
    for (uint32_t vertex = (uint32_t)begin; vertex < end; vertex++) {
        const uint32_t distance = PTM_PEEK(section, &labels[vertex].distance);
        if (!is_due(vertex, distance))
            continue;
        relaxed++;
        for (uint32_t i = 0; i < DEGREE; i++) {
            label *const other = &labels[graph[vertex][i]];
            const uint32_t offer = distance + weights[vertex][i];
            uint32_t seen;
            while (offer < (seen = PTM_PEEK(section, &other->distance)) &&
                   PTM_COMMIT(section, PTM_SWAP(&other->distance, seen, offer),
                              PTM_SET(&other->predecessor, vertex)) == PTM_CHANGED)
                continue;
        }
    }
    PTM_ACCUMULATE(worker, (uint64_t *)total, PTM_ADD, relaxed);
    return PTM_OK;
}

static ptm_status with_short_commits(ptm_domain *domain, const ptm_for_each_options *options)
{
    for (;;) {
        uint64_t relaxed = 0;
        const ptm_status status =
            ptm_for_ranges(domain, 0, VERTICES, sweep_range, &relaxed, options);
        if (status != PTM_OK || relaxed == 0)
            return status;
    }
}

static void reset(void)
{
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
        labels[vertex] = (label){{vertex == 0 ? 0 : FAR, 0}};
        relaxed_at[vertex] = FAR;
    }
}

/* The same in both directions. */
static uint8_t weight_between(uint64_t a, uint64_t b)
{
    return (uint8_t)(1 + random_mix(LESSER(a, b) << 32 | GREATER(a, b)) % HEAVIEST);
}

static void create(void)
{
    graph = random_graph(VERTICES);
    weights = allocate(VERTICES, sizeof *weights);
    labels = allocate(VERTICES, sizeof *labels);
    relaxed_at = allocate(VERTICES, sizeof *relaxed_at);
    expected = allocate(VERTICES, sizeof *expected);
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        for (uint32_t i = 0; i < DEGREE; i++)
            weights[vertex][i] = weight_between(vertex, graph[vertex][i]);
    reset();
    plain();
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        expected[vertex] = labels[vertex].distance;
}

static void destroy(void)
{
    free(graph);
    free(weights);
    free(labels);
    free(relaxed_at);
    free(expected);
}

static bool is_right(void)
{
    for (uint32_t vertex = 1; vertex < VERTICES; vertex++) {
        const label own = labels[vertex];
        if (own.distance != expected[vertex] ||
            own.distance != expected[own.predecessor] + weight_between(vertex, own.predecessor))
            return false;
    }
    return true;
}

const workload shortest_paths = {
    .name = "shortest-paths",
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .is_right = is_right,
    .plain = plain,
    .by_hand = {{"compare-and-swap", by_hand}},
    .with_transactions = with_transactions,
    .with_short_commits = with_short_commits,
};
