/*
 * objects [FIRST [COUNT]]: the explorer for tasks. Threads reach a few objects by claims, copies,
 * loops, transactions and short commits. Then a deterministic loop, in which every step shows in
 * the result, must give the same on two threads as on one.
 */
#include "model/object_calls.h"
#include "runtime/state/domain.h"

enum { THREADS = 3, CALLS = 5, NODES = 6, ITEMS = 14 };

static bool run_program(uint32_t thread, void *transfers)
{
    uint64_t random = random_mix(seed * THREADS + thread);
    for (uint32_t call = 0; call < CALLS; call++) {
        thread_record *self;
        if (random_below(&random, 8) == 0 && ptm_domain_policy(domain) == PTM_POLICY_AUTO &&
            ptm_domain_enter(domain, &self) == PTM_OK)
            ptm_gate_set_mode(self, (run_mode)random_below(&random, 3));
        meddle_with_the_idle(&random);
        ((uint64_t *)transfers)[thread] += make_call(thread, random_below(&random, 2048));
    }
    return true;
}

typedef struct node {
    _Alignas(UNSHARED) uint64_t state;
    ptm_guard guard;
} node;

static void stir(ptm_task *task, uint64_t item, void *nodes)
{
    const uint64_t choice = random_mix(seed * ITEMS + item);
    node *const first = (node *)nodes + choice % NODES;
    if (choice / 8 % 4 == 0 && !PTM_HOLD(task, first))
        return;
    const uint64_t seen = choice / 8 % 4 == 0 ? first->state
                          : choice / 8 % 4 == 1 && seed / 4 % 2
                              ? PTM_COPY(task, first, &first->state)
                              : choice / 32;
    node *const second = (node *)nodes + seen % NODES;
    if (PTM_CLAIM(task, second))
        second->state = random_mix(second->state + seen + item);
}

static uint64_t stir_on(uint32_t threads)
{
    static node nodes[NODES];
    const ptm_for_each_options options = {.size = sizeof options, .threads = threads, .lanes = 4};
    uint64_t hash = 0;
    memset(nodes, 0, sizeof nodes);
    assert_ok(ptm_for(domain, 0, ITEMS, stir, nodes, &options));
    for (size_t i = 0; i < NODES; i++)
        hash = random_mix(hash + nodes[i].state + nodes[i].guard.mark);
    return hash;
}

static void run_seed(const ptm_domain_options *options)
{
    uint64_t transfers[THREADS] = {0};
    open_world();
    ptm_domain_options eager = *options;
    /* A hardware transaction that subscribes lazily is not opaque. */
    eager.lazy_subscription = false;
    assert_ok(ptm_domain_create(&eager, &domain));
    run_threads(THREADS, run_program, transfers);
    if (stir_on(1) != stir_on(2))
        violation("a deterministic loop's result depended on its threads");
    ptm_domain_destroy(domain);
    close_world(transfers[0] + transfers[1] + transfers[2]);
}

int main(int count, char **arguments)
{
    return explore(count, arguments, 4000, run_seed);
}
