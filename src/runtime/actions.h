/* The log of commit and abort handlers. It is a stack, since a commit handler may transact. */
#ifndef PRIVTM_RUNTIME_ACTIONS_H
#define PRIVTM_RUNTIME_ACTIONS_H

#include "runtime/state.h"

/* Each runs the handlers of its kind from `mark` on, and drops all from there. */
void ptm_actions_commit(member *self, size_t mark);
void ptm_actions_abort(member *self, size_t mark);

#endif
