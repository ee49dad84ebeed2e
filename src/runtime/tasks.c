/*
 * ptm_for_each.
 *
 * A worker counts as busy while it runs a task, has tasks queued, or is stealing. Only a busy
 * worker adds tasks, so the loop is over once none is busy. Threads last for one call: the library
 * leaves none behind.
 */
#include "platform/cpu.h"
#include "runtime/attempt.h"
#include "runtime/domain.h"
#include "runtime/member.h"
#include "runtime/pool.h"
#include "support/grow.h"
#include "support/sized.h"

#include <privtm/tasks.h>

#include <stdio.h>

enum {
    REPORT_NANOSECONDS = 50000000,
    TURN_NANOSECONDS = 500000,
    LOOK_NANOSECONDS = 20000,
    IDLE_MICROSECONDS = 200,
    MOST_TASKS_BETWEEN_LOOKS = 256,
};

static void end_loop(pool *all)
{
    atomic_store_explicit(&all->over, 1, memory_order_relaxed);
    if (all->worker_count > 1)
        ptm_wake_all(&all->over);
}

/* Keeps the first failure. Joining the threads orders the message before its reader. */
static void fail_loop(pool *all, ptm_status status)
{
    ptm_status none = PTM_OK;
    if (atomic_compare_exchange_strong_explicit(&all->status, &none, status, memory_order_relaxed,
                                                memory_order_relaxed))
        snprintf(all->message, sizeof all->message, "%s",
                 ptm_last_error()[0] ? ptm_last_error() : ptm_status_name(status));
    end_loop(all);
}

static void unstage(void *worker)
{
    ((ptm_worker *)worker)->staged_count--;
}

void ptm_push(ptm_worker *worker, uint64_t task)
{
    member *const transacting = running_member();
    if (!RESERVE(worker->staged, worker->staged_capacity, worker->staged_count + 1)) {
        if (transacting)
            attempt_out_of_memory(transacting);
        fail_loop(worker->pool, ptm_fail_plainly(PTM_NO_MEMORY));
        return;
    }
    worker->staged[worker->staged_count++] = task;
    if (transacting)
        ptm_on_abort(&transacting->tx, unstage, worker);
}

uint32_t ptm_worker_index(const ptm_worker *worker)
{
    return worker->index;
}

static void report(const pool *all)
{
    uint64_t done = 0;
    uint64_t total = all->tasks.count;
    for (uint32_t i = 0; i < all->worker_count; i++) {
        done += counter_read(&all->workers[i].done);
        total += counter_read(&all->workers[i].pushed);
    }
    all->options.progress(done, GREATER(done, total), all->options.progress_arg);
}

void ptm_pool_report_if_due(pool *all)
{
    const uint64_t now = now_nanoseconds();
    if (now - all->last_report >= REPORT_NANOSECONDS) {
        all->last_report = now;
        report(all);
    }
}

static void report_if_first(const ptm_worker *worker)
{
    if (worker->index == 0 && worker->pool->options.progress)
        ptm_pool_report_if_due(worker->pool);
}

/*
 * Reading the time costs as much as a small task, so it is not read after each. Crowded workers
 * give way here, between tasks: one that is preempted within a task keeps locks and stale plans.
 */
static void look_at_time(ptm_worker *worker)
{
    uint64_t now = now_nanoseconds();
    worker->tasks_between_looks =
        now - worker->last_look > LOOK_NANOSECONDS
            ? 0
            : LESSER(worker->tasks_between_looks * 2 + 1, (uint32_t)MOST_TASKS_BETWEEN_LOOKS);
    worker->until_look = worker->tasks_between_looks;
    report_if_first(worker);
    if (worker->pool->crowded && now - worker->turn_started >= TURN_NANOSECONDS) {
        sched_yield();
        worker->turn_started = now = now_nanoseconds();
    }
    worker->last_look = now;
}

static bool take_given(ptm_worker *worker, uint64_t *task)
{
    pool *const all = worker->pool;
    task_queue *const queue = &worker->queue;
    if (queue->run_next == queue->run_end) {
        if (counter_read(&all->cursor) >= all->tasks.count)
            return false;
        const uint64_t grain = all->options.grain;
        const uint64_t first = atomic_fetch_add_explicit(&all->cursor, grain, memory_order_relaxed);
        if (first >= all->tasks.count)
            return false;
        queue->run_next = first;
        queue->run_end = first + LESSER(grain, all->tasks.count - first);
    }
    const uint64_t position = queue->run_next++;
    *task = all->tasks.items ? all->tasks.items[position] : position;
    return true;
}

