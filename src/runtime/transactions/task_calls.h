/* What the calls that take a ptm_task share. */
#ifndef PRIVTM_RUNTIME_TASK_CALLS_H
#define PRIVTM_RUNTIME_TASK_CALLS_H

#include "runtime/state/task_state.h"

/* Ends the task and its loop. The caller has set the message. */
PTM_NORETURN void ptm_task_give_up(task_state *task, ptm_status status);

/* If it is true, the next ptm_task_retire cannot fail. */
bool ptm_task_reserve_retirement(task_state *task);

#endif
