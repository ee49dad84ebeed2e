/*
 * What a thread announces to the others: the epoch at which it arrived (epoch.h), and whether it
 * is in a transaction or is peeking (gate.h).
 *
 * An announcement is followed only by a light fence. Whoever must be sure to see it first calls
 * ptm_fence_others. Every store here is a release, and pairs with presence_of.
 */
#ifndef PRIVTM_RUNTIME_PRESENCE_H
#define PRIVTM_RUNTIME_PRESENCE_H

#include "platform/fence.h"
#include "runtime/state/registry.h"

enum {
    PRESENCE_HOLDING = 1, /* Without it, the epoch is only the last one that the thread saw. */
    PRESENCE_TRANSACTING = 2,
    PRESENCE_PEEKING = 4,
    PRESENCE_QUEUEING = 8, /* At the gate, in the middle of a call. */
    PRESENCE_READING = 16, /* In a read-only transaction, which also counts as peeking. */
    PRESENCE_ACTIVITIES = 30,
    PRESENCE_FLAGS = 31,
    PRESENCE_EPOCH_SHIFT = 5
};

/* After this, every other thread sees what the caller stored, or the caller sees its announcement.
 */
void ptm_fence_others(const thread_record *self);

/* The same, for one that has just ended an epoch: a thread that shows a later one has seen that. */
void ptm_fence_stragglers(const thread_record *self, uint64_t ended);

static inline uint32_t threads_in(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->roster.threads, memory_order_relaxed);
}

/* Whether the domain has more live threads than CPUs. Then one that seems busy may not be running.
 */
bool ptm_is_crowded(const ptm_domain *domain);

/*
 * Waits until no other thread is in a short commit or a write-back, or has one of the `flags`.
 * False if that takes more than `nanoseconds`.
 */
bool ptm_drain(const thread_record *self, uint64_t flags, uint64_t nanoseconds);

/* A section's `committing` during a batch of tasks. In any other commit it is 1. */
enum { COMMITTING_TASKS = 2 };

/* For a detour that tasks do not take: they would begin their next batch before anyone looked. */
void ptm_drain_all_but_tasks(const thread_record *self);

/* Sequentially consistent, for the threads that fence for themselves. */
static inline uint64_t presence_of(const thread_record *other)
{
    return atomic_load_explicit(&other->presence, memory_order_seq_cst);
}

static inline uint64_t own_presence(const thread_record *self)
{
    return atomic_load_explicit(&self->presence, memory_order_relaxed);
}

static inline uint32_t holds_of(const thread_record *self)
{
    return atomic_load_explicit(&self->holds, memory_order_relaxed);
}

/* Keeps an epoch that is held already: prepare's pointers must outlive the update. */
ALWAYS_INLINE uint64_t arrival_in(const thread_record *self, const ptm_domain *domain)
{
    const uint64_t before = own_presence(self);
    if (before & PRESENCE_HOLDING)
        return before & ~(uint64_t)PRESENCE_ACTIVITIES;
    /* Acquire: pairs with the increment that follows the unlinking which it stamps. */
    return atomic_load_explicit(&domain->epoch, memory_order_acquire) << PRESENCE_EPOCH_SHIFT |
           PRESENCE_HOLDING;
}

/* The caller must then find gate_state_for without GATE_FENCED, or announce again. */
ALWAYS_INLINE void announce_lightly(thread_record *self, const ptm_domain *domain, uint64_t flag)
{
    atomic_store_explicit(&self->presence, arrival_in(self, domain) | flag, memory_order_release);
    light_fence();
}

static inline void announce_fenced(thread_record *self, uint64_t flag)
{
    atomic_exchange_explicit(&self->presence, arrival_in(self, domain_of(self)) | flag,
                             memory_order_seq_cst);
}

/* Follows an announcement: invariant 2 of dormancy.h. */
static inline void end_dormancy(thread_record *self)
{
    if (!PTM_LIKELY(dormancy_of(self) == 0))
        ptm_record_revive(self);
}

/* For the epoch's sake alone. */
static inline void announce(thread_record *self, uint64_t flag)
{
    announce_lightly(self, domain_of(self), flag);
    if (!PTM_LIKELY(fencing_of(domain_of(self)) == FENCING_HEAVY))
        announce_fenced(self, flag);
    end_dormancy(self);
}

/* Ends an activity, but keeps what it reached allocated. */
ALWAYS_INLINE void stand_by(thread_record *self)
{
    atomic_store_explicit(&self->presence, own_presence(self) & ~(uint64_t)PRESENCE_ACTIVITIES,
                          memory_order_release);
}

/* Also lets go of the epoch, unless a pin, a section, a loop or a handler holds it. */
ALWAYS_INLINE void withdraw(thread_record *self)
{
    const uint64_t dropped = holds_of(self) ? PRESENCE_ACTIVITIES : PRESENCE_FLAGS;
    atomic_store_explicit(&self->presence, own_presence(self) & ~dropped, memory_order_release);
}

ALWAYS_INLINE void change_holds(_Atomic uint32_t *holds, int32_t change)
{
    atomic_store_explicit(holds,
                          atomic_load_explicit(holds, memory_order_relaxed) + (uint32_t)change,
                          memory_order_relaxed);
}

/* These two are for a thread that has no activity. */
static inline void hold_epoch(thread_record *self)
{
    change_holds(&self->holds, 1);
    announce(self, 0);
}

static inline void release_epoch(thread_record *self)
{
    change_holds(&self->holds, -1);
    withdraw(self);
}

/* No state of the gate. */
#define NO_GATE_STATE UINT64_MAX

/* Until its next peek or commit, a section keeps only its epoch, and holds up nobody at the gate.
 */
static inline void suspend_section(thread_record *self)
{
    ptm_section *const section = &self->section.visible;
    self->unusual &= ~(uint32_t)UNUSUAL_SECTION;
    section->slow = true;
    section->alone = section->shared = NO_GATE_STATE;
}

#endif
