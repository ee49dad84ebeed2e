/* Greedy maximal matching: each vertex that is still single takes its first single neighbour. */
#include "graph.h"
#include "measure.h"
#include "team.h"
#include "workload.h"

enum { VERTICES = 1000000, SINGLE = VERTICES, CLAIMED };

static neighbour_list *graph;
static uint32_t *mates;
static uint64_t pairs;

static void plain(void)
{
    uint64_t made = 0;
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
        if (mates[vertex] != SINGLE)
            continue;
        for (uint32_t i = 0; i < DEGREE; i++) {
            const uint32_t other = graph[vertex][i];
            if (mates[other] == SINGLE) {
                mates[vertex] = other;
                mates[other] = vertex;
                made++;
                break;
            }
        }
    }
    pairs = made;
}

/* By hand. A claim may yet be withdrawn, so it is waited out. The lower vertex is claimed first. */

static bool is_single(uint32_t vertex)
{
    uint32_t mate;
    while ((mate = __atomic_load_n(&mates[vertex], __ATOMIC_RELAXED)) == CLAIMED)
        spin_once();
    return mate == SINGLE;
}

static bool take(uint32_t vertex, uint32_t mate)
{
    for (uint32_t seen = SINGLE; !__atomic_compare_exchange_n(&mates[vertex], &seen, mate, false,
                                                              __ATOMIC_RELAXED, __ATOMIC_RELAXED);
         seen = SINGLE)
        if (!is_single(vertex))
            return false;
    return true;
}

static bool pair_up(uint32_t low, uint32_t high)
{
    if (!take(low, CLAIMED))
        return false;
    const bool paired = take(high, low);
    __atomic_store_n(&mates[low], paired ? high : SINGLE, __ATOMIC_RELAXED);
    return paired;
}

static uint64_t match_by_hand(uint64_t begin, uint64_t end)
{
    uint64_t made = 0;
    for (uint32_t vertex = (uint32_t)begin; vertex < end; vertex++) {
        if (!is_single(vertex))
            continue;
        for (uint32_t i = 0; i < DEGREE; i++) {
            const uint32_t other = graph[vertex][i];
            if (!is_single(other))
                continue;
            const bool paired = pair_up(LESSER(vertex, other), GREATER(vertex, other));
            made += paired;
            if (paired || !is_single(vertex))
                break;
        }
    }
    return made;
}

static void by_hand(void)
{
    pairs = team_for(VERTICES, match_by_hand);
}

/* With a privatizing transaction for each vertex. */

typedef struct proposal {
    uint32_t vertex, other;
} proposal;

static void prepare(ptm_prep *prep, void *arg)
{
    proposal *const mine = arg;
    mine->other = SINGLE;
    if (PTM_PEEK(prep, &mates[mine->vertex]) == SINGLE)
        for (uint32_t i = 0; i < DEGREE && mine->other == SINGLE; i++)
            if (PTM_PEEK(prep, &mates[graph[mine->vertex][i]]) == SINGLE)
                mine->other = graph[mine->vertex][i];
    if (mine->other == SINGLE)
        ptm_prep_finish(prep);
}

static bool validate(ptm_tx *tx, void *arg)
{
    const proposal *const mine = arg;
    return PTM_LOAD(tx, &mates[mine->vertex]) == SINGLE &&
           PTM_LOAD(tx, &mates[mine->other]) == SINGLE;
}

static void update(ptm_tx *tx, void *arg)
{
    const proposal *const mine = arg;
    PTM_STORE(tx, &mates[mine->vertex], mine->other);
    PTM_STORE(tx, &mates[mine->other], mine->vertex);
}

typedef struct job {
    ptm_domain *domain;
    worker_total made[THREADS];
} job;

static ptm_status match_one(ptm_worker *worker, uint64_t vertex, void *arg)
{
    static const ptm_steps steps = {prepare, validate, update};
    job *const all = arg;
    proposal mine = {.vertex = (uint32_t)vertex};
    const ptm_status status = ptm_privatize(all->domain, &steps, &mine);
    if (mine.other != SINGLE)
        all->made[ptm_worker_index(worker)].value++;
    return status;
}

static ptm_status with_transactions(ptm_domain *domain, const ptm_for_each_options *options)
{
    job all = {.domain = domain};
    const ptm_status status =
        ptm_for_each(domain, &(ptm_tasks){match_one, &all, VERTICES, NULL}, options);
    pairs = sum_of(all.made);
    return status;
}

/* With short commits. One that fails has found one of the two vertices taken. */

static ptm_status match_range(ptm_worker *worker, ptm_section *section, uint64_t begin,
                              uint64_t end, void *total)
{
    uint64_t made = 0;
    for (uint32_t vertex = (uint32_t)begin; vertex < end; vertex++) {
        if (PTM_PEEK(section, &mates[vertex]) != SINGLE)
            continue;
        for (uint32_t i = 0; i < DEGREE; i++) {
            const uint32_t other = graph[vertex][i];
            if (PTM_PEEK(section, &mates[other]) != SINGLE)
                continue;
            const bool paired = PTM_COMMIT(section, PTM_SWAP(&mates[vertex], SINGLE, other),
                                           PTM_SWAP(&mates[other], SINGLE, vertex)) == PTM_OK;
            made += paired;
            if (paired || PTM_PEEK(section, &mates[vertex]) != SINGLE)
                break;
        }
    }
    PTM_ACCUMULATE(worker, (uint64_t *)total, PTM_ADD, made);
    return PTM_OK;
}

static ptm_status with_short_commits(ptm_domain *domain, const ptm_for_each_options *options)
{
    return ptm_for_ranges(domain, 0, VERTICES, match_range, &pairs, options);
}

static void create(void)
{
    graph = random_graph(VERTICES);
    mates = allocate(VERTICES, sizeof *mates);
}

static void destroy(void)
{
    free(graph);
    free(mates);
}

static void reset(void)
{
    pairs = 0;
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        mates[vertex] = SINGLE;
}

static bool is_right(void)
{
    uint64_t matched = 0;
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
        const uint32_t mate = mates[vertex];
        bool adjacent = false;
        for (uint32_t i = 0; i < DEGREE; i++) {
            adjacent |= graph[vertex][i] == mate;
            if (mate == SINGLE && mates[graph[vertex][i]] == SINGLE)
                return false;
        }
        if (mate != SINGLE && (!adjacent || mates[mate] != vertex))
            return false;
        matched += mate != SINGLE;
    }
    return matched == 2 * pairs;
}

const workload matching = {
    .name = "matching",
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .is_right = is_right,
    .plain = plain,
    .by_hand = {{"compare-and-swap", by_hand}},
    .with_transactions = with_transactions,
    .with_short_commits = with_short_commits,
};
