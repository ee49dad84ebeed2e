/* Running commit and abort handlers. The thread holds its epoch meanwhile. */
#ifndef PRIVTM_RUNTIME_ACTIONS_H
#define PRIVTM_RUNTIME_ACTIONS_H

#include "runtime/state/record.h"

/* False if there is no memory. */
bool ptm_actions_add(thread_record *self, action added);

/*
 * Each runs the handlers of its kind from `mark` on, and drops all from there. If a commit handler
 * throws, the rest still run, and the thread withdraws.
 */
void ptm_actions_commit(thread_record *self, action_log *log, size_t mark);
void ptm_actions_abort(thread_record *self, size_t mark);

#endif
