/* Greedy colouring: each vertex takes the least colour that no neighbour has. 0 is no colour. */
#include "graph.h"
#include "measure.h"
#include "team.h"
#include "workload.h"

enum { VERTICES = 1000000 };

static neighbour_list *graph;
static uint8_t *colours;

/* `used` has a bit for each colour nearby. */
static uint8_t least_free(uint64_t used)
{
    return (uint8_t)__builtin_ctzll(~(used | 1));
}

static void plain(void)
{
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
        uint64_t used = 0;
        for (uint32_t i = 0; i < DEGREE; i++)
            used |= UINT64_C(1) << colours[graph[vertex][i]];
        colours[vertex] = least_free(used);
    }
}

/* By hand: look again after each store, or else colour blindly and repair in a second pass. */

ALWAYS_INLINE uint64_t used_around(uint64_t vertex, int order)
{
    uint64_t used = 0;
    for (uint32_t i = 0; i < DEGREE; i++)
        used |= UINT64_C(1) << __atomic_load_n(&colours[graph[vertex][i]], order);
    return used;
}

/* Sequentially consistent: of two neighbours that take one colour, at least one sees the other. */
static uint64_t colour_and_look(uint64_t begin, uint64_t end)
{
    for (uint64_t vertex = begin; vertex < end; vertex++) {
        uint64_t used = used_around(vertex, __ATOMIC_RELAXED);
        uint8_t colour;
        do {
            colour = least_free(used);
            __atomic_store_n(&colours[vertex], colour, __ATOMIC_SEQ_CST);
            used = used_around(vertex, __ATOMIC_SEQ_CST);
        } while (used >> colour & 1);
    }
    return 0;
}

static void with_fences(void)
{
    (void)team_for(VERTICES, colour_and_look);
}

static uint64_t colour_blindly(uint64_t begin, uint64_t end)
{
    for (uint64_t vertex = begin; vertex < end; vertex++)
        __atomic_store_n(&colours[vertex], least_free(used_around(vertex, __ATOMIC_RELAXED)),
                         __ATOMIC_RELAXED);
    return 0;
}

static uint64_t repair(uint64_t begin, uint64_t end)
{
    for (uint64_t vertex = begin; vertex < end; vertex++)
        if (used_around(vertex, __ATOMIC_RELAXED) >> colours[vertex] & 1)
            (void)colour_and_look(vertex, vertex + 1);
    return 0;
}

static void with_repair(void)
{
    (void)team_for(VERTICES, colour_blindly);
    (void)team_for(VERTICES, repair);
}

/* With a privatizing transaction for each vertex. Only a blank neighbour can take our colour. */

typedef struct choice {
    uint64_t vertex;
    uint8_t colour;
    uint32_t blank[DEGREE], blanks;
} choice;

static void prepare(ptm_prep *prep, void *arg)
{
    choice *const mine = arg;
    uint64_t used = 0;
    uint32_t blanks = 0;
    for (uint32_t i = 0; i < DEGREE; i++) {
        const uint32_t other = mine->blank[blanks] = graph[mine->vertex][i];
        const uint8_t colour = PTM_PEEK(prep, &colours[other]);
        used |= UINT64_C(1) << colour;
        blanks += colour == 0;
    }
    mine->blanks = blanks;
    mine->colour = least_free(used);
}

static bool validate(ptm_tx *tx, void *arg)
{
    const choice *const mine = arg;
    for (uint32_t i = 0; i < mine->blanks; i++)
        if (PTM_LOAD(tx, &colours[mine->blank[i]]) == mine->colour)
            return false;
    return true;
}

static void update(ptm_tx *tx, void *arg)
{
    const choice *const mine = arg;
    PTM_STORE(tx, &colours[mine->vertex], mine->colour);
}

static ptm_status colour_one(ptm_worker *worker, uint64_t vertex, void *domain)
{
    static const ptm_steps steps = {prepare, validate, update};
    choice mine;
    (void)worker;
    mine.vertex = vertex;
    return ptm_privatize(domain, &steps, &mine);
}

static ptm_status with_transactions(ptm_domain *domain, const ptm_for_each_options *options)
{
    return ptm_for_each(domain, &(ptm_tasks){colour_one, domain, VERTICES, NULL}, options);
}

/* With short commits, which expect every neighbour's colour. A list of fixed length is unrolled. */

static ptm_status colour_range(ptm_worker *worker, ptm_section *section, uint64_t begin,
                               uint64_t end, void *arg)
{
    (void)worker;
    (void)arg;
    for (uint64_t vertex = begin; vertex < end; vertex++) {
        ptm_word words[DEGREE + 1];
        do {
            uint64_t used = 0;
            for (uint32_t i = 0; i < DEGREE; i++) {
                uint8_t *const other = &colours[graph[vertex][i]];
                const uint8_t colour = PTM_PEEK(section, other);
                used |= UINT64_C(1) << colour;
                words[1 + i] = PTM_EXPECT(other, colour);
            }
            words[0] = PTM_SET(&colours[vertex], least_free(used));
        } while (ptm_commit(section, words, DEGREE + 1) == PTM_CHANGED);
    }
    return PTM_OK;
}

static ptm_status with_short_commits(ptm_domain *domain, const ptm_for_each_options *options)
{
    return ptm_for_ranges(domain, 0, VERTICES, colour_range, NULL, options);
}

static void create(void)
{
    graph = random_graph(VERTICES);
    colours = allocate(VERTICES, sizeof *colours);
}

static void destroy(void)
{
    free(graph);
    free(colours);
}

static void reset(void)
{
    memset(colours, 0, VERTICES);
}

static bool is_right(void)
{
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        if (colours[vertex] == 0 || colours[vertex] > DEGREE + 1 ||
            used_around(vertex, __ATOMIC_RELAXED) >> colours[vertex] & 1)
            return false;
    return true;
}

const workload colouring = {
    .name = "colouring",
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .is_right = is_right,
    .plain = plain,
    .by_hand = {{"a fence a vertex", with_fences}, {"a second pass", with_repair}},
    .with_transactions = with_transactions,
    .with_short_commits = with_short_commits,
};