/* Publishes what the last task pushed, and takes the next task from the worker's own queue. */
static bool take_own(ptm_worker *worker, uint64_t *task)
{
    task_queue *const queue = &worker->queue;
    const bool pushed_first = worker->pool->options.push_order == PTM_PUSHED_FIRST;
    bool found = true;
    queue_lock(queue);
    const bool published = queue_append(queue, worker->staged, worker->staged_count);
    if (pushed_first && queue->count != 0)
        *task = queue_take_newest(queue);
    else if (!take_given(worker, task) && (found = queue->count != 0))
        *task = queue_take_oldest(queue);
    queue_unlock(queue);
    counter_add(&worker->pushed, worker->staged_count);
    worker->staged_count = 0;
    if (!published)
        fail_loop(worker->pool, ptm_fail_plainly(PTM_NO_MEMORY));
    return found && published;
}

static bool steal_from(ptm_worker *thief, ptm_worker *victim)
{
    /* In index order, since two thieves may choose each other. */
    queue_lock(&LESSER(thief, victim)->queue);
    queue_lock(&GREATER(thief, victim)->queue);
    const bool stolen = ptm_queue_steal(&thief->queue, &victim->queue);
    queue_unlock(&victim->queue);
    queue_unlock(&thief->queue);
    return stolen;
}

static void stop_being_busy(pool *all)
{
    if (atomic_fetch_sub_explicit(&all->busy, 1, memory_order_relaxed) == 1)
        end_loop(all);
}

static bool steal(ptm_worker *thief)
{
    pool *const all = thief->pool;
    for (uint32_t step = 1; step < all->worker_count; step++) {
        ptm_worker *const victim = &all->workers[(thief->index + step) % all->worker_count];
        if (!atomic_load_explicit(&victim->queue.stocked, memory_order_relaxed))
            continue;
        atomic_fetch_add_explicit(&all->busy, 1, memory_order_relaxed);
        if (steal_from(thief, victim))
            return true;
        stop_being_busy(all);
    }
    return false;
}

static bool is_over(const pool *all)
{
    return atomic_load_explicit(&all->over, memory_order_relaxed) != 0;
}

static bool wait_for_work(ptm_worker *worker)
{
    pool *const all = worker->pool;
    backoff wait = {0};
    stop_being_busy(all);
    while (!is_over(all)) {
        if (steal(worker))
            return true;
        report_if_first(worker);
        if (ptm_backoff_is_long(&wait))
            ptm_sleep_while(&all->over, 0, IDLE_MICROSECONDS);
        else
            ptm_back_off(&wait);
    }
    return false;
}

static void note_outcome(ptm_worker *worker, ptm_status status)
{
    if (status != PTM_OK)
        fail_loop(worker->pool, status);
    if (is_over(worker->pool))
        worker->submitted.steps = NULL;
    else if (!worker->submitted.steps)
        counter_add(&worker->done, 1);
}

static inline void run_task(ptm_worker *worker, uint64_t task)
{
    const pool *const all = worker->pool;
    note_outcome(worker, ptm_stop_requested(all->options.stop)
                             ? ptm_fail_plainly(PTM_STOPPED)
                             : all->tasks.run(worker, task, all->tasks.arg));
}

void ptm_submit(ptm_worker *worker, const ptm_steps *steps, void *arg, ptm_then_fn *then)
{
    if (worker->submitted.steps || !steps || !steps->prepare || running_member())
        fail_loop(
            worker->pool,
            ptm_fail(
                PTM_MISUSE,
                "ptm_submit needs a prepare step, no transaction around it, and none waiting"));
    else
        worker->submitted = (submission){steps, arg, then};
}

void ptm_pool_follow_up(ptm_worker *worker, ptm_status status)
{
    const submission done = worker->submitted;
    worker->submitted.steps = NULL;
    note_outcome(worker, done.then ? done.then(worker, status, done.arg) : status);
}

bool ptm_pool_start_task(ptm_worker *worker)
{
    pool *const all = worker->pool;
    uint64_t task;
    for (uint32_t step = 1; !is_over(all);) {
        if (take_own(worker, &task)) {
            run_task(worker, task);
            return true;
        }
        ptm_worker *victim = NULL;
        while (step < all->worker_count && !victim) {
            victim = &all->workers[(worker->index + step++) % all->worker_count];
            victim = atomic_load_explicit(&victim->queue.stocked, memory_order_relaxed) &&
                             steal_from(worker, victim)
                         ? victim
                         : NULL;
        }
        if (!victim)
            break;
    }
    return false;
}

