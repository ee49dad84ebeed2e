/*
 * explore [FIRST [COUNT]]: runs a random program for each seed, under a random schedule, and checks
 * its history. The seed picks the policy too. It prints the first seed that fails, and why.
 */
#include "model/history.h"
#include "support/harness.h"

#include <stdio.h>

enum { THREADS = 3, CALLS = 4, DEAD = 0, ALIVE = 1 };

typedef struct cell {
    _Alignas(UNSHARED) uint64_t value;
} cell;

typedef enum call_kind {
    ORDINARY,
    CANCELLING,
    IRREVOCABLE,
    PRIVATIZING,
    REPLACING,
    INSPECTING,
    CALL_KINDS
} call_kind;

typedef struct call {
    call_kind kind;
    uint32_t reads, writes; /* A bit for each word. */
    uint32_t first_word;
    cell *node;
} call;

/* What a thread's current attempt has seen, where no abort takes it back. */
typedef struct notebook {
    attempt *open;
    attempt prepared;
    uint64_t call_began;
} notebook;

static cell words[WORDS], nodes[THREADS * CALLS + 1];
static _Alignas(UNSHARED) cell *head;
static _Thread_local notebook notes;
static history events;
static uint64_t seed, peeked[MOST_ATTEMPTS];
static size_t peeked_count;
static bool lazy;
static const char *failure;

/* A lazy subscriber may see anything until it commits. */
static UNOBSERVED void close_attempt(bool committed, bool was_in_hardware)
{
    if (!notes.open)
        return;
    notes.open->ended = model_tick();
    notes.open->committed = committed;
    for (size_t word = 0; word < WORDS && !committed && lazy && was_in_hardware; word++)
        notes.open->has_read[word] = false;
    notes.open = NULL;
}

static _Thread_local bool in_hardware;

static UNOBSERVED void open_attempt(void)
{
    close_attempt(false, in_hardware);
    in_hardware = model_in_hardware();
    if (events.count == MOST_ATTEMPTS)
        abort();
    notes.open = &events.attempts[events.count++];
    notes.open->began = notes.call_began;
}

static UNOBSERVED void note_read(attempt *record, uint32_t word, uint64_t value)
{
    if (record->has_read[word] && record->read[word] != value && !(lazy && in_hardware))
        failure = "two reads of one word differ";
    record->has_read[word] = true;
    record->read[word] = value;
}

static UNOBSERVED uint64_t note_write(uint32_t word)
{
    return notes.open->written[word] = model_tick();
}

static UNOBSERVED void note_peek(uint64_t value)
{
    peeked[peeked_count++] = value;
}

static UNOBSERVED void note_failure(const char *what)
{
    failure = what;
}

/* What prepare watched counts as read by the transaction that commits. */
static UNOBSERVED void adopt_watched(void)
{
    for (uint32_t word = 0; word < WORDS; word++)
        if (notes.prepared.has_read[word])
            note_read(notes.open, word, notes.prepared.read[word]);
}

static UNOBSERVED attempt *current_attempt(void)
{
    return notes.open;
}

static void write_words(ptm_tx *tx, const call *plan)
{
    for (uint32_t word = 0; word < WORDS; word++)
        if (plan->writes >> word & 1)
            PTM_STORE(tx, &words[word].value, note_write(word));
}

static void read_and_write(ptm_tx *tx, void *arg)
{
    const call *plan = arg;
    open_attempt();
    for (uint32_t i = 0, word = plan->first_word; i < WORDS; i++, word = (word + 1) % WORDS)
        if (plan->reads >> word & 1)
            note_read(current_attempt(), word, PTM_LOAD(tx, &words[word].value));
    if (plan->kind == IRREVOCABLE)
        ptm_become_irrevocable(tx);
    write_words(tx, plan);
    if (plan->kind == CANCELLING)
        ptm_cancel(tx);
}

static void watch_words(ptm_prep *prep, void *arg)
{
    const call *plan = arg;
    notes.prepared = (attempt){0};
    for (uint32_t word = 0; word < WORDS; word++) {
        if (plan->reads >> word & 1)
            note_read(&notes.prepared, word, PTM_WATCH(prep, &words[word].value));
        else
            note_peek(PTM_PEEK(prep, &words[word].value));
    }
}

static void write_watched(ptm_tx *tx, void *arg)
{
    open_attempt();
    adopt_watched();
    write_words(tx, arg);
}

