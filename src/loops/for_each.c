/* ptm_for_each and ptm_for_ranges: their options, and the beginning and the end of a loop. */
#include "loops/for_each.h"

#include "loops/lanes.h"
#include "loops/loop_memory.h"
#include "loops/stealing.h"
#include "platform/cpu.h"
#include "runtime/state/domain.h"
#include "support/sized.h"

enum {
    /* To steal fewer is not worth the risk of a heavy fence. */
    KEPT_FROM_QUICK = 256,
    /* There is little risk if tasks are shorter than this, and a lock for each would show. */
    TINY_TASK_NANOSECONDS = 500,
    FEWEST_TASKS_TIMED = 32,
    RANGE_IN_LANES = 256,
    WORKERS_ON_STACK = 8,
};

/* Lanes have a grain, so nothing that is remembered can change their order. */
static bool adapts_ranges(const task_loop *loop)
{
    return loop->options.grain == 0;
}

/* A few tasks may well wait for each other, and then their time says nothing of the next call. */
static bool is_timed(const task_loop *loop)
{
    return !loop->options.lanes && loop->worker_count > 1 &&
           (has_ranges(loop) || loop->tasks.count >= FEWEST_TASKS_TIMED);
}

/* Whether so many items are known to take one thread less than this. */
static bool take_less(const loop_memory *known, uint64_t items, double nanoseconds)
{
    return known->item_time != 0 && known->item_time * (double)items < nanoseconds;
}

/* While the domain's threads take turns, a loop that is shorter than a turn has no use for them. */
static uint32_t count_shares(const task_loop *loop, const loop_memory *known)
{
    if (is_timed(loop) && gate_mode(loop->domain) == MODE_SERIAL &&
        take_less(known, loop->tasks.count, WINDOW_NANOSECONDS))
        return 1;
    return loop->crowded && !loop->options.lanes
               ? LESSER(loop->worker_count, ptm_cpus_in(&loop->helpers.settings.allowed))
               : loop->worker_count;
}

/* False if it is no news. The system may have interrupted one call, so it at most doubles. */
static bool note_time(const task_loop *loop, loop_memory *known, uint64_t nanoseconds)
{
    const double before = known->item_time;
    const double now = (double)((nanoseconds + 1) * loop->dealt_to) / (double)loop->tasks.count;
    known->item_time = before == 0 ? now : LESSER(now, 2 * before);
    return now > 1.25 * before || 1.25 * now < before;
}

static void deal(task_loop *loop, const loop_memory *known)
{
    const uint32_t workers = loop->worker_count;
    const uint64_t dealt = loop->options.order == PTM_ORDER_BLOCKS ? loop->tasks.count : 0;
    const uint32_t shares = loop->dealt_to;
    uint64_t next = 0;
    for (uint32_t i = 0; i < workers; i++) {
        ptm_worker *const worker = &loop->workers[i];
        worker->loop = loop;
        worker->index = i;
        worker->range_length = has_ranges(loop) ? GREATER(loop->options.grain, 1U) : 1;
        worker->recalled_length = adapts_ranges(loop) ? known->range_length : 0;
        queue_move_to(&worker->queue, next);
        const uint64_t share = i < shares ? dealt / shares + (i < dealt % shares) : 0;
        worker->queue.run_end = next += share;
        atomic_init(&worker->queue.stocked, share != 0);
    }
    atomic_init(&loop->cursor, dealt);
    loop->kept_from_quick = has_ranges(loop) || loop->options.lanes      ? UINT64_MAX
                            : workers == 1                               ? 0
                            : !ptm_heavy_fence_works()                   ? UINT64_MAX
                            : take_less(known, 1, TINY_TASK_NANOSECONDS) ? 0
                                                                         : KEPT_FROM_QUICK;
}

static void count_threads(task_loop *loop)
{
    cpu_mask *const allowed = &loop->helpers.settings.allowed;
    (void)ptm_affinity_read(allowed);
    if (loop->options.threads == 0)
        loop->options.threads = ptm_usable_cpus(allowed);
    else
        loop->crowded = loop->options.threads > ptm_cpus_in(allowed);
}

ptm_status ptm_read_loop_options(ptm_for_each_options *chosen, const ptm_for_each_options *options)
{
    if (sized_read(chosen, sizeof *chosen, options) != PTM_OK)
        return PTM_INVALID;
    if (chosen->lanes > PTM_MAX_WORKERS)
        return ptm_fail(PTM_INVALID, "too many lanes, expected at most %d", PTM_MAX_WORKERS);
    if (chosen->threads > PTM_MAX_WORKERS)
        return ptm_fail(PTM_INVALID, "%u threads, expected at most %d", chosen->threads,
                        PTM_MAX_WORKERS);
    if (chosen->order > PTM_ORDER_ASCENDING || chosen->push_order > PTM_PUSHED_LAST)
        return ptm_fail(PTM_INVALID, "unknown task order");
    if (ptm_must_run_alone())
        chosen->threads = 1;
    return PTM_OK;
}

