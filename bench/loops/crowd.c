/* What a thousand idle or sleeping threads cost the one that works. */
#include "measure.h"
#include "transfer.h"
#include "workload.h"

#include <privtm/privtm.h>
#include <pthread.h>
#include <stdio.h>

enum { CROWD = 1000, ACCOUNTS = 4096, STACK_BYTES = 256 << 10 };

typedef enum company { ALONE, IDLE, ASLEEP, COMPANIES } company;

static struct {
    ptm_domain *domain;
    company others;
    pthread_barrier_t arrived, dismissed;
    int64_t closed, own_words[CROWD], accounts[ACCOUNTS];
    void *block;
    size_t block_bytes;
} scene;

static void replace_block(ptm_tx *tx, void *arg)
{
    (void)arg;
    ptm_free(tx, PTM_LOAD(tx, &scene.block));
    PTM_STORE(tx, &scene.block, ptm_malloc(tx, scene.block_bytes));
}

static void await_closing(ptm_tx *tx, void *own_word)
{
    if (!PTM_LOAD(tx, (int64_t *)own_word) && !PTM_LOAD(tx, &scene.closed))
        ptm_retry(tx);
}

static void close_bank(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &scene.closed, 1);
}

static void *join_the_crowd(void *own_word)
{
    require_ok(ptm_atomic(scene.domain, replace_block, NULL));
    pthread_barrier_wait(&scene.arrived);
    if (scene.others == ASLEEP)
        require_ok(ptm_atomic(scene.domain, await_closing, own_word));
    pthread_barrier_wait(&scene.dismissed);
    return NULL;
}

/* With no block, it times a transfer. */
static double nanoseconds_a_call(size_t block_bytes)
{
    const uint32_t calls = block_bytes ? 200000 : 1000000;
    scene.block_bytes = block_bytes;
    const double started = now_seconds();
    for (uint32_t i = 0; i < calls; i++) {
        transfer job = numbered_transfer(scene.accounts, ACCOUNTS, i);
        require_ok(ptm_atomic(scene.domain, block_bytes ? replace_block : transfer_body, &job));
    }
    return (now_seconds() - started) * 1e9 / calls;
}

/* The time includes that of finding out that the others are idle. */
static double time_beside(company others, size_t block_bytes)
{
    static pthread_t threads[CROWD];
    const uint32_t count = others == ALONE ? 0 : CROWD;
    pthread_attr_t small_stack;
    pthread_attr_init(&small_stack);
    pthread_attr_setstacksize(&small_stack, STACK_BYTES);
    scene.domain = fresh_domain();
    scene.others = others;
    scene.closed = 0;
    scene.block_bytes = 64;
    for (size_t i = 0; i < ACCOUNTS; i++)
        scene.accounts[i] = OPENING_BALANCE;
    pthread_barrier_init(&scene.arrived, NULL, count + 1);
    pthread_barrier_init(&scene.dismissed, NULL, count + 1);
    for (uint32_t i = 0; i < count; i++)
        require(pthread_create(&threads[i], &small_stack, join_the_crowd, &scene.own_words[i]) == 0,
                "no thread");
    pthread_barrier_wait(&scene.arrived);
    sleep_for(0.2);
    const double nanoseconds = nanoseconds_a_call(block_bytes);
    require_ok(ptm_atomic(scene.domain, close_bank, NULL));
    pthread_barrier_wait(&scene.dismissed);
    for (uint32_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    pthread_barrier_destroy(&scene.arrived);
    pthread_barrier_destroy(&scene.dismissed);
    pthread_attr_destroy(&small_stack);
    ptm_domain_destroy(scene.domain);
    return nanoseconds;
}

void measure_crowd(uint32_t rounds)
{
    static const struct {
        const char *name;
        size_t block_bytes;
    } calls[] = {{"a transfer", 0}, {"a free of 64 bytes", 64}, {"a free of 64 KB", 64 << 10}};
    puts("beside 1,000 threads  alone, ns  over that: idle  asleep");
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        static double times[COMPANIES][MOST_ROUNDS];
        for (uint32_t round = 0; round < rounds; round++)
            for (company others = ALONE; others < COMPANIES; others++)
                times[others][round] = time_beside(others, calls[i].block_bytes);
        printf("%-20s %10.1f %16.2f %7.2f\n", calls[i].name, median(times[ALONE], rounds),
               median_ratio(times[IDLE], times[ALONE], rounds),
               median_ratio(times[ASLEEP], times[ALONE], rounds));
    }
}
