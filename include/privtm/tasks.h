/*
 * Parallel loops, with work stealing, whose tasks may create tasks.
 *
 * All loops share one pool of threads. They take on the caller's signal mask, affinity and rounding
 * mode, and end after a second without work. A loop that starts inside a task adds threads only
 * while the pool has fewer than it asks for, and gets the help of the outer loop's idle workers.
 *
 * A thread keeps its index, and so its share of the items, from one loop to the next. Threads
 * beyond the CPUs join only a loop that has lasted a millisecond. While `auto` runs a domain
 * serially, a loop that is known to be short runs on its caller's thread.
 *
 * A task, a `then` or a progress function may make every call of the library. What its caller has
 * pinned counts as pinned by it too. An exception from one on the caller's thread stops the loop,
 * waits for the other workers, and goes on to the caller. On a thread of the pool nothing catches
 * it, so it ends the program, as on a std::thread.
 */
#ifndef PRIVTM_TASKS_H
#define PRIVTM_TASKS_H

#include <privtm/commit.h>
#include <privtm/detail/task_path.h>
#include <privtm/reduce.h>

PTM_BEGIN_DECLS

/* A request to stop, for a loop or a kernel. Zero it before use. */
typedef struct ptm_stop {
    uint32_t requested;
} ptm_stop;

/* Safe from any thread, and from a signal handler. */
static inline void ptm_stop_request(ptm_stop *stop)
{
    __atomic_store_n(&stop->requested, 1, __ATOMIC_RELAXED);
}

/* `stop` may be NULL. */
static inline bool ptm_stop_requested(const ptm_stop *stop)
{
    return stop && __atomic_load_n(&stop->requested, __ATOMIC_RELAXED);
}

/*
 * Called on the caller's own thread, between its tasks, about 20 times a second and at the end. In
 * a loop with lanes it waits for that thread's turn, and in such a ptm_for for the end of a round.
 */
typedef void ptm_progress_fn(uint64_t done, uint64_t total, void *arg);

/* `worker` is the handle for the calls below. Anything but PTM_OK stops the loop. */
typedef ptm_status ptm_task_fn(ptm_worker *worker, uint64_t task, void *arg);

typedef struct ptm_tasks {
    ptm_task_fn *run;
    void *arg;
    uint64_t count;
    const uint64_t *items; /* `count` tasks; NULL means the numbers from 0. */
} ptm_tasks;

/* How the given tasks are handed out. These are hints: no result may depend on them. */
typedef enum ptm_task_order {
    PTM_ORDER_BLOCKS = 0,    /* A contiguous run for each worker: best for locality. */
    PTM_ORDER_ASCENDING = 1, /* From the front, across all workers: best for sorted tasks. */
} ptm_task_order;

typedef enum ptm_push_order {
    PTM_PUSHED_FIRST = 0, /* Pushed tasks go before the others, newest first. */
    PTM_PUSHED_LAST = 1,  /* Pushed tasks go after the others, oldest first. */
} ptm_push_order;

enum { PTM_MAX_WORKERS = 65536 };

typedef struct ptm_for_each_options {
    size_t size;
    uint32_t threads; /* The caller's is one of them. Default: ptm_cpu_count(). */
    /*
     * For PTM_ORDER_ASCENDING: tasks that a worker takes at once; by default 1. For ptm_for_ranges:
     * the longest range; by default their length adapts, to some tens of microseconds. It is also
     * the longest batch of ptm_push_at.
     */
    uint32_t grain;
    ptm_task_order order;
    ptm_push_order push_order;
    const ptm_stop *stop;
    ptm_progress_fn *progress; /* `total` grows as tasks are pushed. */
    void *progress_arg;
    /*
     * Not 0: the loop is deterministic, and has this many workers, whatever the threads. They go in
     * rounds: all prepare what they have submitted, and then commit in order. All else, the tasks'
     * own code too, runs one at a time, and a loop that starts there has one thread. The loop has
     * the domain to itself until it ends, so its tasks must not wait for other users of the domain.
     */
    uint64_t lanes;
} ptm_for_each_options;

#define PTM_FOR_EACH_OPTIONS_INIT PTM_SIZED_INIT(ptm_for_each_options)

/*
 * Runs every task once, and returns when all have finished. Tasks are not transactions: they start
 * their own, in `domain`. After a stop or a failure no new task starts, and the result is
 * PTM_STOPPED or the first failure. If the system refuses some threads, the rest do the work.
 * `options` may be NULL. PTM_MISUSE inside a transaction.
 */
