/*
 * Two nets that want the same cell, in the eight interleavings of the privatizing Lee paper's
 * Figure 7. The first thread's transaction is in hardware (cases 1 to 3) or the fallback (4 to 8).
 */
#include "model/model.h"
#include "support/harness.h"

enum { CELLS = 4, LENGTH = 2, CASES = 8, SEEDS = 1500 };

typedef struct span {
    uint64_t from, to;
} span;

typedef struct net {
    _Alignas(UNSHARED) uint32_t number;
    uint32_t refusals; /* Validations to fail, in order to reach the fallback. */
    uint32_t delay;
    uint32_t path[LENGTH];
} net;

static struct {
    _Alignas(UNSHARED) uint32_t owner;
} grid[CELLS];

/* The first thread's last run of each section, and the second's first prepare and last update. */
static span preparing[2], updating[2];
static uint32_t prepares[2];
static bool wrote_during_copy;

static UNOBSERVED void stamp(uint64_t *time)
{
    *time = model_tick();
}

static void idle_for(uint32_t steps)
{
    static _Atomic uint32_t idle;
    for (uint32_t i = 0; i < steps; i++)
        (void)atomic_load(&idle);
}

static void find_path(ptm_prep *prep, void *arg)
{
    net *own = arg;
    span unused, *record = own->number == 0 || prepares[1] == 0 ? &preparing[own->number] : &unused;
    idle_for(prepares[own->number]++ == 0 ? own->delay : 0);
    stamp(&record->from);
    for (uint32_t cell = 0, found = 0; cell < CELLS; cell++)
        if (PTM_PEEK(prep, &grid[cell].owner) == 0 && found < LENGTH)
            own->path[found++] = cell;
    stamp(&record->to);
    /* The expansion, between the copy of the grid and the copy of the path. */
    idle_for(own->number == 0 ? 40 : 0);
}

static UNOBSERVED void note_write(const net *own)
{
    wrote_during_copy |= own->number == 1 && preparing[0].from > preparing[0].to;
}

static UNOBSERVED bool must_refuse(net *own)
{
    return own->refusals > 0 && prepares[own->number] <= own->refusals;
}

static bool path_is_free(ptm_tx *tx, void *arg)
{
    net *own = arg;
    return !must_refuse(own) && !PTM_LOAD(tx, &grid[own->path[0]].owner) &&
           !PTM_LOAD(tx, &grid[own->path[1]].owner);
}

static void take_path(ptm_tx *tx, void *arg)
{
    const net *own = arg;
    stamp(&updating[own->number].from);
    for (size_t i = 0; i < LENGTH; i++)
        PTM_STORE(tx, &grid[own->path[i]].owner, own->number + 1);
    note_write(own);
    stamp(&updating[own->number].to);
}

static bool route(uint32_t thread, void *nets)
{
    net *own = (net *)nets + thread;
    return ptm_privatize(domain, &(ptm_steps){find_path, path_is_free, take_path}, own) == PTM_OK;
}

static bool overlap(span a, span b)
{
    return a.from < b.to && b.from < a.to;
}

static void classify(bool fallback, uint32_t seen[CASES + 1])
{
    const span copy = preparing[0], write = updating[0], ready = preparing[1], rival = updating[1];
    if (!fallback) {
        seen[1] += rival.to < copy.from && prepares[0] == 1;
        seen[2] += wrote_during_copy;
        seen[3] += prepares[0] > 1 && rival.to < copy.from;
        return;
    }
    seen[4] += rival.to < copy.from;
    seen[5] += ready.to > copy.from && ready.to < copy.to;
    seen[6] += ready.to > copy.to && ready.to < write.from;
    seen[7] += overlap(ready, write);
    seen[8] += ready.from > write.to;
}

TEST(no_interleaving_gives_one_cell_to_both_nets)
{
    for (uint64_t lazy = 0; lazy < 2; lazy++) {
        uint32_t seen[CASES + 1] = {0};
        for (uint64_t seed = 0, random = 0; seed < SEEDS; seed++) {
            reopen_domain((ptm_domain_options){.retry_limit = 2, .lazy_subscription = lazy});
            model_configure((model_settings){seed, 8, 200, 100000, false});
            memset(grid, 0, sizeof grid);
            prepares[0] = prepares[1] = 0;
            wrote_during_copy = false;
            net nets[2] = {{0, seed % 2 * 2, random_below(&random, 300), {0}},
                           {1, 0, random_below(&random, seed % 2 ? 1200 : 300), {0}}};
            run_threads(2, route, nets);
            for (uint32_t i = 0; i < 2 * LENGTH; i++)
                assert_int_equal(grid[nets[i / LENGTH].path[i % LENGTH]].owner, i / LENGTH + 1);
            classify(seed % 2, seen);
        }
        for (uint32_t number = 1; number <= CASES; number++)
            if (seen[number] == 0)
                fail_msg("case %u never arose", number);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {DOMAIN_TEST(no_interleaving_gives_one_cell_to_both_nets)};
    return run_under(PTM_POLICY_HTM, tests, 1) + run_under(PTM_POLICY_HYBRID_FIXED, tests, 1) +
           run_under(PTM_POLICY_STM, tests, 1);
}
