/* Reductions, ordered loops and deterministic lanes. */
#include "support/harness.h"

#include <sched.h>

enum { WORDS = 48, ITERATIONS = 600 };

static union {
    uint64_t words[WORDS];
    double reals[WORDS];
    uint8_t bytes[8 * WORDS];
} memory, expected;

/* One random operation on the transaction, or plainly on `expected` if there is none. */
#define OPERATE(type, is_real)                                                                     \
    do {                                                                                           \
        const size_t at = random_below(random, sizeof memory / sizeof(type)) * sizeof(type);       \
        const ptm_operator operation = random_below(random, (is_real) ? PTM_AND : PTM_XOR + 1);    \
        const type operand = (is_real) ? (type)(1 + (double)(*seen % 1000) / 7) : (type)*seen;     \
        type old, *const place = (type *)(memory.bytes + at);                                      \
        memcpy(&old, expected.bytes + at, tx ? 0 : sizeof old);                                    \
        if (action == 0) {                                                                         \
            old = tx ? PTM_LOAD(tx, place) : old;                                                  \
            *seen = random_mix(*seen + (old == old && old > 3));                                   \
        } else if (tx && action == 1) {                                                            \
            PTM_STORE(tx, place, operand);                                                         \
        } else if (tx) {                                                                           \
            PTM_REDUCE(tx, place, operation, operand);                                             \
        } else {                                                                                   \
            const uint64_t a = (is_real) ? 0 : (uint64_t)old, b = (uint64_t)operand;               \
            const type results[] = {(is_real) ? old + operand : (type)(a + b),                     \
                                    (is_real) ? old * operand : (type)(a * b),                     \
                                    operand < old ? operand : old,                                 \
                                    operand > old ? operand : old,                                 \
                                    (type)(a & b),                                                 \
                                    (type)(a | b),                                                 \
                                    (type)(a ^ b)};                                                \
            memcpy(expected.bytes + at, action == 1 ? &operand : &results[operation], sizeof old); \
        }                                                                                          \
    } while (0)

typedef struct script {
    uint64_t random, seen;
    uint32_t depth;
    bool cancels;
} script;

static void operate(ptm_tx *tx, uint64_t *random, uint64_t *seen)
{
    const uint32_t action = random_below(random, 8), type = random_below(random, 6);
    *seen += random_next(random);
    if (type == 0)
        OPERATE(uint64_t, false);
    else if (type == 1)
        OPERATE(int64_t, false);
    else if (type == 2)
        OPERATE(int16_t, false);
    else if (type == 3)
        OPERATE(uint8_t, false);
    else if (type == 4)
        OPERATE(float, true);
    else
        OPERATE(double, true);
}

static void play(ptm_tx *tx, void *arg)
{
    script own = *(script *)arg;
    for (uint32_t steps = 1 + random_below(&own.random, 6); steps > 0; steps--) {
        operate(tx, &own.random, &own.seen);
        script inner = {random_next(&own.random), own.seen, own.depth + 1, own.seen % 2};
        if (own.depth < 2 && inner.random % 8 == 0 && (tx || !inner.cancels))
            tx ? (void)ptm_atomic(domain, play, &inner) : play(NULL, &inner);
    }
    if (own.cancels)
        ptm_cancel(tx);
}

static void random_iteration(ptm_tx *tx, uint64_t index, void *seed)
{
    play(tx, &(script){.random = random_mix(*(uint64_t *)seed + index)});
}

static void expect(uint64_t seed)
{
    memset(&memory, 0, sizeof memory);
    expected = memory;
    for (uint64_t i = 0; i < ITERATIONS; i++)
        random_iteration(NULL, i, &seed);
}

static ptm_ordered_options forced(uint32_t threads, uint32_t chunk, uint32_t signature_bits)
{
    return (ptm_ordered_options){.size = sizeof(ptm_ordered_options),
                                 .threads = threads,
                                 .chunk = chunk,
                                 .speculation = PTM_SPECULATE_ALWAYS,
                                 .signature_bits = signature_bits};
}

TEST(random_bodies_give_the_sequential_result_bit_for_bit)
{
    for (uint64_t seed = 0; seed < 12; seed++) {
        ptm_ordered_options options =
            forced((uint32_t[]){1, 2, 8}[seed % 3], seed % 4, seed % 5 < 2 ? 256 : 0);
        options.speculation = seed == 10 ? PTM_SPECULATE_IF_FASTER : options.speculation;
        expect(seed);
        const ptm_stats before = total_stats();
        assert_ok(ptm_for_ordered(domain, 0, ITERATIONS, random_iteration, &seed, &options));
        assert_memory_equal(&memory, &expected, sizeof memory);
        assert_true(total_stats().aborts - before.aborts <=
                    (total_stats().commits - before.commits) * (options.threads - 1));
    }
}

