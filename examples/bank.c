/* Ordinary transactions: threads move money between accounts, and none is lost. */
#include <privtm/privtm.h>

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { ACCOUNTS = 64, OPENING_BALANCE = 100, THREADS = 4, TRANSFERS = 20000 };

static int64_t balances[ACCOUNTS];

typedef struct transfer {
    int64_t *from, *to;
    int64_t amount;
} transfer;

static void move_money(ptm_tx *tx, void *arg)
{
    const transfer *const order = arg;
    PTM_STORE(tx, order->to, PTM_LOAD(tx, order->to) + order->amount);
    PTM_STORE(tx, order->from, PTM_LOAD(tx, order->from) - order->amount);
    if (PTM_LOAD(tx, order->from) < 0)
        ptm_cancel(tx); /* Undoes both stores. */
}

static size_t any_account(unsigned *seed)
{
    *seed = *seed * 1664525 + 1013904223;
    return (*seed >> 16) % ACCOUNTS;
}

static void *teller(void *seed)
{
    for (int32_t i = 0; i < TRANSFERS; i++) {
        transfer order = {&balances[any_account(seed)], &balances[any_account(seed)], 30};
        const ptm_status status = ptm_atomic(NULL, move_money, &order);
        if (status != PTM_OK && status != PTM_CANCELLED)
            fprintf(stderr, "%s\n", ptm_last_error());
    }
    return NULL;
}

int main(void)
{
    for (size_t i = 0; i < ACCOUNTS; i++)
        balances[i] = OPENING_BALANCE;

    pthread_t threads[THREADS];
    uint32_t seeds[THREADS] = {1, 2, 3, 4};
    for (size_t i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, teller, &seeds[i]) != 0)
            return EXIT_FAILURE;
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);

    int64_t total = 0;
    for (size_t i = 0; i < ACCOUNTS; i++)
        total += balances[i];
    ptm_stats stats = PTM_STATS_INIT;
    ptm_stats_total(NULL, &stats);
    printf("%" PRIu64 " transfers; the bank holds %" PRId64 "\n", stats.commits, total);
    return stats.commits > 0 && total == (int64_t)ACCOUNTS * OPENING_BALANCE ? EXIT_SUCCESS
                                                                             : EXIT_FAILURE;
}
