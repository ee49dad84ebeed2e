/*
 * explore [FIRST [COUNT]]: runs a random program for each seed, under a random schedule, and checks
 * its history. The seed picks the policy too. It prints the first seed that fails, and why.
 */
#include "model/seeds.h"
#include "model/word_calls.h"
#include "runtime/state/detours.h"
#include "runtime/state/gate.h"
#include "runtime/state/registry.h"
#include "support/sections.h"

enum { THREADS = 3, CALLS = 4, DEAD = 0, ALIVE = 1 };

static cell nodes[THREADS * CALLS + 1], seesaw[2];
static _Alignas(UNSHARED) cell *head;

static void expect_ok(ptm_status status)
{
    if (status != PTM_OK)
        violation("a call returned the wrong status");
}

static void kill_node(void *node)
{
    __atomic_store_n(&((cell *)node)->value, DEAD, __ATOMIC_RELAXED);
}

static void link_node(ptm_tx *tx, void *node)
{
    ptm_retire(tx, kill_node, PTM_LOAD(tx, &head));
    PTM_STORE(tx, &head, node);
    PTM_STORE(tx, &((cell *)node)->value, ALIVE);
}

static ptm_status link_shortly(cell *node)
{
    ptm_section *const section = begin_section();
    cell *old;
    do
        old = PTM_PEEK(section, &head);
    while (PTM_COMMIT(section, PTM_SWAP(&head, old, node), PTM_SET(&node->value, ALIVE)) ==
           PTM_CHANGED);
    return end_section(section, ptm_section_retire(section, kill_node, old, 0));
}

static void replace_node(plan *own)
{
    cell *const node = &nodes[1 + own->number];
    expect_ok(own->variant % 2 ? ptm_atomic(domain, link_node, node) : link_shortly(node));
    expect_ok(ptm_quiesce(domain));
}

static void expect_alive(uint64_t value)
{
    if (value != ALIVE)
        violation("a peek reached a node that was freed, or not yet filled in");
}

/* Up to about the time of a replacement and a quiesce. */
static void dawdle(const plan *own)
{
    model_sleep(own->variant * 40);
}

static void inspect_in_prepare(ptm_prep *prep, void *own)
{
    const cell *node = PTM_PEEK(prep, &head);
    expect_alive(PTM_PEEK(prep, &node->value));
    dawdle(own);
    expect_alive(PTM_PEEK(prep, &node->value));
}

static void inspect_node(plan *own)
{
    if (own->variant % 2) {
        expect_ok(ptm_privatize(domain, &(ptm_steps){inspect_in_prepare, NULL, NULL}, own));
        return;
    }
    ptm_section *const section = begin_section();
    const cell *node = PTM_PEEK(section, &head);
    expect_alive(PTM_PEEK(section, &node->value));
    dawdle(own);
    expect_alive(PTM_PEEK(section, &node->value));
    expect_ok(ptm_section_end(section));
}

/* Here values do come back, and a commit expects some that it never peeked. */
static void tip_the_seesaw(plan *own)
{
    uint64_t *const left = &seesaw[0].value, *const right = &seesaw[1].value;
    ptm_section *const section = begin_section();
    for (uint64_t i = own->variant; i < own->variant + 3; i++) {
        const uint64_t up = i % 2;
        if (own->first_word % 2)
            (void)PTM_COMMIT(section, PTM_SET(left, up), PTM_SET(right, !up));
        else if (PTM_COMMIT(section, PTM_EXPECT(left, up), PTM_EXPECT(right, up)) == PTM_OK)
            violation("a short commit compared words from two instants");
    }
    expect_ok(ptm_section_end(section));
}

/* What a review does now and then, which a program this short would never reach. */
static void review(plan *own)
{
    transact(own);
    thread_record *const self = ptm_thread_records;
    if (own->variant % 4 == 0)
        ptm_gate_between_transactions(self, end_guard_detour);
    else if (own->variant % 4 == 1)
        ptm_gate_relax(self);
    else if (ptm_domain_policy(domain) == PTM_POLICY_AUTO)
        ptm_gate_set_mode(self, (run_mode)(own->variant / 4 % 3));
    else if (ptm_domain_policy(domain) == PTM_POLICY_LOCK)
        ptm_gate_set_mode(self, MODE_SOLE_THREAD);
}

static planned_call *const calls[] = {transact,
                                      transact,
                                      privatize,
                                      privatize,
                                      commit_shortly,
                                      commit_shortly,
                                      commit_a_struct,
                                      peek_between_guards,
                                      commit_in_a_transaction,
                                      read_as_a_snapshot,
                                      cancel,
                                      transact_irrevocably,
                                      review,
                                      replace_node,
                                      inspect_node,
                                      tip_the_seesaw};

/* A seed uses only a few kinds of call, so that those meet often. */
static planned_call *chosen[4];

static bool run_program(uint32_t thread, void *arg)
{
    (void)arg;
    uint64_t random = random_mix(seed * THREADS + thread);
    for (uint32_t i = 0; i < CALLS; i++) {
        const uint64_t bits = random_next(&random);
        plan own = {bits & 15,       bits >> 4 & 15,     bits >> 8 & 3,
                    bits >> 10 & 63, thread * CALLS + i, {0}};
        meddle_with_the_idle(&random);
        chosen[random_below(&random, COUNT_OF(chosen))](&own);
    }
    return true;
}

static void run_seed(const ptm_domain_options *options)
{
    uint64_t random = seed;
    for (size_t i = 0; i < COUNT_OF(chosen); i++)
        chosen[i] = calls[random_below(&random, COUNT_OF(calls))];
    const bool guarded = random_below(&random, 3) == 0;
    const uint32_t layout = (uint32_t)random_below(&random, 2 * WORDS);
    reset_words(options, guarded, layout < WORDS ? layout : 0);
    memset(nodes, 0, sizeof nodes);
    (head = nodes)->value = ALIVE;
    seesaw[0].value = 0;
    seesaw[1].value = 1;
    assert_ok(ptm_domain_create(options, &domain));
    run_threads(THREADS, run_program, NULL);
    ptm_domain_destroy(domain);
    judge_words();
}

int main(int count, char **arguments)
{
    return explore(count, arguments, 30000, run_seed);
}