static void run_own_tasks(ptm_worker *worker)
{
    pool *const all = worker->pool;
    const bool keeps_time = all->crowded || (worker->index == 0 && all->options.progress);
    uint64_t task;
    while (!is_over(all) && take_own(worker, &task)) {
        run_task(worker, task);
        while (worker->submitted.steps)
            ptm_pool_follow_up(
                worker, ptm_privatize(all->domain, worker->submitted.steps, worker->submitted.arg));
        if (keeps_time && worker->until_look-- == 0)
            look_at_time(worker);
    }
}

static void work(void *worker)
{
    do
        run_own_tasks(worker);
    while (wait_for_work(worker));
}

static void deal(pool *all)
{
    const uint32_t threads = all->worker_count;
    const bool blocks = all->options.order == PTM_ORDER_BLOCKS;
    const uint64_t dealt = blocks ? all->tasks.count : 0;
    uint64_t next = 0;
    for (uint32_t i = 0; i < threads; i++) {
        ptm_worker *const worker = &all->workers[i];
        worker->pool = all;
        worker->index = i;
        worker->queue.run_next = next;
        next += dealt / threads + (i < dealt % threads);
        worker->queue.run_end = next;
        atomic_init(&worker->queue.stocked, worker->queue.run_next != next);
    }
    atomic_init(&all->cursor, dealt);
    atomic_init(&all->busy, threads);
}

static void run_pool(pool *all)
{
    const uint32_t threads = all->worker_count;
    uint32_t started = 1;
    while (started < threads &&
           ptm_thread_start(&all->workers[started].thread, started, work, &all->workers[started]))
        started++;
    /* The caller stands in for each thread that the system refused, until its queue is empty. */
    for (uint32_t i = started; i < threads; i++) {
        all->workers[i].index = 0;
        run_own_tasks(&all->workers[i]);
        stop_being_busy(all);
    }
    work(&all->workers[0]);
    for (uint32_t i = 1; i < started; i++)
        ptm_thread_join(&all->workers[i].thread);
}

static ptm_status read_options(pool *all, const ptm_for_each_options *options)
{
    ptm_for_each_options *const chosen = &all->options;
    if (sized_read(chosen, sizeof *chosen, options) != PTM_OK)
        return PTM_INVALID;
    if (chosen->lanes > PTM_MAX_WORKERS)
        return ptm_fail(PTM_INVALID, "too many lanes, expected at most %d", PTM_MAX_WORKERS);
    if (chosen->threads > PTM_MAX_WORKERS)
        return ptm_fail(PTM_INVALID, "%u threads, expected at most %d", chosen->threads,
                        PTM_MAX_WORKERS);
    if (chosen->order > PTM_ORDER_ASCENDING || chosen->push_order > PTM_PUSHED_LAST)
        return ptm_fail(PTM_INVALID, "unknown task order");
    if (chosen->threads == 0)
        chosen->threads = ptm_cpu_count();
    else
        all->crowded = chosen->threads > 1 && chosen->threads > ptm_affinity_cpus();
    if (chosen->grain == 0)
        chosen->grain = 1;
    return PTM_OK;
}

ptm_status ptm_for_each(ptm_domain *domain, const ptm_tasks *tasks,
                        const ptm_for_each_options *options)
{
    if (!tasks || !tasks->run)
        return ptm_fail(PTM_INVALID, "ptm_for_each needs a function to run");
    if (running_member())
        return ptm_fail(PTM_MISUSE, "ptm_for_each cannot run inside a transaction");
    pool all = {.tasks = *tasks, .last_report = now_nanoseconds()};
    ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK || (status = read_options(&all, options)) != PTM_OK)
        return status;
    all.domain = domain;
    all.worker_count = tasks->count == 0   ? 1
                       : all.options.lanes ? (uint32_t)all.options.lanes
                                           : all.options.threads;
    all.workers = calloc_unshared(all.worker_count, sizeof *all.workers);
    if (!all.workers)
        return ptm_fail_plainly(PTM_NO_MEMORY);
    deal(&all);
    if (all.options.lanes == 0)
        run_pool(&all);
    else if ((status = ptm_run_lanes(&all, all.options.threads)) != PTM_OK)
        fail_loop(&all, status);
    if (all.options.progress)
        report(&all);
    for (uint32_t i = 0; i < all.worker_count; i++) {
        free(all.workers[i].queue.ring);
        free(all.workers[i].staged);
    }
    free(all.workers);
    status = atomic_load_explicit(&all.status, memory_order_relaxed);
    return status == PTM_OK ? PTM_OK : ptm_fail(status, "%s", all.message);
}