PTM_API ptm_status ptm_for_each(ptm_domain *domain, const ptm_tasks *tasks,
                                const ptm_for_each_options *options);

/* Runs the items from `begin` to before `end`, in a section (commit.h) that ends when it returns.
 */
typedef ptm_status ptm_range_fn(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                uint64_t end, void *arg);

/*
 * As ptm_for_each, for items too small to be tasks. It splits the numbers from `begin` to before
 * `end` into ranges, and your own loop over a range does the work. A number that is pushed becomes
 * a range of one. A commit that fails with an error stops the loop, even if `run` ignores it.
 */
PTM_API ptm_status ptm_for_ranges(ptm_domain *domain, uint64_t begin, uint64_t end,
                                  ptm_range_fn *run, void *arg,
                                  const ptm_for_each_options *options);

/*
 * Adds a task, which may start once the running one has returned. From inside a transaction or a
 * prepare step, the push is undone if that is rolled back. Lack of memory fails the transaction
 * if there is one, and otherwise the loop.
 */
PTM_API void ptm_push(ptm_worker *worker, uint64_t task);

/*
 * As ptm_push, with a hint: a task with a lower `priority` should run sooner. Any scale will do.
 * Given tasks, and those of ptm_push, go before all that have a priority.
 *
 * Workers take these tasks in batches, of some tens of microseconds or at most `grain`, and keep
 * only roughly in step. So the result must not depend on the order, except in lanes, where that is
 * the same in every run. With one thread and a `grain` of 1, the next is always the lowest, and the
 * oldest of equals. Tasks that wait for each other need that `grain` too.
 */
PTM_INLINE void ptm_push_at(ptm_worker *worker, uint64_t task, uint64_t priority)
{
    ptm_worker_path *const path = ptm_path_of(worker);
    if (!ptm_needs_no_undo(path) || !ptm_stage_at(path, task, priority))
        ptm_push_at_slow(worker, task, priority);
}

/* Priorities in the order of the values, with NaN last. For the highest first, negate them. */
static inline uint64_t ptm_priority_of_double(double value)
{
    const uint64_t sign = UINT64_C(1) << 63, infinity = UINT64_C(0x7FF) << 52;
    uint64_t bits;
    __builtin_memcpy(&bits, &value, sizeof bits);
    const uint64_t magnitude = bits & ~sign;
    return magnitude > infinity ? UINT64_MAX : bits & sign ? sign - magnitude : sign + magnitude;
}

/*
 * For prefetching: the task that this worker expects to run once `distance` others have followed
 * the running one. False if it does not know, as at the end of a batch of ptm_push_at.
 */
PTM_INLINE bool ptm_upcoming(ptm_worker *worker, size_t distance, uint64_t *task)
{
    const ptm_worker_path *const path = ptm_path_of(worker);
    if (!path->upcoming || distance >= (size_t)(path->upcoming_end - path->upcoming))
        return false;
    *task = path->upcoming[distance];
    return true;
}

/* Gets the transaction's status. As with a task, anything but PTM_OK stops the loop. */
typedef ptm_status ptm_then_fn(ptm_worker *worker, ptm_status status, void *arg);

/*
 * Has ptm_privatize run once the task has returned, and after it `then`, which may be NULL or may
 * submit again. Only one may be waiting, and `steps` and `arg` must last until it has run. This is
 * how a task runs in parallel in a deterministic loop; in others it costs no more than the call.
 */
PTM_API void ptm_submit(ptm_worker *worker, const ptm_steps *steps, void *arg, ptm_then_fn *then);

/* From 0, the caller's, to one less than the threads or lanes: an index for per-thread scratch. */
PTM_API uint32_t ptm_worker_index(const ptm_worker *worker);

PTM_END_DECLS

/*
 * A reducer, for a total that nobody reads until the loop ends. Each worker combines its own values
 * in private, and the loop applies them to `address` before it returns, even after a failure. The
 * types and operations are those of PTM_REDUCE, but floating-point values are combined in any
 * order, except in lanes. It is undone and fails as ptm_push is and does. A ptm_task may stand for
 * the worker.
 */
#define PTM_ACCUMULATE(worker, address, operation, operand) \
    PTM_TYPED_ACCUMULATE(worker, address, operation, operand)

#endif
