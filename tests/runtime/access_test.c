/* Loads and stores of every type and range, on one thread, against plain memory. */
#include "support/harness.h"

typedef struct triple {
    uint8_t bytes[3];
} triple;

typedef struct __attribute__((packed)) skewed {
    char pad;
    triple odd;
} skewed;

typedef struct record {
    int8_t tiny;
    bool flag;
    int16_t small;
    float single;
    double real;
    long double wide;
    const char *text;
    skewed inner;
} record;

static void fill_record(ptm_tx *tx, void *arg)
{
    record *shared = arg;
    PTM_STORE(tx, &shared->tiny, -3);
    PTM_STORE(tx, &shared->flag, 7);
    PTM_STORE(tx, &shared->small, (int16_t)(PTM_LOAD(tx, &shared->tiny) * 100));
    PTM_STORE(tx, &shared->single, 0.5F);
    PTM_STORE(tx, &shared->real, PTM_LOAD(tx, &shared->single) + 1);
    PTM_STORE(tx, &shared->wide, PTM_LOAD(tx, &shared->real) * 2);
    PTM_STORE(tx, &shared->text, "text");
    const triple odd = {{1, 2, 3}};
    PTM_STORE(tx, &shared->inner.odd, odd);
}

TEST(every_type_is_stored_and_read_back)
{
    record shared = {.inner.pad = 9};
    assert_ok(ptm_atomic(domain, fill_record, &shared));
    assert_true(shared.tiny == -3 && shared.flag && shared.small == -300);
    assert_true(shared.single == 0.5F && shared.real == 1.5 && shared.wide == 3);
    assert_string_equal(shared.text, "text");
    assert_memory_equal(&shared.inner, "\x09\x01\x02\x03", 4);
}

enum { ARENA = 96 };

typedef struct script {
    uint8_t *shared;
    uint8_t before[ARENA];
    uint8_t model[ARENA];
    uint64_t seed, random;
    uint32_t depth;
    uint32_t mismatches;
} script;

static void play_nested(ptm_tx *tx, void *arg);

static void play_steps(ptm_tx *tx, script *run)
{
    for (uint32_t step = random_below(&run->random, 12); step > 0; step--) {
        const size_t size = 1 + random_below(&run->random, 20);
        const size_t at = random_below(&run->random, (uint32_t)(ARENA - size + 1));
        const uint32_t choice = random_below(&run->random, 5);
        uint8_t bytes[ARENA];
        if (choice < 2) {
            for (size_t i = 0; i < size; i++)
                bytes[i] = run->model[at + i] = (uint8_t)random_next(&run->random);
            ptm_store_bytes(tx, run->shared + at, bytes, size);
        } else if (choice < 4 || run->depth == 3) {
            ptm_load_bytes(tx, bytes, run->shared + at, size);
            run->mismatches += memcmp(bytes, run->model + at, size) != 0;
        } else {
            memcpy(bytes, run->model, ARENA);
            run->depth++;
            if (ptm_atomic(domain, play_nested, run) == PTM_CANCELLED)
                memcpy(run->model, bytes, ARENA);
            run->depth--;
        }
    }
}

static void play_nested(ptm_tx *tx, void *arg)
{
    script *run = arg;
    play_steps(tx, run);
    if (random_below(&run->random, 3) == 0)
        ptm_cancel(tx);
}

static void play(ptm_tx *tx, void *arg)
{
    script *run = arg;
    memcpy(run->model, run->before, ARENA);
    run->random = run->seed;
    run->depth = 0;
    play_nested(tx, run);
}

TEST(random_ranges_with_nesting_and_cancel_match_plain_memory)
{
    /* From the heap and of odd length, so that a sanitizer sees any byte touched outside it. */
    uint8_t *block = calloc(ARENA + 1, 1);
    script run = {.shared = block + 1};
    for (run.seed = 0; run.seed < 3000; run.seed++) {
        memcpy(run.before, run.shared, ARENA);
        const bool committed = ptm_atomic(domain, play, &run) == PTM_OK;
        assert_memory_equal(run.shared, committed ? run.model : run.before, ARENA);
    }
    assert_int_equal(run.mismatches, 0);
    free(block);
}

static void store_low_byte(ptm_tx *tx, void *arg)
{
    uint8_t *bytes = arg;
    PTM_STORE(tx, &bytes[0], (uint8_t)(PTM_LOAD(tx, &bytes[0]) + 1));
    bytes[1] = 42;
}

TEST(a_commit_leaves_the_neighbouring_byte_alone)
{
    _Alignas(8) uint8_t bytes[8] = {0};
    assert_ok(ptm_atomic(domain, store_low_byte, bytes));
    assert_int_equal(bytes[0], 1);
    assert_int_equal(bytes[1], 42);
}

enum { MILLION = 1000000 };

static void write_then_double(ptm_tx *tx, void *arg)
{
    uint64_t *words = arg;
    for (uint64_t i = 0; i < MILLION; i++)
        PTM_STORE(tx, &words[i], PTM_LOAD(tx, &words[i]) + i);
    for (uint64_t i = 0; i < MILLION; i++)
        PTM_STORE(tx, &words[i], PTM_LOAD(tx, &words[i]) * 2);
}

TEST(a_transaction_may_write_a_million_words)
{
    uint64_t *words = calloc(MILLION, sizeof *words);
    assert_ok(ptm_atomic(domain, write_then_double, words));
    uint64_t right = 0;
    for (uint64_t i = 0; i < MILLION; i++)
        right += words[i] == 2 * i;
    assert_int_equal(right, MILLION);
    assert_true(total_stats().largest_write_set >= MILLION);
    /* The logs shrink again during these. */
    for (uint32_t i = 0; i < 1000; i++)
        assert_ok(ptm_atomic(domain, increment, words));
    assert_int_equal(words[0], 1000);
    free(words);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(every_type_is_stored_and_read_back),
        DOMAIN_TEST(random_ranges_with_nesting_and_cancel_match_plain_memory),
        DOMAIN_TEST(a_commit_leaves_the_neighbouring_byte_alone),
        DOMAIN_TEST(a_transaction_may_write_a_million_words),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
