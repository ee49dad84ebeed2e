#include <privtm/privtm.h>

long native_count;

static void count(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &native_count, PTM_LOAD(tx, &native_count) + 1);
}

typedef struct errand {
    void (*inside)(void);
    int runs;
} errand;

static void run_errand(ptm_tx *tx, void *arg)
{
    errand *const job = arg;
    count(tx, NULL);
    job->inside();
    if (!ptm_in_transaction() || ptm_atomic(NULL, count, NULL) != PTM_OK)
        ptm_cancel(tx);
    if (job->runs++ == 0)
        ptm_restart(tx);
}

int count_around(void (*inside)(void))
{
    return ptm_atomic(NULL, run_errand, &(errand){inside, 0});
}

int count_natively(void)
{
    return ptm_atomic(NULL, count, NULL);
}

static void wait_for_ever(ptm_tx *tx, void *arg)
{
    (void)arg;
    if (PTM_LOAD(tx, &native_count) >= 0)
        ptm_retry(tx);
}

int wait_natively(void)
{
    return ptm_atomic(NULL, wait_for_ever, NULL);
}