TEST(reductions_work_in_ordinary_transactions)
{
    expect(99);
    for (uint64_t i = 0; i < ITERATIONS; i++)
        assert_ok(ptm_atomic(domain, play, &(script){.random = random_mix(99 + i)}));
    assert_memory_equal(&memory, &expected, sizeof memory);
}

static void add_one(ptm_tx *tx, void *word)
{
    PTM_REDUCE(tx, (uint64_t *)word, PTM_ADD, 1);
}

static void add_around_a_rival(ptm_tx *tx, void *word)
{
    add_one(tx, word);
    commit_elsewhere(increment, word);
}

static void mask_a_real(ptm_tx *tx, void *real)
{
    PTM_REDUCE(tx, (double *)real, PTM_AND, 1);
}

TEST(a_reduction_survives_a_rival_store_without_an_abort)
{
    uint64_t word = 0;
    assert_ok(ptm_atomic(domain, add_around_a_rival, &word));
    assert_true(word == 2 && total_stats().aborts == 0);
    assert_int_equal(ptm_read_only(domain, add_one, &word), PTM_MISUSE);
    assert_int_equal(ptm_atomic(domain, mask_a_real, &(double){1}), PTM_MISUSE);
}

static _Atomic uint32_t second_has_acted;

/* The later iteration acts first, and the earlier one commits under it. */
static void act_out_of_order(ptm_tx *tx, uint64_t index, void *row)
{
    if (index == 0)
        await_step(&second_has_acted, 1);
    const char action = ((const char *)row)[index];
    if (action == 'R')
        PTM_STORE(tx, &memory.words[8 + 8 * index], PTM_LOAD(tx, &memory.words[0]));
    else if (action == 'W')
        PTM_STORE(tx, &memory.words[0], 5 + index);
    else
        PTM_REDUCE(tx, &memory.words[0], PTM_ADD, 10);
    second_has_acted = 1;
}

TEST(only_a_store_or_a_reduction_before_a_load_conflicts)
{
    const struct {
        char row[3];
        uint64_t aborts, word, loaded;
    } table[] = {{"RW", 0, 6, 0},  {"WR", 1, 5, 5}, {"WW", 0, 6, 0},  {"XR", 1, 10, 10},
                 {"RX", 0, 10, 0}, {"XW", 0, 6, 0}, {"WX", 0, 15, 0}, {"XX", 0, 20, 0}};
    for (size_t i = 0; i < 2 * COUNT_OF(table); i++) {
        const ptm_ordered_options options = forced(2, 1, i % 2 * 4096);
        const uint64_t before = total_stats().aborts;
        memset(&memory, 0, sizeof memory);
        second_has_acted = 0;
        assert_ok(
            ptm_for_ordered(domain, 0, 2, act_out_of_order, (void *)table[i / 2].row, &options));
        assert_int_equal(total_stats().aborts - before, table[i / 2].aborts);
        assert_true(memory.words[0] == table[i / 2].word &&
                    memory.words[8] + memory.words[16] == table[i / 2].loaded);
    }
}

static uint64_t handled, printed;

static void handle(void *index)
{
    handled += handled == (uintptr_t)index;
}

/* Each waits for the one before, by loads. */
static void count_up(ptm_tx *tx, uint64_t index, void *ending)
{
    while (PTM_LOAD(tx, &memory.words[0]) != index)
        sched_yield();
    PTM_STORE(tx, &memory.words[0], index + 1);
    ptm_free(tx, ptm_malloc(tx, 100));
    ptm_on_commit(tx, handle, (void *)index);
    if (index % 40 == 7) {
        ptm_become_irrevocable(tx);
        printed++;
    }
    if (index == 101)
        ending ? ptm_cancel(tx) : ptm_break(tx);
}

TEST(a_break_or_a_cancel_ends_the_loop_at_its_iteration)
{
    for (uintptr_t i = 0; i < 4; i++) {
        uint64_t ended;
        ptm_ordered_options options = forced(3, 4, 0);
        options.speculation = i / 2 ? PTM_SPECULATE_NEVER : PTM_SPECULATE_ALWAYS;
        options.ended = &ended;
        memory.words[0] = handled = printed = 0;
        assert_int_equal(ptm_for_ordered(domain, 0, 1000, count_up, (void *)(i % 2), &options),
                         i % 2 ? PTM_CANCELLED : PTM_OK);
        assert_true(ended == 102 - i % 2 && memory.words[0] == ended && handled == ended &&
                    printed == 3);
    }
}