static void kill_node(void *node)
{
    __atomic_store_n(&((cell *)node)->value, DEAD, __ATOMIC_RELAXED);
}

static void replace_node(ptm_tx *tx, void *arg)
{
    const call *plan = arg;
    ptm_retire(tx, kill_node, PTM_LOAD(tx, &head));
    PTM_STORE(tx, &head, plan->node);
    PTM_STORE(tx, &plan->node->value, ALIVE);
}

static void inspect_node(ptm_prep *prep, void *arg)
{
    (void)arg;
    const cell *node = PTM_PEEK(prep, &head);
    for (uint32_t i = 0; i < 4; i++)
        if (PTM_PEEK(prep, &node->value) != ALIVE)
            note_failure("prepare reached a node that was freed, or not yet filled in");
}

static ptm_status make_call(call *plan)
{
    switch (plan->kind) {
    case PRIVATIZING:
        return ptm_privatize(domain, &(ptm_steps){watch_words, NULL, write_watched}, plan);
    case REPLACING:
        return ptm_atomic(domain, replace_node, plan) == PTM_OK ? ptm_quiesce(domain) : PTM_INVALID;
    case INSPECTING:
        return ptm_privatize(domain, &(ptm_steps){inspect_node, NULL, NULL}, plan);
    default:
        return ptm_atomic(domain, read_and_write, plan);
    }
}

static bool run_program(uint32_t thread, void *arg)
{
    (void)arg;
    uint64_t random = seed * THREADS + thread;
    for (uint32_t i = 0; i < CALLS; i++) {
        const uint64_t bits = random_next(&random);
        const uint32_t kind = random_below(&random, CALL_KINDS + 4);
        call plan = {kind < CALL_KINDS ? kind
                     : kind % 2        ? ORDINARY
                                       : PRIVATIZING,
                     bits & 15, bits >> 4 & 15, bits >> 8 & 3, &nodes[1 + thread * CALLS + i]};
        notes.call_began = model_tick();
        const ptm_status status = make_call(&plan);
        close_attempt(status == PTM_OK, in_hardware);
        if (status != (plan.kind == CANCELLING ? PTM_CANCELLED : PTM_OK))
            note_failure("a call returned the wrong status");
    }
    return true;
}

static bool was_committed(uint64_t value)
{
    for (size_t i = 0; i < events.count * WORDS; i++)
        if (events.attempts[i / WORDS].committed &&
            events.attempts[i / WORDS].written[i % WORDS] == value)
            return true;
    return value == 0;
}

static void run_seed(void)
{
    uint64_t random = ~seed;
    const ptm_domain_options options = {.size = sizeof options,
                                        .policy = 1 + seed % PTM_POLICY_HYBRID_ADAPTIVE,
                                        .retry_limit = 1 + random_mix(seed) % 3,
                                        .hardware_limits = {.aborts = 1 + random_mix(seed) / 3 % 3},
                                        .lazy_subscription = lazy = seed / 10 % 4 == 3};
    model_configure((model_settings){seed, 1 + random_below(&random, 40), 12, 100 << seed / 40 % 4,
                                     seed / 160 % 2});
    memset(events.attempts, 0, events.count * sizeof(attempt));
    memset(words, 0, sizeof words);
    memset(nodes, 0, sizeof nodes);
    events.count = peeked_count = 0;
    (head = nodes)->value = ALIVE;
    assert_ok(ptm_domain_create(&options, &domain));
    run_threads(THREADS, run_program, NULL);
    ptm_domain_destroy(domain);
    uint64_t final[WORDS];
    for (size_t word = 0; word < WORDS; word++)
        final[word] = words[word].value;
    for (size_t i = 0; i < peeked_count; i++)
        if (!was_committed(peeked[i]))
            failure = "prepare saw a value that was never committed";
    if (!failure && !history_is_opaque(&events, final))
        failure = "no serial order explains what the attempts read";
    if (failure)
        printf("violation with seed %llu, under %s: %s\n", (unsigned long long)seed,
               ptm_policy_name(options.policy), failure);
}

int main(int count, char **arguments)
{
    const uint64_t first = count > 1 ? strtoull(arguments[1], NULL, 10) : 0;
    const uint64_t seeds = count > 2 ? strtoull(arguments[2], NULL, 10) : count > 1 ? 1 : 12000;
    for (seed = first; seed < first + seeds && !failure; seed++)
        run_seed();
    return failure != NULL;
}
