/*
 * PRIVTM_STATS=sites: finding the access that has cost an attempt, before it is rolled back. The
 * engines do not say, so it looks for what has changed. Under heavy contention that may be a word
 * which changed just afterwards.
 */
#ifndef PRIVTM_RUNTIME_BLAME_H
#define PRIVTM_RUNTIME_BLAME_H

#include "runtime/state/task_state.h"

/* For a conflict or a failed validation. */
void ptm_blame_abort(const thread_record *self, ptm_cause cause);

void ptm_blame_task(const task_state *task);

/* For a guard that has not held, or a short commit whose comparison `last_peek` then stands for. */
void ptm_blame_section(const thread_record *self, const void *first);

#endif
