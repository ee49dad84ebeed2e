/*
 * Idle threads leave the list that is scanned (registry.h), so costs follow the threads at work.
 * An idle thread cannot do that itself, so another does it.
 *
 * 1. A thread announces, and then reads its `dormancy`. Whoever asks it to be dormant then fences
 *    it, and reads its announcement. So one of the two sees the other.
 * 2. A thread that finds any value but 0 clears it, which is a full fence, and if need be returns
 *    to the list. Only then does it trust the gate or read shared data.
 * 3. So a dormant thread needs no heavy fence, and one that is off the list is like a new one.
 */
#ifndef PRIVTM_RUNTIME_DORMANCY_H
#define PRIVTM_RUNTIME_DORMANCY_H

#include "runtime/state/record.h"

/* So many idle threads make each scan dearer than a heavy fence. */
enum { MANY_IDLE = 16 };

/*
 * As ptm_fence_others. Threads whose last call began before the epoch `idle_since` become dormant.
 * `self` may be NULL.
 */
void ptm_fence_and_make_dormant(ptm_domain *domain, const thread_record *self, uint64_t idle_since);

#endif
