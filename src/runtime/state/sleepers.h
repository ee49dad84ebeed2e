/*
 * Threads that wait for a word to change, and how a commit finds them.
 *
 * A sleeper links each cache line that it awaits into a hash table, whose parts have locks of their
 * own. A small array of marks says roughly which words are awaited, and each thread's `awaited`
 * points to that, or is NULL if nobody has slept lately. A larger array says so almost exactly. A
 * commit takes a lock only if it stores to a word that is in both.
 *
 * 1. A sleeper sets its marks, and then validates its reads, within its attempt. A commit locks its
 *    stripes, and later looks at the marks. So one of the two sees the other.
 * 2. A commit that locks no stripe never runs beside an attempt that could have read its words. It
 *    either came first, or finds the marks set.
 * 3. Irrevocable transactions and loops that have the domain to themselves may store plainly. They
 *    wake everyone, at a moment when no attempt can start before their last store.
 * 4. Awaited words are only compared as addresses, so a sleeper needs no epoch.
 * 5. A sleeper joins a roll, and then looks whether the marks are shown. Whoever hides them says
 *    so, and then looks at the rolls. So one of the two sees the other.
 */
#ifndef PRIVTM_RUNTIME_SLEEPERS_H
#define PRIVTM_RUNTIME_SLEEPERS_H

#include "runtime/state/record.h"

enum { SLEEPER_AWAKE, SLEEPER_LISTED, SLEEPER_ASLEEP };

/* Acquire: pairs with the change that wakes it. */
static inline bool is_awake(const sleeper *own)
{
    return atomic_load_explicit(&own->state, memory_order_acquire) == SLEEPER_AWAKE;
}

/* Enters the attempt's read log and `watches` watched words. False if there is no memory. */
bool ptm_sleeper_enlist(thread_record *self, size_t watches);

/* Returns whether a commit had woken it. */
bool ptm_sleeper_withdraw(thread_record *self);

void ptm_wake_for_words(const thread_record *self, const ptm_word *words, size_t count);
void ptm_wake_if_marked(const thread_record *self, const uint8_t *marks);
void ptm_wake_everyone(const thread_record *self);

/* Gives the marks to a record that has just become live. */
void ptm_sleepers_admit(thread_record *self);

/* Spares commits their look at the marks, if nobody sleeps. */
void ptm_sleepers_sweep(const thread_record *self);

/* Relaxed: for a batch of tasks, which the gate orders after every attempt that used guards. */
static inline bool guards_may_be_awaited(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->sleepers.awaits_guards, memory_order_relaxed);
}

/* Follows a commit, while the write set still lists its words. */
ALWAYS_INLINE void wake_for_writes(const thread_record *self)
{
    const uint8_t *const marks = ptm_awaited_marks(&self->section.visible);
    if (PTM_LIKELY(!marks))
        return;
    /* Beside the shortest transactions, even a call and a loop would count. */
    const ptm_write *const writes = self->tx.writes.entries;
    const size_t last = self->tx.writes.count - 1;
    if (!PTM_LIKELY(last <= 1) || !PTM_LIKELY(!ptm_is_marked(marks, writes[0].word)) ||
        !PTM_LIKELY(!ptm_is_marked(marks, writes[last].word)))
        ptm_wake_if_marked(self, marks);
}

#endif
