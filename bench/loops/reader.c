/* A writer's rate and longest stall, alone and beside endless read-only sums of all accounts. */
#include "measure.h"
#include "team.h"
#include "transfer.h"
#include "workload.h"

#include <pthread.h>
#include <stdio.h>

/* Reading the clock costs about as much as a transfer, so a stall is that of a few in a row. */
enum { ACCOUNTS = 1000000, TRANSFERS_A_LOOK = 16 };

static const double RUN_SECONDS = 0.25;

typedef struct bank {
    ptm_domain *domain;
    int64_t *balances;
    _Alignas(UNSHARED) ptm_stop closed;
    _Alignas(UNSHARED) int64_t sum;
    uint64_t sums;
} bank;

static void add_up(ptm_tx *tx, void *arg)
{
    bank *const all = arg;
    const int64_t *const balances = all->balances;
    int64_t sum = 0;
    for (size_t i = 0; i < ACCOUNTS; i++)
        sum += PTM_LOAD(tx, &balances[i]);
    all->sum = sum;
}

static void audit(bank *all)
{
    require_ok(ptm_read_only(all->domain, add_up, all));
    require(all->sum == (int64_t)ACCOUNTS * OPENING_BALANCE, "reader: a sum is wrong");
}

static void *audit_until_closed(void *arg)
{
    bank *const all = arg;
    for (; !ptm_stop_requested(&all->closed); all->sums++)
        audit(all);
    return NULL;
}

typedef struct series {
    double rate[MOST_ROUNDS], stall[MOST_ROUNDS], sums[MOST_ROUNDS];
} series;

static void run_writer(int64_t *balances, bool beside_reader, series *results, uint32_t round)
{
    bank all = {.domain = fresh_domain(), .balances = balances};
    pthread_t reader;
    if (beside_reader)
        require(pthread_create(&reader, NULL, audit_until_closed, &all) == 0,
                "cannot start a thread");
    const double started = now_seconds();
    double now = started, stall = 0;
    uint64_t done = 0;
    while (now - started < RUN_SECONDS) {
        for (size_t i = 0; i < TRANSFERS_A_LOOK; i++) {
            transfer one = numbered_transfer(balances, ACCOUNTS, done++);
            require_ok(ptm_atomic(all.domain, transfer_body, &one));
        }
        const double before = now;
        now = now_seconds();
        stall = GREATER(stall, now - before);
    }
    ptm_stop_request(&all.closed);
    if (beside_reader)
        pthread_join(reader, NULL);
    results->rate[round] = (double)done / (now - started);
    results->stall[round] = stall;
    results->sums[round] = (double)all.sums / (now - started);
    audit(&all);
    ptm_domain_destroy(all.domain);
}

static void print_series(const char *name, const series *results, uint32_t rounds)
{
    double worst = 0;
    for (uint32_t round = 0; round < rounds; round++)
        worst = GREATER(worst, results->stall[round]);
    printf("  %-17s %6.2f million transfers a second; longest stall %.2f ms (%.2f in any round)\n",
           name, median(results->rate, rounds) * 1e-6, median(results->stall, rounds) * 1e3,
           worst * 1e3);
}

void measure_reader(uint32_t rounds)
{
    static series alone, beside;
    double trips[MOST_ROUNDS];
    int64_t *const balances = allocate(ACCOUNTS, sizeof *balances);
    for (size_t i = 0; i < ACCOUNTS; i++)
        balances[i] = OPENING_BALANCE;
    for (uint32_t round = 0; round < rounds; round++) {
        trips[round] = cache_line_trip();
        run_writer(balances, false, &alone, round);
        run_writer(balances, true, &beside, round);
    }
    free(balances);
    printf("reader: ");
    print_trips(trips, rounds);
    print_series("alone", &alone, rounds);
    print_series("beside the reader", &beside, rounds);
    printf("  the writer keeps %.2f of its rate, and the reader makes %.0f sums a second\n",
           median_ratio(beside.rate, alone.rate, rounds), median(beside.sums, rounds));
}
