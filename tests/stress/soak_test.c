/*
 * Many threads that come and go, beside a reader that stalls. PRIVTM_SOAK sets how many
 * transactions run under each policy.
 */
#include "support/harness.h"

#include <malloc.h>
#include <sched.h>

enum { THREADS = 64, ACCOUNTS = 256, SHELVES = 1024, KEYS = 4096, LONGEST_LIFE = 20000 };
enum { BLOCK_BYTES = 128, STALL_BYTES = 2 << 20, CEILING_BYTES = 32 << 20, KEPT_BYTES = 16 << 20 };

typedef struct parcel {
    uint64_t value, twin;
    char filling[BLOCK_BYTES - 16];
} parcel;

static int64_t balances[ACCOUNTS];
static parcel *shelves[SHELVES];
static ptm_map *map;
static _Atomic int64_t budget, keys, garbage, most_garbage, faults, stalls;
static _Atomic uint32_t working;

static void destroy_parcel(void *arg)
{
    parcel *const dead = arg;
    dead->twin++;
    garbage -= BLOCK_BYTES;
    free(dead);
}

static void note_garbage(void *arg)
{
    (void)arg;
    const int64_t now = atomic_fetch_add(&garbage, BLOCK_BYTES) + BLOCK_BYTES;
    for (int64_t most = most_garbage; now > most;)
        if (atomic_compare_exchange_weak(&most_garbage, &most, now))
            break;
}

static void restock(ptm_tx *tx, void *arg)
{
    const uint64_t draw = *(const uint64_t *)arg;
    parcel *const old = PTM_LOAD(tx, &shelves[draw % SHELVES]);
    parcel *const made = ptm_malloc(tx, sizeof *made);
    made->value = made->twin = draw;
    PTM_STORE(tx, &shelves[draw % SHELVES], made);
    if (old) {
        ptm_retire(tx, destroy_parcel, old);
        ptm_on_commit(tx, note_garbage, NULL);
    }
}

static void transfer(ptm_tx *tx, void *arg)
{
    const uint64_t draw = *(const uint64_t *)arg;
    int64_t *const from = &balances[draw % ACCOUNTS];
    PTM_STORE(tx, from, PTM_LOAD(tx, from) - 1);
    if (draw % 61 == 0)
        ptm_cancel(tx);
    PTM_REDUCE(tx, &balances[draw / ACCOUNTS % ACCOUNTS], PTM_ADD, 1);
}

static void audit(ptm_tx *tx, void *arg)
{
    (void)arg;
    int64_t sum = 0;
    for (size_t i = 0; i < ACCOUNTS; i++)
        sum += PTM_LOAD(tx, &balances[i]);
    faults += sum != 0;
}

static bool take_step(uint64_t *random)
{
    const uint32_t kind = random_below(random, 1000);
    uint64_t draw = random_below(random, UINT32_MAX);
    if (kind == 0)
        return ptm_read_only(domain, audit, NULL) == PTM_OK;
    if (kind < 200)
        return ptm_atomic(domain, restock, &draw) == PTM_OK;
    if (kind >= 400)
        return ptm_atomic(domain, transfer, &draw) == (draw % 61 ? PTM_OK : PTM_CANCELLED);
    const bool adds = kind < 300;
    const ptm_status status =
        adds ? ptm_map_insert(map, draw % KEYS, 0) : ptm_map_remove(map, draw % KEYS, NULL);
    keys += status != PTM_OK ? 0 : adds ? 1 : -1;
    return status == PTM_OK || status == (adds ? PTM_PRESENT : PTM_ABSENT);
}

static void *live_briefly(void *random)
{
    const uint32_t steps =
        1 + random_below(random, (uint32_t)LESSER(LONGEST_LIFE, GREATER(budget / THREADS, 50)));
    budget -= steps;
    for (uint32_t i = 0; i < steps; i++)
        if (!take_step(random))
            faults++;
    return NULL;
}

