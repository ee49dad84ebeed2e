/*
 * Parallel loops over objects. Start here.
 *
 * An object is a struct of yours with a member `ptm_guard guard`, which starts as zero. The guard
 * covers the struct, and whatever else you decide, such as memory that the struct points to. A
 * guard by itself, say in an array beside your data, is an object too. ptm_for runs a task for each
 * item, and each task is atomic. It claims the objects that it will change, and then runs your
 * plain code:
 *
 *     static void relax(ptm_task *task, uint64_t i, void *arg)
 *     {
 *         particle *const a = &particles[rods[i].a], *const b = &particles[rods[i].b];
 *         if (PTM_CLAIM(task, a, b))
 *             project(a, b, rods[i].length);
 *     }
 *
 * There are two rules.
 *
 * 1. If a claim or a hold is false, return. The task will be run again.
 * 2. Claim, hold and copy all that you need before you change anything in place. Until then a task
 * may run more than once, and may be left by longjmp at any other call that takes its ptm_task. So
 * it does no I/O, takes no locks, and changes nothing but its own locals and private copies.
 *
 * Tasks never deadlock. One that has lost as often as the domain's retry limit runs alone. A task
 * may name an object any number of times.
 *
 * Once its claim has succeeded, nothing that a task does is undone. After a cancel, a failure or an
 * exception from then on, all that it did so far stands, as in the plain loop, and its objects are
 * released. Before that, they leave no trace.
 *
 * As from a prepare step, a transaction, a section, a pin or a loop that a task starts gives
 * PTM_MISUSE; start those from ptm_task_on_commit. A task must not wait for another thread.
 * Exceptions travel as tasks.h says.
 *
 * Checking mode ends a task with PTM_UNVALIDATED if it breaks the second rule, changes an object
 * that it has only held or read, overwrites a guard, or changes a list that it has not claimed.
 */
#ifndef PRIVTM_OBJECTS_H
#define PRIVTM_OBJECTS_H

#include <privtm/detail/object_path.h>
#include <privtm/tasks.h>

PTM_BEGIN_DECLS

typedef void ptm_item_fn(ptm_task *task, uint64_t item, void *arg);

/* A number of `lanes` that suits most loops. */
enum { PTM_DETERMINISTIC = 64 };

/*
 * Runs `body` for the numbers from `begin` to before `end`, and for those that are pushed. The
 * options and the result are those of ptm_for_ranges.
 *
 * With the option `lanes`, the result is the same in every run and on any number of threads. The
 * loop then goes in rounds. First the tasks of a round run as far as their claim, which reserves
 * the objects and is false. Then those that got all their objects run again, in parallel. It
 * uses one lane for each `grain` items, by default 256, but at least eight lanes.
 */
PTM_API ptm_status ptm_for(ptm_domain *domain, uint64_t begin, uint64_t end, ptm_item_fn *body,
                           void *arg, const ptm_for_each_options *options);

/* Runs one task on the calling thread, which may be any. It cannot push. */
PTM_API ptm_status ptm_run_task(ptm_domain *domain, ptm_item_fn *body, uint64_t item, void *arg);

/* As ptm_push and ptm_push_at: they add an item to the loop, if the task commits. */
PTM_INLINE void ptm_task_push(ptm_task *task, uint64_t item)
{
    (void)ptm_log_effect(task, PTM_EFFECT_PUSH, item, 0);
}

PTM_INLINE void ptm_task_push_at(ptm_task *task, uint64_t item, uint64_t priority)
{
    (void)ptm_log_effect(task, PTM_EFFECT_PUSH_AT, item, priority);
}

/* As ptm_worker_index. It is 0 outside a loop. */
PTM_API uint32_t ptm_task_index(const ptm_task *task);

/* Ends this task. The loop goes on, and ptm_run_task returns PTM_CANCELLED. */
PTM_API PTM_NORETURN void ptm_task_cancel(ptm_task *task);

/* Ends this task and its loop with a failure, such as the result of ptm_fail. */
PTM_API PTM_NORETURN void ptm_task_fail(ptm_task *task, ptm_status status);

/*
 * Runs `handler` some time after the task has committed, and before the loop ends. It may make
 * every call that a range may (tasks.h). If the task does not commit, `dropped` runs instead,
 * unless it is NULL; that may start nothing. In a deterministic loop, handlers run one at a time in
 * a fixed order.
 */
PTM_API void ptm_task_on_commit(ptm_task *task, ptm_handler_fn *handler, ptm_handler_fn *dropped,
                                void *arg);

/*
 * As ptm_retire_sized. Use it in place of free for an object that other tasks may still name, and
 * for memory that they may reach from a copy. Lack of memory ends the task here, so call it before
 * you unlink the object.
 */
PTM_API void ptm_task_retire(ptm_task *task, ptm_handler_fn *destructor, void *object,
                             size_t bytes);

typedef void ptm_plan_fn(ptm_task *task, void *plan, void *arg);

/*
 * For a long search. `search` fills `size` bytes, and may use the task only to peek and to copy. If
 * the task is run again, it usually gets the same plan with no new search, so it must check what it
 * relies on once it holds that. `destructor`, unless it is NULL, gets a finished plan before that
 * is freed. A task may prepare once, before it names any object in another way.
 */
PTM_API const void *ptm_task_prepare(ptm_task *task, size_t size, ptm_plan_fn *search,
                                     ptm_handler_fn *destructor, void *arg);

/*
 * For a task that finds its plan out of date, and has not yet claimed: runs it again, with a new
 * search. At the retry limit both run alone, and to restart then is PTM_MISUSE.
 */
PTM_API PTM_NORETURN void ptm_task_restart(ptm_task *task);

PTM_END_DECLS

/*
 * Locks up to six objects, given by their addresses, until the task ends. If it is true, the task
 * may change those, and all that it holds, with plain code. Leave their guards as they are: assign
 * to members, and not to the whole struct.
 */
#define PTM_CLAIM(task, ...) PTM_TYPED_HOLD(task, true, __VA_ARGS__)

/*
 * Locks objects as a claim does, but only for plain reading until a claim follows. Use it to find
 * out what else to claim, and for more objects than one call takes. A deterministic loop needs it
 * for that: a task with two claims runs there on one thread.
 */
#define PTM_HOLD(task, ...) PTM_TYPED_HOLD(task, false, __VA_ARGS__)

/*
 * A pointer to a copy of the object, which lasts until the task ends. All that a task reads is from
 * one instant, and it commits only if none of that has changed. Only the struct itself is copied,
 * and the copy does not follow what a later claim changes in place. A task takes no lock to read
 * its first 16 objects.
 */
#define PTM_READ(task, object) PTM_AS_CONST(object, PTM_TYPED_OPEN(task, object, 0))

/*
 * Likewise, but the task may change the copy, and the commit writes it back. If the task also holds
 * the object, this is the object itself, so leave its guard as it is.
 */
#define PTM_WRITE(task, object) PTM_TYPED_OPEN(task, object, PTM_COPY_WRITES)

/*
 * The value at `address`, which the object's guard covers, as some task left it. It may be stale,
 * and nothing validates it. This is the cheap way to search.
 */
#define PTM_COPY(task, object, address) PTM_TYPED_COPY(task, object, address)

#include <privtm/extra/object_calls.h>

#endif
