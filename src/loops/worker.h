/* The state of one call of ptm_for_each or ptm_for_ranges, and what a worker does with one task. */
#ifndef PRIVTM_LOOPS_WORKER_H
#define PRIVTM_LOOPS_WORKER_H

#include "loops/for_each.h"
#include "loops/pacing.h"
#include "loops/pool.h"
#include "loops/priorities.h"
#include "loops/pushed_batch.h"
#include "loops/reducers.h"
#include "loops/task_queue.h"

#include <privtm/tasks.h>

typedef struct submission {
    const ptm_steps *steps; /* NULL if there is none. */
    void *arg;
    ptm_then_fn *then;
} submission;

struct ptm_worker {
    ptm_worker_path path;
    task_loop *loop;
    uint32_t index;
    bool needs_attention; /* The running task has pushed, submitted or logged something. */
    submission submitted;
    uint64_t *staged; /* Pushed by the running task. */
    size_t staged_count;
    size_t staged_capacity;
    pushed_batch batch;
    uint32_t rival, next_look; /* See choose_rival in stealing.c. */
    size_t until_rival;        /* The tasks to run before it next chooses one. */
    pace pace;
    reducer_set reducers;
    _Atomic uint64_t done;
    _Atomic uint64_t pushed;
    uint64_t range_length;
    uint64_t recalled_length; /* From an earlier call, until the first range has been taken. */
    uint64_t last_look;       /* At the time. */
    uint64_t slice_started;
    uint32_t tasks_between_looks;
    uint32_t until_look;

    /* Thieves use what follows. */
    _Alignas(UNSHARED) task_queue queue;
    bool awaited;             /* Its thread has yet to come. Under the queue's lock. */
    _Atomic bool holds_batch; /* Of tasks with priorities. See pacing.c. */
    /* The complement of its mark (priorities.h), or 0 if it has no task with a priority. */
    _Atomic uint64_t urgency;
    priority_queue *by_priority;
};

struct task_loop {
    ptm_tasks tasks;
    ptm_range_fn *run_range; /* If given, it runs in place of the tasks' function. */
    ptm_batch_fn *run_batch; /* Likewise. */
    uintptr_t body;          /* The key for loop_memory.h. */
    uint64_t first_item;
    ptm_for_each_options options;
    ptm_domain *domain;
    ptm_worker *workers;
    uint32_t worker_count;
    uint32_t dealt_to;        /* The first so many workers. The others come late, and steal. */
    uint64_t kept_from_quick; /* See queue_allow_quick. */
    bool crowded;             /* More threads than CPUs. */
    size_t longest_batch;
    _Atomic bool has_priorities; /* A hint: some task has pushed one. */
    _Atomic uint32_t over;
    _Alignas(UNSHARED) _Atomic uint64_t cursor; /* For PTM_ORDER_ASCENDING. */
    _Alignas(UNSHARED) _Atomic uint32_t busy;
    _Atomic uint32_t sleepers;
    _Alignas(UNSHARED) _Atomic(ptm_status) status;
    char message[MESSAGE_SIZE];
    bool lanes_are_dry;   /* No lane has a task to steal. */
    uint64_t last_report; /* The calling thread's own. */
    team helpers;
};

typedef enum assignment_kind {
    ASSIGNED_RANGE,  /* The task `begin`, or the items from there to before `end`. */
    ASSIGNED_NEWEST, /* The pushed number `begin`, for ptm_pushed_run_newest. */
    ASSIGNED_BATCH,  /* What is in the worker's batch. */
} assignment_kind;

typedef struct assignment {
    uint64_t begin, end;
    assignment_kind kind;
} assignment;

/* Runs at least one item in the section, and adds their number to `ran`. */
typedef ptm_status section_fn(ptm_worker *worker, ptm_section *section, void *arg, uint64_t *ran);

/* Applies its reducers, and frees what it has. */
void ptm_worker_release(ptm_worker *worker);

void ptm_loop_end(task_loop *loop);

/* Sleeps for so long, or until the loop ends. */
void ptm_loop_nap(task_loop *loop, uint32_t microseconds);

/* Keeps the first failure, with this thread's message for it. */
void ptm_loop_fail(task_loop *loop, ptm_status status);

void ptm_loop_report(const task_loop *loop);
void ptm_loop_report_if_due(task_loop *loop);

/* Publishes what the last task pushed, and takes the next from the worker's own queue. */
bool ptm_worker_take(ptm_worker *worker, assignment *next);

/* Likewise, but only a pushed task. */
bool ptm_worker_take_newest(ptm_worker *worker, uint64_t *task);

/* The thief's queue is empty. If the victim was awaited, it no longer is, and `adopted` says so. */
bool ptm_worker_steal(ptm_worker *thief, ptm_worker *victim, bool *adopted);

/* Opens a section for `run`, and notes the outcome. Returns how many items have run. */
uint64_t ptm_worker_run_section(ptm_worker *worker, section_fn *run, void *arg);

void ptm_worker_run_range(ptm_worker *worker, assignment range);

/* Hands on the status of what the worker submitted. */
void ptm_worker_follow_up(ptm_worker *worker, ptm_status status);

static inline bool has_ranges(const task_loop *loop)
{
    return !loop->tasks.run;
}

/* Acquire: pairs with each change of it. If it is not 0, the worker has a priority queue. */
static inline uint64_t urgency_of(const ptm_worker *worker)
{
    return atomic_load_explicit(&worker->urgency, memory_order_acquire);
}

static inline bool loop_is_over(const task_loop *loop)
{
    return atomic_load_explicit(&loop->over, memory_order_relaxed) != 0;
}

/* The length for the next range or batch, given how long the last `items` took. */
static inline uint64_t adapted_length(uint64_t length, uint64_t items, uint64_t nanoseconds)
{
    /* Long enough to hide a range's fixed cost, and short enough not to hold up the gate. */
    const uint64_t goal = 25000;
    if (nanoseconds > 2 * goal)
        return items * goal / nanoseconds + 1;
    return nanoseconds < goal / 2 ? GREATER(2 * items, length) : length;
}

ALWAYS_INLINE void note_outcome(ptm_worker *worker, ptm_status status)
{
    if (!PTM_LIKELY(status == PTM_OK))
        ptm_loop_fail(worker->loop, status);
    worker->reducers.undo_count = 0;
    if (loop_is_over(worker->loop))
        worker->submitted.steps = NULL;
    else if (!worker->submitted.steps)
        counter_add(&worker->done, 1);
}

ALWAYS_INLINE void run_task(ptm_worker *worker, const task_loop *loop, uint64_t task)
{
    ptm_explained_status = PTM_OK;
    note_outcome(worker, ptm_stop_requested(loop->options.stop)
                             ? PTM_STOPPED
                             : loop->tasks.run(worker, task, loop->tasks.arg));
}

#endif