static ptm_status read_options(task_loop *loop, const ptm_for_each_options *options)
{
    ptm_for_each_options *const chosen = &loop->options;
    if (ptm_read_loop_options(chosen, options) != PTM_OK)
        return PTM_INVALID;
    if (chosen->threads != 1)
        count_threads(loop);
    loop->longest_batch =
        chosen->grain ? LESSER(chosen->grain, (uint32_t)LONGEST_BATCH) : LONGEST_BATCH;
    if (chosen->grain == 0)
        chosen->grain = !has_ranges(loop) ? 1 : chosen->lanes ? RANGE_IN_LANES : 0;
    return PTM_OK;
}

static void release_workers(task_loop *const *finished)
{
    const task_loop *const loop = *finished;
    for (uint32_t i = 0; i < loop->worker_count; i++)
        ptm_worker_release(&loop->workers[i]);
    if (loop->worker_count > WORKERS_ON_STACK)
        free_aligned(loop->workers);
}

/* The progress function is still inside the call. */
static void report_at_end(task_loop *loop)
{
    ON_EXIT(disband) team *const alone = &loop->helpers;
    ptm_team_open(alone, loop->domain, 0, NULL, NULL);
    ptm_loop_report(loop);
}

static void run_workers(task_loop *loop)
{
    ON_EXIT(release_workers) task_loop *const running = loop;
    loop_memory known = adapts_ranges(loop) || is_timed(loop)
                            ? ptm_loop_recall(loop->domain, loop->body)
                            : (loop_memory){0};
    const uint64_t started = is_timed(loop) ? now_nanoseconds() : 0;
    loop->dealt_to = count_shares(loop, &known);
    /* The threads that would crowd a short loop never come. */
    loop->crowded &= !take_less(&known, loop->tasks.count, WINDOW_NANOSECONDS);
    deal(running, &known);
    if (loop->options.lanes)
        ptm_run_lanes(loop);
    else
        ptm_run_stealing(loop);
    if (is_timed(loop) && note_time(loop, &known, now_nanoseconds() - started))
        ptm_loop_remember(loop->domain, loop->body, &known);
    const ptm_worker *const first = &loop->workers[0];
    if (adapts_ranges(loop) && !first->recalled_length &&
        first->range_length != known.range_length) {
        known.range_length = first->range_length;
        ptm_loop_remember(loop->domain, loop->body, &known);
    }
    if (loop->options.progress)
        report_at_end(loop);
}

static ptm_status run_loop(task_loop *loop, ptm_domain *domain, const ptm_for_each_options *options)
{
    if (running_record())
        return ptm_fail(PTM_MISUSE, "a loop cannot run inside a transaction");
    ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK || (status = read_options(loop, options)) != PTM_OK)
        return status;
    pause_section(ptm_recent_record);
    loop->domain = domain;
    loop->last_report = loop->options.progress ? now_nanoseconds() : 0;
    loop->worker_count = loop->tasks.count == 0 ? 1
                         : loop->options.lanes  ? (uint32_t)loop->options.lanes
                                                : loop->options.threads;
    ptm_worker few[WORKERS_ON_STACK];
    loop->workers = loop->worker_count > WORKERS_ON_STACK
                        ? calloc_unshared(loop->worker_count, sizeof *few)
                        : memset(few, 0, loop->worker_count * sizeof *few);
    if (!loop->workers)
        return ptm_fail_plainly(PTM_NO_MEMORY);
    run_workers(loop);
    loop->workers = NULL;
    status = atomic_load_explicit(&loop->status, memory_order_relaxed);
    return status == PTM_OK ? PTM_OK : ptm_fail(status, "%s", loop->message);
}

ptm_status ptm_for_each(ptm_domain *domain, const ptm_tasks *tasks,
                        const ptm_for_each_options *options)
{
    if (!tasks || !tasks->run)
        return ptm_fail(PTM_INVALID, "ptm_for_each needs a function to run");
    return run_loop(&(task_loop){.tasks = *tasks, .body = (uintptr_t)tasks->run}, domain, options);
}

ptm_status ptm_for_ranges(ptm_domain *domain, uint64_t begin, uint64_t end, ptm_range_fn *run,
                          void *arg, const ptm_for_each_options *options)
{
    if (!run)
        return ptm_fail(PTM_INVALID, "ptm_for_ranges needs a function to run");
    return run_loop(&(task_loop){.tasks = {.arg = arg, .count = end > begin ? end - begin : 0},
                                 .run_range = run,
                                 .body = (uintptr_t)run,
                                 .first_item = begin},
                    domain, options);
}

ptm_status ptm_for_batches(uintptr_t body, ptm_domain *domain, uint64_t begin, uint64_t end,
                           ptm_batch_fn *run, void *arg, const ptm_for_each_options *options)
{
    return run_loop(&(task_loop){.tasks = {.arg = arg, .count = end > begin ? end - begin : 0},
                                 .run_batch = run,
                                 .body = body,
                                 .first_item = begin},
                    domain, options);
}
