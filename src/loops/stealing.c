/*
 * A worker counts as busy while it runs a task, has tasks queued, or is stealing. Only a busy
 * worker adds tasks, so the loop is over once none is busy. One whose thread has yet to come is
 * busy until a thief adopts its tasks, so a short loop does not wait for a thread to wake.
 */
#include "loops/stealing.h"

#include "loops/run_pushed.h"
#include "runtime/state/domain.h"

enum {
    SLICE_NANOSECONDS = 500000,
    LOOK_NANOSECONDS = 20000,
    IDLE_MICROSECONDS = 200,
    MOST_TASKS_BETWEEN_LOOKS = 256,
    /* A steal takes a microsecond or two, and moves the tasks' data to another cache. */
    SPINS_BEFORE_FIRST_STEAL = 160,
    SPINS_BETWEEN_STEALS = 32,
    STEALS_BEFORE_BACKING_OFF = 32,
    FIRST_REACH = 4,
    REACH_DOUBLING_NANOSECONDS = 25000,
    /* Each may cost a cache miss for each batch. */
    MOST_RIVALS = 8,
};

static void report_if_first(const ptm_worker *worker)
{
    if (worker->index == 0)
        ptm_loop_report_if_due(worker->loop);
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
    if (worker->loop->crowded && now - worker->slice_started >= SLICE_NANOSECONDS) {
        sched_yield();
        worker->slice_started = now = now_nanoseconds();
    }
    worker->last_look = now;
}

/* The same as run_task over and over, for as long as no task leaves anything else to do. */
static NO_INLINE void run_quickly(ptm_worker *worker)
{
    static const ptm_stop never;
    const task_loop *const loop = worker->loop;
    const ptm_tasks tasks = loop->tasks;
    const ptm_stop *const stop = loop->options.stop ? loop->options.stop : &never;
    uint64_t position, done = 0;
    worker->needs_attention = false;
    while (!loop_is_over(loop) && !ptm_stop_requested(stop) &&
           PTM_LIKELY(queue_take_quickly(&worker->queue, &position))) {
        ptm_explained_status = PTM_OK;
        const ptm_status status =
            tasks.run(worker, tasks.items ? tasks.items[position] : position, tasks.arg);
        if (!PTM_LIKELY(status == PTM_OK) || worker->needs_attention) {
            note_outcome(worker, status);
            break;
        }
        done++;
    }
    counter_add(&worker->done, done);
}

static void stop_being_busy(task_loop *loop)
{
    if (atomic_fetch_sub_explicit(&loop->busy, 1, memory_order_relaxed) == 1)
        ptm_loop_end(loop);
}

static bool is_stocked(const ptm_worker *victim)
{
    return atomic_load_explicit(&victim->queue.stocked, memory_order_relaxed);
}

/* Tasks without a priority. The thief counts as busy. */
static bool steal_from(ptm_worker *thief, ptm_worker *victim)
{
    bool adopted;
    const bool stolen = ptm_worker_steal(thief, victim, &adopted);
    if (adopted)
        stop_being_busy(thief->loop);
    return stolen;
}

/*
 * Of the next few workers, one that has tasks without a priority, or else the most urgent one. That
 * is looked at again next time, so that one who has fallen behind is helped until it is level.
 */
static ptm_worker *choose_rival(ptm_worker *worker)
{
    const task_loop *const loop = worker->loop;
    const uint32_t others = loop->worker_count - 1;
    ptm_worker *rival = NULL;
    uint64_t highest = 0;
    for (uint32_t look = 0; look < LESSER(others, (uint32_t)MOST_RIVALS); look++) {
        ptm_worker *other = &loop->workers[worker->rival];
        if (look != 0 || other == worker) {
            worker->next_look = (worker->next_look + 1) % others;
            other = &loop->workers[(worker->index + 1 + worker->next_look) % loop->worker_count];
        }
        if (is_stocked(other))
            return other;
        const uint64_t urgency = urgency_of(other);
        if (urgency > highest) {
            highest = urgency;
            rival = other;
        }
    }
    worker->rival = rival ? (uint32_t)(rival - loop->workers) : worker->index;
    return rival;
}

