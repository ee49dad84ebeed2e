/*
 * Checking mode for tasks. It keeps each object's bytes as they were when the task named it, and so
 * sees a change in place that the task had no right to make. Each call may end the task with
 * PTM_UNVALIDATED. They are for a thread with a checker, and outside checking mode do nothing.
 */
#ifndef PRIVTM_RUNTIME_TASK_CHECK_H
#define PRIVTM_RUNTIME_TASK_CHECK_H

#include "runtime/state/task_state.h"

/* These two surround each hold, read and write. The first also precedes a copy. */
void ptm_check_before_naming(task_state *task, const ptm_guard *guard, const char *site);
void ptm_check_note_object(task_state *task, const ptm_guard *guard);

void ptm_check_first_claim(task_state *task, const char *site);
void ptm_check_list_is_claimed(task_state *task, const ptm_guard *guard);
void ptm_check_task_end(task_state *task);

#endif
