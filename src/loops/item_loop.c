/* ptm_for and ptm_run_task: tasks in batches, each followed by its tasks' effects. */
#include "loops/effects.h"
#include "loops/reservation_rounds.h"
#include "loops/worker.h"
#include "runtime/state/domain.h"
#include "runtime/transactions/item_batch.h"
#include "runtime/transactions/section.h"

#include <stdio.h>

enum { KEPT_EFFECTS = 1 << 15 };

typedef struct item_body {
    ptm_item_fn *body;
    void *arg;
} item_body;

static void run_items(ptm_task *task, void *arg)
{
    const item_body given = *(const item_body *)arg;
    do
        given.body(task, ptm_task_item(task), given.arg);
    while (ptm_task_advance(task));
}

/* A handler may run tasks of its own, so the log is out of the thread's state meanwhile. */
typedef struct borrowed_log {
    effect_log log;
    task_state *lender;
} borrowed_log;

static void return_log(const borrowed_log *borrowed)
{
    effect_log *const spare = &borrowed->lender->spare_effects;
    if (!spare->items && borrowed->log.capacity <= KEPT_EFFECTS)
        *spare = borrowed->log;
    else
        free(borrowed->log.items);
}

static void apply_effects(effect_pass *pass)
{
    if (pass->log->count != 0)
        ptm_effects_apply(pass);
}

/* The handlers of the tasks before the failure would overwrite its message. */
static NO_INLINE ptm_status apply_after_failure(effect_pass *pass, ptm_status status)
{
    char message[MESSAGE_SIZE];
    snprintf(message, sizeof message, "%s", ptm_last_error());
    apply_effects(pass);
    return ptm_fail(status, "%s", message);
}

static ptm_status run_with_effects(item_batch *batch, effect_pass given)
{
    thread_record *self = record_of_section(given.section);
    ptm_status status = ptm_domain_enter(domain_of(self), &self);
    if (status != PTM_OK)
        return status;
    task_state *const task = ptm_task_state_of(self);
    if (!task)
        return ptm_fail_plainly(PTM_NO_MEMORY);
    ON_EXIT(return_log) borrowed_log borrowed = {task->spare_effects, task};
    task->spare_effects = (effect_log){0};
    ON_EXIT(apply_effects) effect_pass pass = given;
    pass.log = batch->effects = &borrowed.log;
    status = ptm_item_batch_run(self, batch);
    batch->effects = NULL;
    if (status != PTM_OK)
        return apply_after_failure(&pass, status);
    apply_effects(&pass);
    return pass.lacks_memory ? ptm_fail_plainly(PTM_NO_MEMORY) : PTM_OK;
}

/* Lack of memory fails the loop by itself. */
static bool push_to_worker(void *worker, const ptm_effect *push)
{
    if (push->kind == PTM_EFFECT_PUSH)
        ptm_push(worker, push->subject);
    else if (!ptm_stage_at(ptm_path_of(worker), push->subject, push->value))
        ptm_push_at_slow(worker, push->subject, push->value);
    return true;
}

static ptm_status run_batch(ptm_worker *worker, ptm_section *section, const uint64_t *items,
                            uint64_t begin, uint64_t end, void *arg)
{
    const item_loop *const loop = arg;
    item_batch batch = {.run = loop->run,
                        .arg = loop->arg,
                        .items = items,
                        .next = begin,
                        .end = end,
                        .index = worker->index,
                        .in_loop = true,
                        .has_company = worker->loop->worker_count > 1};
    return run_with_effects(&batch, (effect_pass){.section = section,
                                                  .totals = &worker->reducers,
                                                  .push = push_to_worker,
                                                  .queue = worker});
}

static ptm_status run_loop(uintptr_t body, item_loop *loop, const ptm_for_each_options *options)
{
    if (!body)
        return ptm_fail(PTM_INVALID, "ptm_for needs a function to run");
    if (!options || options->size <= offsetof(ptm_for_each_options, lanes) || options->lanes == 0)
        return ptm_for_batches(body, loop->domain, loop->begin, loop->end, run_batch, loop,
                               options);
    if (running_record())
        return ptm_fail(PTM_MISUSE, "a loop cannot run inside a transaction");
    ptm_for_each_options chosen;
    ptm_status status = domain_resolve(&loop->domain);
    if (status != PTM_OK || (status = ptm_read_loop_options(&chosen, options)) != PTM_OK)
        return status;
    return ptm_run_reservation_rounds(loop, &chosen);
}

ptm_status ptm_for_runner(ptm_domain *domain, uint64_t begin, uint64_t end, ptm_runner_fn *run,
                          void *arg, const ptm_for_each_options *options)
{
    return run_loop((uintptr_t)run, &(item_loop){domain, begin, end, run, arg}, options);
}

ptm_status ptm_for(ptm_domain *domain, uint64_t begin, uint64_t end, ptm_item_fn *body, void *arg,
                   const ptm_for_each_options *options)
{
    return run_loop((uintptr_t)body,
                    &(item_loop){domain, begin, end, run_items, &(item_body){body, arg}}, options);
}

ptm_status ptm_run_runner(ptm_domain *domain, uint64_t item, ptm_runner_fn *run, void *arg)
{
    if (!run)
        return ptm_fail(PTM_INVALID, "ptm_run_task needs a function to run");
    if (running_record())
        return ptm_fail(PTM_MISUSE, "a task cannot start inside a transaction or another task");
    ON_EXIT(end_section) ptm_section *section = NULL;
    const ptm_status status = ptm_section_begin(domain, &section);
    if (status != PTM_OK)
        return status;
    ON_EXIT(ptm_reducers_apply_and_release) reducer_set totals = {0};
    item_batch batch = {.run = run, .arg = arg, .items = &item, .end = 1};
    return run_with_effects(&batch, (effect_pass){.section = section, .totals = &totals});
}

ptm_status ptm_run_task(ptm_domain *domain, ptm_item_fn *body, uint64_t item, void *arg)
{
    return ptm_run_runner(domain, item, body ? run_items : NULL, &(item_body){body, arg});
}
