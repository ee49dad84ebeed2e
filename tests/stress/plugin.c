/* A plugin for unload_test.c. It leaves the pool running, and records in this thread and in that.
 */
#include <privtm/privtm.h>

#include <sched.h>
#include <stdatomic.h>

static uint64_t word;
static _Atomic uint32_t arrived;

static void count_and_free(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &word, PTM_LOAD(tx, &word) + 1);
    ptm_free(tx, ptm_malloc(tx, 16));
}

static ptm_status count_on_both(ptm_worker *worker, uint64_t task, void *domain)
{
    (void)worker, (void)task;
    for (arrived++; arrived < 2;)
        sched_yield();
    return ptm_atomic(domain, count_and_free, NULL);
}

/* The number of commits, which is 2. */
uint64_t use_the_library(bool own_domain)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2};
    ptm_domain *domain = NULL;
    word = 0;
    arrived = 0;
    if (own_domain && ptm_domain_create(NULL, &domain) != PTM_OK)
        return 0;
    ptm_for_each(domain, &(ptm_tasks){count_on_both, domain, 2, NULL}, &options);
    ptm_domain_destroy(domain);
    return word;
}
