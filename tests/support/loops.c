#include "support/loops.h"

typedef struct work {
    ptm_domain *domain;
    ptm_iteration_fn *body;
    void *arg;
    uint64_t index;
} work;

static void run_body(ptm_tx *tx, void *arg)
{
    const work *one = arg;
    one->body(tx, one->index, one->arg);
}

static ptm_status run_task(ptm_worker *worker, uint64_t task, void *all)
{
    (void)worker;
    work one = *(const work *)all;
    one.index = task;
    return ptm_atomic(one.domain, run_body, &one);
}

static ptm_status run_range(ptm_worker *worker, ptm_section *section, uint64_t begin, uint64_t end,
                            void *all)
{
    (void)section;
    ptm_status status = PTM_OK;
    for (uint64_t i = begin; i < end && status == PTM_OK; i++)
        status = run_task(worker, i, all);
    return status;
}

/* A task of ptm_for can start a transaction only from its handler. */
typedef struct handled_work {
    work work;
    _Atomic ptm_status *status;
} handled_work;

static void run_in_handler(void *arg)
{
    const handled_work one = *(handled_work *)arg;
    free(arg);
    const ptm_status status = run_task(NULL, one.work.index, (void *)&one.work);
    if (status != PTM_OK)
        *one.status = status;
}

static void put_off_work(ptm_task *task, uint64_t item, void *all)
{
    handled_work *const one = malloc(sizeof *one);
    if (!one)
        ptm_task_fail(task, PTM_NO_MEMORY);
    *one = *(handled_work *)all;
    one->work.index = item;
    ptm_task_on_commit(task, run_in_handler, free, one);
}

static ptm_status run_items(work all, uint64_t count, const ptm_for_each_options *options)
{
    _Atomic ptm_status of_handlers = PTM_OK;
    const ptm_status status =
        ptm_for(all.domain, 0, count, put_off_work, &(handled_work){all, &of_handlers}, options);
    return status != PTM_OK ? status : of_handlers;
}

ptm_status run_loop(loop_kind kind, ptm_domain *where, uint32_t threads, uint64_t count,
                    ptm_iteration_fn *body, void *arg)
{
    work all = {where, body, arg, 0};
    const ptm_for_each_options unordered = {.size = sizeof unordered,
                                            .threads = threads,
                                            .grain = 1,
                                            .lanes = kind == LANES || kind == RESERVATIONS ? 3 : 0};
    const ptm_ordered_options ordered = {.size = sizeof ordered,
                                         .threads = threads,
                                         .chunk = 1,
                                         .speculation = kind == DIRECT ? PTM_SPECULATE_NEVER
                                                                       : PTM_SPECULATE_ALWAYS};
    if (kind == CLAIMS || kind == RESERVATIONS)
        return run_items(all, count, &unordered);
    if (kind == RANGES)
        return ptm_for_ranges(where, 0, count, run_range, &all, &unordered);
    if (kind == TASKS || kind == LANES)
        return ptm_for_each(where, &(ptm_tasks){run_task, &all, count, NULL}, &unordered);
    return ptm_for_ordered(where, 0, count, body, arg, &ordered);
}

void increment_each_time(ptm_tx *tx, uint64_t index, void *word)
{
    (void)index;
    increment(tx, word);
}
