/* The hooks of observe.h for tasks. Only a thread with a checker calls them. */
#ifndef PRIVTM_RUNTIME_OBSERVE_TASK_H
#define PRIVTM_RUNTIME_OBSERVE_TASK_H

#include "runtime/state/task_state.h"

/* Precedes a hold, a read and a write. */
void ptm_observe_naming(task_state *task, const ptm_guard *guard, const char *site);

/* One of these precedes the release of a task's objects. */
void ptm_observe_task_commit(task_state *task);
void ptm_observe_task_left(task_state *task, bool has_lost);

#endif