static bool has_priorities(const task_loop *loop)
{
    return atomic_load_explicit(&loop->has_priorities, memory_order_relaxed);
}

static void follow_up(ptm_worker *worker)
{
    const task_loop *const loop = worker->loop;
    while (worker->submitted.steps)
        ptm_worker_follow_up(
            worker, ptm_privatize(loop->domain, worker->submitted.steps, worker->submitted.arg));
    if ((loop->crowded || (worker->index == 0 && loop->options.progress)) &&
        worker->until_look-- == 0)
        look_at_time(worker);
}

static void finish_batch(ptm_worker *worker)
{
    while (batch_has_tasks(&worker->batch) && !loop_is_over(worker->loop)) {
        ptm_pushed_run(worker, &worker->batch);
        follow_up(worker);
    }
}

/* Until it has no task without a priority. */
static void run_plain_tasks(ptm_worker *worker)
{
    const task_loop *const loop = worker->loop;
    const bool is_unwatched = !loop->crowded && !loop->options.progress && !has_ranges(loop);
    const uint64_t *const items = loop->tasks.items;
    while (!loop_is_over(loop)) {
        uint64_t position;
        assignment next;
        if (worker->path.prioritized.count != 0 && !ptm_priorities_publish(worker))
            break;
        if (PTM_LIKELY(worker->staged_count == 0 && queue_take_quickly(&worker->queue, &position)))
            run_task(worker, loop, items ? items[position] : position);
        else if (ptm_worker_take(worker, &next))
            run_assignment(worker, next);
        else
            break;
        if (is_unwatched && !worker->submitted.steps && worker->staged_count == 0 &&
            worker->path.prioritized.count == 0)
            run_quickly(worker);
        follow_up(worker);
        finish_batch(worker);
    }
}

/* True if it has stopped for tasks without a priority, and false if it has nothing left. */
static bool run_by_priority(ptm_worker *worker)
{
    while (worker->staged_count == 0 && !loop_is_over(worker->loop)) {
        if (!ptm_pace_await_turn(worker)) {
            if (urgency_of(worker) == 0)
                return false;
            continue;
        }
        ptm_worker *const rival = worker->until_rival == 0 ? choose_rival(worker) : NULL;
        if (rival && is_stocked(rival) && steal_from(worker, rival))
            return true;
        if (!ptm_priorities_take(worker, rival))
            return false;
        finish_batch(worker);
    }
    return !loop_is_over(worker->loop);
}

static void run_own_tasks(ptm_worker *worker)
{
    for (bool more = true; more;) {
        run_plain_tasks(worker);
        more = has_priorities(worker->loop) && run_by_priority(worker);
        ptm_pace_leave(worker);
    }
}

/*
 * True if it is busy again: with stolen tasks, with those that are handed out in ascending order,
 * or with a rival whose priorities it will help with.
 */
static bool steal(ptm_worker *thief, uint32_t reach)
{
    task_loop *const loop = thief->loop;
    /* A worker that was dealt no share has not looked there yet. */
    if (thief->index >= loop->dealt_to && counter_read(&loop->cursor) < loop->tasks.count) {
        atomic_fetch_add_explicit(&loop->busy, 1, memory_order_relaxed);
        return true;
    }
    for (uint32_t step = 1; step < loop->worker_count && step <= reach; step++) {
        ptm_worker *const victim = &loop->workers[(thief->index + step) % loop->worker_count];
        const bool plain = is_stocked(victim);
        if (!plain &&
            (!has_priorities(loop) || urgency_of(victim) == 0 || ptm_pace_should_rest(thief)))
            continue;
        atomic_fetch_add_explicit(&loop->busy, 1, memory_order_relaxed);
        thief->rival = (thief->index + step) % loop->worker_count;
        if (!plain || steal_from(thief, victim))
            return true;
        stop_being_busy(loop);
    }
    return false;
}

static void spin_unless_over(const task_loop *loop, uint32_t spins)
{
    for (uint32_t i = 0; i < spins && !loop_is_over(loop); i++)
        ptm_spin(1);
}

