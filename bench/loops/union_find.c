/*
 * Connected components by union-find, with path halving. The higher root goes under the lower, so
 * no cycle can form, and a link needs only that the higher is still a root.
 */
#include "measure.h"
#include "support/random.h"
#include "team.h"
#include "workload.h"

enum { VERTICES = 1000000, EDGES = 4000000 };

static uint32_t (*edges)[2];
static uint32_t *parents, *expected_roots;
static uint64_t links, expected_links;

static uint32_t find(uint32_t vertex)
{
    for (;;) {
        const uint32_t parent = parents[vertex], grandparent = parents[parent];
        if (parent == grandparent)
            return parent;
        vertex = parents[vertex] = grandparent;
    }
}

static void plain(void)
{
    uint64_t made = 0;
    for (size_t i = 0; i < EDGES; i++) {
        const uint32_t a = find(edges[i][0]), b = find(edges[i][1]);
        if (a != b) {
            parents[GREATER(a, b)] = LESSER(a, b);
            made++;
        }
    }
    links = made;
}

/* By hand. Any ancestor will do for a parent, so halving needs no compare-and-swap. */

static uint32_t find_by_hand(uint32_t vertex)
{
    for (;;) {
        const uint32_t parent = __atomic_load_n(&parents[vertex], __ATOMIC_RELAXED);
        const uint32_t grandparent = __atomic_load_n(&parents[parent], __ATOMIC_RELAXED);
        if (parent == grandparent)
            return parent;
        __atomic_store_n(&parents[vertex], grandparent, __ATOMIC_RELAXED);
        vertex = grandparent;
    }
}

