/* Running commit and abort handlers. The thread holds its epoch meanwhile. */
#ifndef PRIVTM_RUNTIME_ACTIONS_H
#define PRIVTM_RUNTIME_ACTIONS_H

#include "runtime/state/record.h"

/* False if there is no memory. */
bool ptm_actions_add(thread_record *self, action added);

/* Empties the log, and runs its commit handlers, even if one throws. The thread then withdraws. */
void ptm_actions_commit(thread_record *self, action_log *log);

/* Drops all from `mark` on, and runs the abort handlers among them. */
void ptm_actions_abort(thread_record *self, size_t mark);

#endif