/* How many workers a thief looks at. As a loop ends, each would otherwise look at all the rest. */
static uint32_t reach_after(uint64_t idle_since)
{
    const uint64_t doublings =
        idle_since ? (now_nanoseconds() - idle_since) / REACH_DOUBLING_NANOSECONDS : 0;
    return (uint32_t)FIRST_REACH << LESSER(doublings, 20U);
}

static bool wait_for_work(ptm_worker *worker)
{
    task_loop *const loop = worker->loop;
    const uint64_t idle_since = loop->worker_count > FIRST_REACH + 1 ? now_nanoseconds() : 0;
    uint32_t tries = worker->index >= loop->dealt_to ? STEALS_BEFORE_BACKING_OFF : 0;
    for (backoff wait = {0}; !loop_is_over(loop); tries += tries < STEALS_BEFORE_BACKING_OFF) {
        if (steal(worker, reach_after(idle_since)))
            return true;
        report_if_first(worker);
        pause_section(ptm_recent_record);
        ptm_gate_end_turn(loop->domain, ptm_recent_record);
        if (ptm_team_help_inner(&loop->helpers))
            wait = (backoff){0};
        else if (tries < STEALS_BEFORE_BACKING_OFF)
            spin_unless_over(loop, SPINS_BETWEEN_STEALS);
        else if (worker->pace.rests)
            ptm_loop_nap(loop, REST_MICROSECONDS);
        else if (ptm_backoff_is_long(&wait))
            ptm_loop_nap(loop, IDLE_MICROSECONDS);
        else
            ptm_back_off(&wait);
    }
    return false;
}

/* False if a thief has adopted its tasks meanwhile. */
static bool arrive(ptm_worker *worker)
{
    queue_lock(&worker->queue);
    const bool awaited = worker->awaited;
    worker->awaited = false;
    queue_unlock(&worker->queue);
    return awaited;
}

/* The others must not wait for a worker that an exception is taking away. */
static void stop_unless_over(task_loop *const *loop)
{
    if (!loop_is_over(*loop))
        ptm_loop_fail(*loop,
                      ptm_fail(PTM_STOPPED, "an exception has left one of the loop's tasks"));
}

static void restore_patience(const ptm_domain *const *before)
{
    ptm_patient_in = *before;
}

static void work(void *arg, uint32_t index)
{
    ON_EXIT(stop_unless_over) task_loop *const loop = arg;
    ptm_worker *const worker = &loop->workers[index];
    ON_EXIT(restore_patience) const ptm_domain *const before = ptm_patient_in;
    ptm_patient_in = index != 0 || !loop->options.progress ? loop->domain : NULL;
    __builtin_prefetch(loop->tasks.arg);
    if (arrive(worker)) {
        run_own_tasks(worker);
        stop_being_busy(loop);
        /* If the shares were even, the others are about to finish theirs. */
        spin_unless_over(loop, SPINS_BEFORE_FIRST_STEAL);
    }
    while (wait_for_work(worker)) {
        run_own_tasks(worker);
        stop_being_busy(loop);
    }
}

void ptm_run_stealing(task_loop *loop)
{
    for (uint32_t i = 0; i < loop->dealt_to; i++) {
        loop->workers[i].awaited = true;
        /* Nobody adopts the tasks of the caller, which is sure to come. */
        atomic_init(&loop->workers[i].queue.stocked, i != 0);
    }
    atomic_init(&loop->busy, loop->dealt_to);

    ON_EXIT(disband) team *const helpers = &loop->helpers;
    ptm_team_open(helpers, loop->domain, 0, work, loop);
    helpers->prompt = loop->dealt_to - 1;
    helpers->parts = loop->workers;
    helpers->part_size = sizeof *loop->workers;
    ptm_team_hire(helpers, loop->worker_count - 1, true);
    work(loop, 0);
    /* The other threads have drawn these lines to their caches, even those that they only read. */
    prefetch_bytes(helpers, sizeof *helpers - MASK_SET_BYTES);
    prefetch_bytes(loop, offsetof(task_loop, message));
    prefetch_bytes(loop->workers, loop->dealt_to * sizeof *loop->workers);
}
