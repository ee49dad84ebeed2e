/*
 * Checking mode finds only the races that happen. In a short run few do: one thread has finished
 * before the next starts, or the domain runs serially. So a thread pauses where a race would hurt,
 * between what it has read with no lock and its commit.
 */
#ifndef PRIVTM_RUNTIME_PROVOKE_H
#define PRIVTM_RUNTIME_PROVOKE_H

#include "runtime/state/record.h"

/* In checking mode, it may sleep: at first each time, and then for a fifth of the thread's time. */
void ptm_provoke_race(thread_record *self);

#endif
