#include "team.h"

#include "measure.h"
#include "workload.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { CHUNK = 4096, SPINS_A_YIELD = 1 << 14, EXCHANGES = 4000, TRIALS = 5 };

static struct {
    pthread_t helper;
    void (*job)(uint32_t thread); /* NULL ends the helper. */
    uint64_t count;
    team_range_fn *run;
    worker_total totals[THREADS];
    struct {
        _Alignas(UNSHARED) _Atomic uint64_t value;
    } started, finished, token, cursors[THREADS];
} team;

/* Acquire: pairs with the release of `value`. It yields in case both threads are on one CPU. */
static void wait_for(_Atomic uint64_t *word, uint64_t value)
{
    for (uint32_t spins = 1; atomic_load_explicit(word, memory_order_acquire) != value; spins++)
        if (spins % SPINS_A_YIELD == 0)
            sched_yield();
}

static void *help(void *unused)
{
    for (uint64_t jobs = 1;; jobs++) {
        wait_for(&team.started.value, jobs);
        if (!team.job)
            return unused;
        team.job(1);
        atomic_store_explicit(&team.finished.value, jobs, memory_order_release);
    }
}

static uint64_t post(void (*job)(uint32_t thread))
{
    team.job = job;
    return atomic_fetch_add_explicit(&team.started.value, 1, memory_order_release) + 1;
}

static void run_on_both(void (*job)(uint32_t thread))
{
    const uint64_t jobs = post(job);
    job(0);
    wait_for(&team.finished.value, jobs);
}

static void exchange(uint32_t thread)
{
    for (uint64_t turn = thread; turn < EXCHANGES; turn += THREADS) {
        wait_for(&team.token.value, turn);
        atomic_store_explicit(&team.token.value, turn + 1, memory_order_release);
    }
}

static double time_exchanges(void)
{
    atomic_store_explicit(&team.token.value, 0, memory_order_relaxed);
    const double started = now_seconds();
    run_on_both(exchange);
    return (now_seconds() - started) / EXCHANGES;
}

void team_start(void)
{
    atomic_store_explicit(&team.started.value, 0, memory_order_relaxed);
    atomic_store_explicit(&team.finished.value, 0, memory_order_relaxed);
    require(pthread_create(&team.helper, NULL, help, NULL) == 0, "cannot start a thread");
    /* This gives the scheduler time to move the helper to a CPU of its own. */
    (void)time_exchanges();
}

void team_stop(void)
{
    (void)post(NULL);
    pthread_join(team.helper, NULL);
}

static void run_ranges(uint32_t thread)
{
    uint64_t total = 0;
    for (uint32_t i = 0; i < THREADS; i++) {
        const uint32_t owner = (thread + i) % THREADS;
        const uint64_t end = team.count * (owner + 1) / THREADS;
        for (uint64_t begin; (begin = atomic_fetch_add_explicit(&team.cursors[owner].value, CHUNK,
                                                                memory_order_relaxed)) < end;)
            total += team.run(begin, LESSER(begin + CHUNK, end));
    }
    team.totals[thread].value = total;
}

uint64_t team_for(uint64_t count, team_range_fn *run)
{
    team.count = count;
    team.run = run;
    for (uint32_t i = 0; i < THREADS; i++)
        atomic_store_explicit(&team.cursors[i].value, count * i / THREADS, memory_order_relaxed);
    run_on_both(run_ranges);
    return sum_of(team.totals);
}

double cache_line_trip(void)
{
    double trials[TRIALS];
    let_workers_sleep();
    team_start();
    for (size_t i = 0; i < TRIALS; i++)
        trials[i] = time_exchanges();
    team_stop();
    return median(trials, TRIALS);
}