/* It holds a parcel until garbage has piled up behind it, and the parcel must still be whole. */
static void stall(ptm_prep *prep, void *arg)
{
    const int64_t enough = *(const int64_t *)arg;
    const parcel *const held = PTM_PEEK(prep, &shelves[stalls++ % SHELVES]);
    for (const int64_t before = garbage;
         working != 0 && garbage < LESSER(before + enough, CEILING_BYTES / 2);)
        sched_yield();
    for (uint32_t i = 0; i < 100; i++)
        sched_yield();
    faults += held && PTM_PEEK(prep, &held->value) != PTM_PEEK(prep, &held->twin);
}

static bool take_part(uint32_t index, void *arg)
{
    (void)arg;
    if (index == 0) {
        int64_t enough = STALL_BYTES;
        while (working != 0)
            faults += ptm_privatize(domain, &(ptm_steps){stall, NULL, NULL}, &enough) != PTM_OK;
        return true;
    }
    uint64_t random = index;
    pthread_t thread;
    while (budget > 0 && pthread_create(&thread, NULL, live_briefly, &random) == 0)
        pthread_join(thread, NULL);
    working--;
    return budget <= 0;
}

static size_t heap_in_use(void)
{
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

static void clear_shelves(void)
{
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(garbage, 0);
    assert_int_equal(faults, 0);
    for (size_t i = 0; i < SHELVES; i++)
        free(shelves[i]);
    memset((void *)shelves, 0, sizeof shelves);
    most_garbage = 0;
}

TEST(invariants_hold_and_memory_returns)
{
    const char *const asked = getenv("PRIVTM_SOAK");
    const size_t before = heap_in_use();
    budget = asked ? strtoll(asked, NULL, 10) : 100000;
    keys = 0;
    working = THREADS;
    assert_ok(ptm_map_create(&(ptm_map_options){.size = sizeof(ptm_map_options), .domain = domain},
                             &map));
    run_threads(THREADS + 1, take_part, NULL);
    assert_ok(ptm_read_only(domain, audit, NULL));
    ptm_map_shape shape = PTM_MAP_SHAPE_INIT;
    assert_ok(ptm_map_check(map, &shape));
    assert_int_equal(shape.keys, keys);
    ptm_map_destroy(map);
    assert_in_range(ptm_stats_thread_count(domain), 1, 2 * (THREADS + 2));
    const int64_t peak = most_garbage;
    clear_shelves();
    assert_true(heap_in_use() < before + KEPT_BYTES);
    print_message(
        "%ju commits, %u thread records, %jd stalls, at most %jd KB of garbage, %jd KB kept\n",
        (uintmax_t)total_stats().commits, ptm_stats_thread_count(domain), (intmax_t)stalls,
        (intmax_t)peak >> 10, (intmax_t)(heap_in_use() - before) >> 10);
}

static _Atomic uint32_t step;

static void stall_past_the_ceiling(ptm_prep *prep, void *arg)
{
    (void)prep;
    (void)arg;
    step = 1;
    /* A freer that ignored the ceiling would be far past it before these turns are over. */
    while (garbage < CEILING_BYTES / 4 * 3)
        sched_yield();
    for (uint32_t i = 0; i < 100000 && step == 1; i++)
        sched_yield();
}

static bool free_or_stall(uint32_t index, void *arg)
{
    (void)arg;
    if (index == 0)
        return ptm_privatize(domain, &(ptm_steps){stall_past_the_ceiling, NULL, NULL}, NULL) ==
               PTM_OK;
    await_step(&step, 1);
    bool good = true;
    for (uint64_t draw = 0; draw < CEILING_BYTES / BLOCK_BYTES * 5 / 4; draw++)
        good = good && ptm_atomic(domain, restock, &draw) == PTM_OK;
    step = 2;
    return good;
}

TEST(a_stalled_reader_holds_the_freer_at_the_ceiling)
{
    run_threads(2, free_or_stall, NULL);
    assert_in_range(most_garbage, CEILING_BYTES / 2, CEILING_BYTES);
    clear_shelves();
}

int main(void)
{
    const struct CMUnitTest soak[] = {DOMAIN_TEST(invariants_hold_and_memory_returns)};
    const struct CMUnitTest ceiling[] = {
        DOMAIN_TEST(a_stalled_reader_holds_the_freer_at_the_ceiling)};
    return run_under_every_policy(soak, 1) + run_under(PTM_POLICY_STM, ceiling, 1);
}
