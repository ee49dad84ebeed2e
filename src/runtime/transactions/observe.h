/*
 * The hooks by which a thread with a checker (state/checker.h) reports what it does. Only such a
 * thread calls them. None ends the attempt, so any step may.
 *
 * What ThreadSanitizer is told is the manual's memory model, and not the library's own locks, which
 * would order nearly everything and so hide the user's races:
 *
 * 1. Each load, peek and store is an atomic access, so it races only with plain ones.
 * 2. A commit releases the words that it stores, and a load or a peek acquires its word.
 * 3. A guard is a lock. Whoever has used what it covers releases it, however the attempt ends.
 * Peeks that follow the peek of a guard may meet a task's plain stores, and are not shown.
 * 4. Whoever may use all data plainly (an irrevocable transaction, a loop that has the domain)
 *    first acquires everything, and in the end releases the domain. Passing the gate acquires that.
 * 5. A destructor, and the end of a grace period, acquire everything.
 */
#ifndef PRIVTM_RUNTIME_OBSERVE_H
#define PRIVTM_RUNTIME_OBSERVE_H

#include "runtime/state/checker.h"

/* An outermost section, or the root frame, has been opened. */
void ptm_observe_section(thread_record *self);
void ptm_observe_root(thread_record *self);

/* A section or a batch of tasks has passed the gate; the root's prepare has. */
void ptm_observe_admission(const thread_record *self);
void ptm_observe_prepare(thread_record *self);

/* These two surround the admission of the root's transaction. */
void ptm_observe_before_attempt(thread_record *self);
void ptm_observe_attempt(const thread_record *self);

/* These two surround the engine's commit. */
void ptm_observe_before_commit(thread_record *self);
void ptm_observe_commit(thread_record *self);

/* Precedes any rollback. Without a conflict, the `cause` is PTM_CAUSE_UNSUPPORTED. */
void ptm_observe_roll_back(thread_record *self, ptm_cause cause);

/* A section has tried to commit, so its next commit does not rest on its peeks so far. */
void ptm_observe_forget_peeks(thread_record *self);

/*
 * Each follows its access, of an aligned value, and is false if there is no memory. A peek with no
 * site is a hint.
 */
bool ptm_observe_peek(thread_record *self, const void *address, size_t size, uint64_t value,
                      uint32_t kind, const char *site);
bool ptm_observe_load(thread_record *self, const void *address, size_t size, uint64_t value,
                      const char *site);
bool ptm_observe_store(thread_record *self, void *address, size_t size, const char *site);
bool ptm_observe_guard_load(thread_record *self, const void *guard);
void ptm_observe_guard_peek(thread_record *self, const void *guard);

#endif