static uint64_t unite_by_hand(uint64_t begin, uint64_t end)
{
    uint64_t made = 0;
    for (uint64_t i = begin; i < end; i++)
        for (uint32_t a = edges[i][0], b = edges[i][1];
             (a = find_by_hand(a)) != (b = find_by_hand(b));) {
            uint32_t high = GREATER(a, b);
            if (__atomic_compare_exchange_n(&parents[high], &high, LESSER(a, b), false,
                                            __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
                made++;
                break;
            }
        }
    return made;
}

static void by_hand(void)
{
    links = team_for(EDGES, unite_by_hand);
}

/* With a privatizing transaction for each edge. Prepare notes the halving, and update does it. */

enum { MOST_SHORTCUTS = 16 };

typedef struct merger {
    const uint32_t *ends;
    uint32_t low, high;
    uint32_t shortcut_count;
    struct shortcut {
        uint32_t vertex, parent, grandparent;
    } shortcuts[MOST_SHORTCUTS];
} merger;

ALWAYS_INLINE uint32_t find_in_prepare(ptm_prep *prep, merger *mine, uint32_t vertex)
{
    for (;;) {
        const uint32_t parent = PTM_PEEK(prep, &parents[vertex]);
        const uint32_t grandparent = PTM_PEEK(prep, &parents[parent]);
        if (parent == grandparent)
            return parent;
        if (mine->shortcut_count < MOST_SHORTCUTS)
            mine->shortcuts[mine->shortcut_count++] =
                (struct shortcut){vertex, parent, grandparent};
        vertex = grandparent;
    }
}

static void prepare(ptm_prep *prep, void *arg)
{
    merger *const mine = arg;
    mine->shortcut_count = 0;
    const uint32_t a = find_in_prepare(prep, mine, mine->ends[0]);
    const uint32_t b = find_in_prepare(prep, mine, mine->ends[1]);
    mine->low = LESSER(a, b);
    mine->high = GREATER(a, b);
    if (a == b && mine->shortcut_count == 0)
        ptm_prep_finish(prep);
}

static bool validate(ptm_tx *tx, void *arg)
{
    const merger *const mine = arg;
    return mine->low == mine->high || PTM_LOAD(tx, &parents[mine->high]) == mine->high;
}

static void update(ptm_tx *tx, void *arg)
{
    const merger *const mine = arg;
    for (uint32_t i = 0; i < mine->shortcut_count; i++) {
        const struct shortcut one = mine->shortcuts[i];
        if (PTM_LOAD(tx, &parents[one.vertex]) == one.parent)
            PTM_STORE(tx, &parents[one.vertex], one.grandparent);
    }
    if (mine->low != mine->high)
        PTM_STORE(tx, &parents[mine->high], mine->low);
}

typedef struct job {
    ptm_domain *domain;
    worker_total made[THREADS];
} job;

static ptm_status unite_one(ptm_worker *worker, uint64_t edge, void *arg)
{
    static const ptm_steps steps = {prepare, validate, update};
    job *const all = arg;
    merger mine;
    mine.ends = edges[edge];
    const ptm_status status = ptm_privatize(all->domain, &steps, &mine);
    if (status == PTM_OK && mine.low != mine.high)
        all->made[ptm_worker_index(worker)].value++;
    return status;
}

static ptm_status with_transactions(ptm_domain *domain, const ptm_for_each_options *options)
{
    job all = {.domain = domain};
    const ptm_status status =
        ptm_for_each(domain, &(ptm_tasks){unite_one, &all, EDGES, NULL}, options);
    links = sum_of(all.made);
    return status;
}

/* With short commits. Halving that fails is not worth another try. */

ALWAYS_INLINE uint32_t find_in_section(ptm_section *section, uint32_t vertex)
{
    for (;;) {
        const uint32_t parent = PTM_PEEK(section, &parents[vertex]);
        const uint32_t grandparent = PTM_PEEK(section, &parents[parent]);
        if (parent == grandparent)
            return parent;
        (void)PTM_COMMIT(section, PTM_SWAP(&parents[vertex], parent, grandparent));
        vertex = grandparent;
    }
}

static ptm_status unite_range(ptm_worker *worker, ptm_section *section, uint64_t begin,
                              uint64_t end, void *total)
{
    uint64_t made = 0;
    for (uint64_t i = begin; i < end; i++)
        for (uint32_t a = edges[i][0], b = edges[i][1];
             (a = find_in_section(section, a)) != (b = find_in_section(section, b));) {
            const uint32_t high = GREATER(a, b);
            if (PTM_COMMIT(section, PTM_SWAP(&parents[high], high, LESSER(a, b))) != PTM_CHANGED) {
                made++;
                break;
            }
        }
    PTM_ACCUMULATE(worker, (uint64_t *)total, PTM_ADD, made);
    return PTM_OK;
}

static ptm_status with_short_commits(ptm_domain *domain, const ptm_for_each_options *options)
{
    return ptm_for_ranges(domain, 0, EDGES, unite_range, &links, options);
}

static void reset(void)
{
    links = 0;
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        parents[vertex] = vertex;
}

static void create(void)
{
    uint64_t random = 1;
    edges = allocate(EDGES, sizeof *edges);
    parents = allocate(VERTICES, sizeof *parents);
    expected_roots = allocate(VERTICES, sizeof *expected_roots);
    for (size_t i = 0; i < EDGES; i++)
        for (size_t end = 0; end < 2; end++)
            edges[i][end] = random_below(&random, VERTICES);
    reset();
    plain();
    expected_links = links;
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        expected_roots[vertex] = find(vertex);
}

static void destroy(void)
{
    free(edges);
    free(parents);
    free(expected_roots);
}

/* In any order, a component's root is its lowest vertex. */
static bool is_right(void)
{
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        if (parents[vertex] > vertex || find(vertex) != expected_roots[vertex])
            return false;
    return links == expected_links;
}

const workload union_find = {
    .name = "union-find",
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .is_right = is_right,
    .plain = plain,
    .by_hand = {{"compare-and-swap", by_hand}},
    .with_transactions = with_transactions,
    .with_short_commits = with_short_commits,
};
