/*
 * The engine for tasks. An object's guard is a lock above a version. A task locks what it holds or
 * claims, keeps the version of what it has copied, and locks what it has written as it commits.
 *
 * 1. An object changes only under its lock, and the unlock then advances the version. So a copy
 *    between two equal looks at an unlocked guard is of one state.
 * 2. After each new object, a task validates all its earlier copies. So it sees one instant, at
 *    which it had all its locks: opacity. The last such instant is its place in the serial order.
 * 3. A claim first locks all that the task has written, so nothing can refuse the commit after it.
 * 4. A task waits long only for a guard above all that it has locked, so waits form no cycle. Every
 *    wait is bounded, and ends in a refusal, which counts toward the retry limit.
 * 5. A batch of tasks passes the gate as one transaction, and counts as a short commit that is
 *    under way. So whoever closes the gate or begins the tasks' detour waits for the running task.
 *    While transactions use their guards (detours.h), a batch runs alone.
 * 6. Hence no thread can go to sleep on a guard during a batch. One that finds such sleepers as
 *    it begins reports each guard that it advances.
 *
 * A deterministic loop has the domain to itself, and locks nothing.
 *
 * 7. While lanes reserve, nothing but marks changes. Each lane lists the guards that it has marked,
 *    and afterwards restores its mark where a lesser one has overwritten it. So each guard ends
 * with the greatest mark of any lane that named it, whatever the timing.
 * 8. Then a lane changes only objects with its own mark, and reads only those and unmarked ones. So
 *    no lane can tell how far another has got.
 */
#ifndef PRIVTM_RUNTIME_OBJECTS_H
#define PRIVTM_RUNTIME_OBJECTS_H

#include "runtime/engines/verdict.h"
#include "runtime/state/task_state.h"

/* Takes over what the inline code has locked, and sends the rest of the task to the slow path. */
void ptm_objects_go_slow(task_state *task);

/* These need the slow path. After VERDICT_CONFLICT the task's `refused` says why. */
verdict ptm_objects_hold(task_state *task, ptm_object object, const char *site);
verdict ptm_objects_claim(task_state *task);
verdict ptm_objects_open(task_state *task, const ptm_object *given, uint32_t how, const char *site,
                         void **opened);
verdict ptm_objects_copy(task_state *task, ptm_guard *guard, void *to, const void *from,
                         size_t size, uint32_t how);

/* What can still refuse the commit of a task that has returned. */
verdict ptm_objects_secure(task_state *task);

/* One of these ends each run of a task, and leaves the state ready for the next. */
void ptm_objects_commit(task_state *task);
void ptm_objects_undo(task_state *task);

/* For a task that has been left early. What it has claimed stands, unless it is to run again. */
void ptm_objects_roll_back(task_state *task, bool runs_again);

/* In the first phase of a round. False if there is no memory. */
bool ptm_objects_make_room_to_mark(task_state *task);

#endif
