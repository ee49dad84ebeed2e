#include "loops/run_pushed.h"

#include "runtime/state/registry.h"

/*
 * Whether the next number may share the section, in which the last one has returned PTM_OK. Garbage
 * is freed only between sections, and the checker would take one number's peeks for the next one's.
 */
ALWAYS_INLINE bool may_go_on(const ptm_worker *worker, const task_loop *loop,
                             const thread_record *self, uint64_t retirements)
{
    return !worker->submitted.steps && !loop_is_over(loop) &&
           !ptm_stop_requested(loop->options.stop) && self->section_state.status == PTM_OK &&
           self->limbo.retirements == retirements && !self->checker;
}

ALWAYS_INLINE ptm_status run_number(ptm_worker *worker, const task_loop *loop, ptm_section *section,
                                    uint64_t number)
{
    ptm_explained_status = PTM_OK;
    worker->reducers.undo_count = 0;
    return loop->run_range(worker, section, number, number + 1, loop->tasks.arg);
}

static ptm_status run_numbers(ptm_worker *worker, ptm_section *section, void *arg, uint64_t *ran)
{
    const pushed_batch *const batch = arg;
    const task_loop *const loop = worker->loop;
    const thread_record *const self = record_of_section(section);
    const uint64_t retirements = self->limbo.retirements;
    const uint64_t *const first = batch->tasks + batch->next;
    const uint64_t *const end = batch->tasks + batch->end;
    const uint64_t *number = first;
    ptm_status status;
    worker->path.upcoming_end = end;
    do {
        worker->path.upcoming = number + 1;
        status = run_number(worker, loop, section, *number++);
    } while (status == PTM_OK && number != end && may_go_on(worker, loop, self, retirements));
    *ran = (uint64_t)(number - first);
    return status;
}

static ptm_status run_as_array(ptm_worker *worker, ptm_section *section, void *arg, uint64_t *ran)
{
    const pushed_batch *const batch = arg;
    const task_loop *const loop = worker->loop;
    *ran = batch->end - batch->next;
    return loop->run_batch(worker, section, batch->tasks, batch->next, batch->end, loop->tasks.arg);
}

static size_t run_tasks(ptm_worker *worker, const pushed_batch *batch)
{
    const task_loop *const loop = worker->loop;
    const uint64_t *const first = batch->tasks + batch->next;
    const uint64_t *const end = batch->tasks + batch->end;
    const uint64_t *task = first;
    /* Lanes count the calls that make garbage, since a turn may make only so much. */
    const thread_record *const self =
        loop->options.lanes ? ptm_record_of_thread(loop->domain) : NULL;
    const uint64_t retirements = self ? self->limbo.retirements : 0;
    worker->path.upcoming_end = end;
    do {
        worker->path.upcoming = task + 1;
        run_task(worker, loop, *task++);
    } while (task != end && !worker->submitted.steps && !loop_is_over(loop) &&
             (!self || self->limbo.retirements == retirements));
    return (size_t)(task - first);
}

void ptm_pushed_run(ptm_worker *worker, pushed_batch *batch)
{
    const task_loop *const loop = worker->loop;
    const size_t ran =
        has_ranges(loop)
            ? ptm_worker_run_section(worker, loop->run_batch ? run_as_array : run_numbers, batch)
            : run_tasks(worker, batch);
    worker->path.upcoming = NULL;
    batch->next += ran;
    batch->ran += ran;
    batch->has_submitted |= worker->submitted.steps != NULL;
}

static ptm_status run_newest(ptm_worker *worker, ptm_section *section, void *first, uint64_t *ran)
{
    const task_loop *const loop = worker->loop;
    const thread_record *const self = record_of_section(section);
    const uint64_t retirements = self->limbo.retirements;
    uint64_t number = *(const uint64_t *)first;
    ptm_status status;
    do
        status = run_number(worker, loop, section, number);
    while (++*ran < worker->batch.length && status == PTM_OK &&
           may_go_on(worker, loop, self, retirements) && ptm_worker_take_newest(worker, &number));
    return status;
}

void ptm_pushed_run_newest(ptm_worker *worker, uint64_t first)
{
    ptm_pushed_adapt(worker->loop, &worker->batch);
    worker->batch.ran += ptm_worker_run_section(worker, run_newest, &first);
}