static void increment_anyhow(ptm_tx *tx, uint64_t index, void *arg)
{
    (void)arg;
    increment(tx, &memory.words[index % 3]);
    PTM_REDUCE(tx, &memory.reals[4], PTM_ADD, 0.5);
    if (index == 300)
        ptm_become_irrevocable(tx);
}

static bool loop_or_interfere(uint32_t thread, void *arg)
{
    ptm_ordered_options options = forced(4, 3, thread * 512);
    options.flags = PTM_FIRST_TO_FINISH | PTM_REASSOCIATE;
    bool good = true;
    for (uint32_t i = 0; thread == 2 && i < 200; i++)
        good &= ptm_atomic(domain, increment, &memory.words[0]) == PTM_OK;
    return good && (thread == 2 || ptm_for_ordered(domain, 0, ITERATIONS, increment_anyhow, arg,
                                                   &options) == PTM_OK);
}

TEST(first_to_finish_loses_no_iteration_beside_other_threads)
{
    memset(&memory, 0, sizeof memory);
    run_threads(3, loop_or_interfere, NULL);
    assert_true(memory.words[0] == 600 && memory.words[1] == 400 && memory.words[2] == 400 &&
                memory.reals[4] == ITERATIONS);
}

typedef struct errand {
    ptm_worker *worker;
    uint64_t task, seen;
} errand;

/* What it peeks is not validated, so the result shows exactly what each prepare saw. */
static void look(ptm_prep *prep, void *arg)
{
    errand *own = arg;
    own->seen = PTM_WATCH(prep, &memory.words[own->task % 5]) +
                PTM_PEEK(prep, &memory.words[own->task % WORDS]);
}

static void scramble(ptm_tx *tx, void *arg)
{
    const errand *own = arg;
    PTM_STORE(tx, &memory.words[own->task % 5], random_mix(own->seen + own->task));
    PTM_STORE(tx, &memory.words[own->seen % WORDS], own->task);
    if (own->task < ITERATIONS && own->task % 4 == 0)
        ptm_push(own->worker, ITERATIONS + own->seen % 1000);
}

static _Atomic uint64_t errands_done;

static ptm_status count_errand(ptm_worker *worker, ptm_status status, void *arg)
{
    (void)worker;
    (void)arg;
    errands_done++;
    return status;
}

static ptm_status run_errand(ptm_worker *worker, uint64_t task, void *errands)
{
    static const ptm_steps steps = {look, NULL, scramble};
    errand *own = (errand *)errands + ptm_worker_index(worker);
    *own = (errand){worker, task, 0};
    ptm_submit(worker, &steps, own, count_errand);
    return PTM_OK;
}

TEST(lanes_give_the_same_result_at_any_thread_count)
{
    errand errands[7];
    for (uint32_t threads = 1; threads <= 5; threads++) {
        memset(&memory, 0, sizeof memory);
        errands_done = 0;
        const ptm_for_each_options options = {
            .size = sizeof options, .threads = threads, .lanes = threads < 5 ? 7 : 0};
        assert_ok(
            ptm_for_each(domain, &(ptm_tasks){run_errand, errands, ITERATIONS, NULL}, &options));
        assert_int_equal(errands_done, ITERATIONS + ITERATIONS / 4);
        if (threads == 1)
            expected = memory;
        if (options.lanes)
            assert_memory_equal(&memory, &expected, sizeof memory);
    }
    assert_true(total_stats().fallbacks > 0);
}

int main(void)
{
    const struct CMUnitTest any_policy[] = {
        DOMAIN_TEST(random_bodies_give_the_sequential_result_bit_for_bit),
        DOMAIN_TEST(reductions_work_in_ordinary_transactions),
        DOMAIN_TEST(only_a_store_or_a_reduction_before_a_load_conflicts),
        DOMAIN_TEST(a_break_or_a_cancel_ends_the_loop_at_its_iteration),
        DOMAIN_TEST(first_to_finish_loses_no_iteration_beside_other_threads),
        DOMAIN_TEST(lanes_give_the_same_result_at_any_thread_count),
    };
    const struct CMUnitTest software[] = {
        DOMAIN_TEST(a_reduction_survives_a_rival_store_without_an_abort)};
    return run_under_every_policy(any_policy, COUNT_OF(any_policy)) +
           run_under(PTM_POLICY_STM, software, COUNT_OF(software));
}
