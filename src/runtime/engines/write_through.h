/*
 * The write-through engine, for code that expects a store to be in memory at once. A store locks
 * its stripe, logs the old value, and writes in place. A domain has either this engine or the
 * buffered one, and with this one it has no peekers.
 *
 * A commit validates, waits for a grace period, and only then unlocks. The grace period ends when
 * every attempt that was running has committed or rolled back. No clock is needed:
 *
 * 1. An attempt that may have read a stripe before it was locked is waited for, so it never sees
 *    that commit's values. One that began later sees none of the old ones. Hence opacity, and an
 *    attempt that stores nothing commits without validating or waiting.
 * 2. By 1, a stripe that an attempt has read has changed only if it is still locked. A commit that
 *    finds none of its reads locked by another is serialized at that moment.
 * 3. Whoever sees a commit's values sees them after its grace period, when nothing doomed can still
 *    read what it unlinked, or undo a store there. Hence privatization safety, by proxy too.
 * 4. A running attempt never waits. It rolls back first, so a grace period ends.
 * 5. Every unlock changes the stripe's word, so a load notices a store that was undone meanwhile.
 * 6. Before an attempt reads a stripe, the stripe has that thread's mark, or the shared one. Only a
 *    commit that has had a grace period takes another's mark away. So no other attempt has read a
 *    stripe with this thread's mark, and a commit that has locked only such stripes need not wait.
 *
 * The owner of the gate is the *sole writer*: it logs no reads, and locks without atomic
 * instructions. If it is slow, the gate opens beside it. Then others may read, but not lock.
 */
#ifndef PRIVTM_RUNTIME_WRITE_THROUGH_H
#define PRIVTM_RUNTIME_WRITE_THROUGH_H

#include "runtime/engines/verdict.h"
#include "runtime/state/gate_word.h"
#include "runtime/state/presence.h"
#include "runtime/state/write_set.h"

/* The low bits of a thread's `attempt`. The rest counts the attempts that were running. */
typedef enum attempt_state {
    ATTEMPT_NONE,
    ATTEMPT_RUNNING,
    ATTEMPT_SOLE_WRITER,
    ATTEMPT_ALONE, /* A sole writer that is about to keep readers out. */
    ATTEMPT_STATES = 3
} attempt_state;

/*
 * An unlocked stripe holds a version, above a mark. A thread's mark is its tag and the number of 0
 * bits in that, so every other thread's has a bit that it lacks. The shared mark has none. One test
 * of bits thus tells whether a thread may read a stripe.
 */
enum {
    SHARED_MARK = 0,
    MARK_BITS = (1 << (PTM_STRIPE_TAG_BITS + 4)) - 1,
    ONE_UNLOCK = MARK_BITS + 1
};

typedef struct write_through_state {
    const void **reads_end;
    uint64_t foreign_bits; /* Of a stripe: the lock, and those that the thread's mark lacks. */
    held_stripe *held;
    size_t held_count, held_capacity;
    held_stripe obstacle; /* Another thread's lock, which ended the last attempt. */
    bool awaits_sole_writer;
    _Alignas(UNSHARED) _Atomic uint64_t attempt; /* Other threads read this. */
} write_through_state;

ALWAYS_INLINE write_through_state *through_state(const thread_record *one)
{
    return (write_through_state *)(uintptr_t)(one + 1);
}

/* Gives an unused domain this engine, for ordinary transactions only. False without memory. */
bool ptm_write_through_install(ptm_domain *domain);

/* In a child of fork: undoes the other threads' attempts. A commit that has validated stays. */
void ptm_write_through_forget_others(thread_record *self);

/* For a thread that is exiting, and so cannot run again. False if it must roll back. */
bool ptm_write_through_commit_at_exit(thread_record *self);

/* Whether the sole writer beside which the gate has opened is still running. */
bool ptm_sole_writer_runs(ptm_domain *domain);

/* The slow halves. The access is aligned. */
memory_reader ptm_write_through_read;
verdict ptm_write_through_lock(thread_record *self, const void *address);

/* For an attempt that holds locks. On success it holds none. */
verdict ptm_write_through_commit(thread_record *self);

/* Follows the undoing of all stores. */
void ptm_write_through_release(thread_record *self);

/* Waits until what ended the last attempt is out of the way. */
void ptm_write_through_await_obstacle(thread_record *self);

/* A sole writer drops its locks and keeps everyone out. False if the gate is no longer its own. */
bool ptm_write_through_go_alone(thread_record *self);

ALWAYS_INLINE uint64_t own_stripe_lock(const thread_record *self)
{
    return PTM_STRIPE_LOCKED | (uintptr_t)self;
}

/* Release: the grace period that sees this must also see the attempt's stores and their undoing. */
ALWAYS_INLINE void set_attempt(thread_record *self, attempt_state next)
{
    const uint64_t count = counter_read(&through_state(self)->attempt) & ~(uint64_t)ATTEMPT_STATES;
    atomic_store_explicit(&through_state(self)->attempt, count | next, memory_order_release);
}

ALWAYS_INLINE void write_through_begin(thread_record *self, bool sole)
{
    self->tx.writes.inline_limit = 0;
    self->tx.read_next = self->tx.read_end = self->reads.items;
    self->tx.in_place = sole ? PTM_IN_PLACE : 0;
    if (sole) {
        set_attempt(self, ATTEMPT_SOLE_WRITER);
        return;
    }
    /* Sequentially consistent: a grace period sees this, or the attempt sees that commit's locks.
     */
    atomic_exchange_explicit(&through_state(self)->attempt,
                             (counter_read(&through_state(self)->attempt) | ATTEMPT_STATES) + 1 +
                                 ATTEMPT_RUNNING,
                             memory_order_seq_cst);
    through_state(self)->reads_end = self->reads.items + self->reads.capacity;
    /* The hardware stays out until someone has noticed that the sole writer has ended. */
    if (domain_of(self)->rules->first_path == PTM_PATH_HARDWARE)
        (void)ptm_sole_writer_runs(domain_of(self));
}

/* False leaves the load to ptm_write_through_read. */
ALWAYS_INLINE bool write_through_try_load(thread_record *self, const void *address, size_t size,
                                          uint64_t *value)
{
    const uint64_t *const stripe = ptm_stripe_of(&self->tx.stripes, address);
    /* Sequentially consistent: see write_through_begin. It also acquires the last unlock. */
    const uint64_t word = __atomic_load_n(stripe, __ATOMIC_SEQ_CST);
    *value = ptm_raw_load(address, size);
    if (!PTM_LIKELY((word & through_state(self)->foreign_bits) == 0))
        return word == own_stripe_lock(self);
    const void **const next = self->tx.read_next;
    if (!PTM_LIKELY(__atomic_load_n(stripe, __ATOMIC_RELAXED) == word &&
                    next != through_state(self)->reads_end))
        return false;
    *next = stripe;
    self->tx.read_next = self->tx.read_end = next + 1;
    return true;
}

/* False leaves the locking to ptm_write_through_lock. */
ALWAYS_INLINE bool write_through_try_lock(thread_record *self, const void *address, bool sole)
{
    write_through_state *const own = through_state(self);
    uint64_t *const stripe = ptm_stripe_of(&self->tx.stripes, address);
    const uint64_t word = __atomic_load_n(stripe, __ATOMIC_RELAXED);
    if (word == own_stripe_lock(self))
        return true;
    if (!sole || !PTM_LIKELY(own->held_count < own->held_capacity))
        return false;
    own->held[own->held_count++] = (held_stripe){stripe, word};
    /* The store in place is a release, so whoever sees that sees this. */
    __atomic_store_n(stripe, own_stripe_lock(self), __ATOMIC_RELAXED);
    return true;
}

/* Release: pairs with every look at a stripe. */
ALWAYS_INLINE void write_through_unlock(thread_record *self)
{
    const held_stripe *const held = through_state(self)->held;
    for (size_t i = 0, count = through_state(self)->held_count; i < count; i++)
        __atomic_store_n(held[i].stripe, (held[i].before + ONE_UNLOCK) & ~PTM_STRIPE_LOCKED,
                         __ATOMIC_RELEASE);
    through_state(self)->held_count = 0;
}

/* Whoever takes the gate from its owner fences it. So if it is still ours, nobody has read yet. */
ALWAYS_INLINE verdict write_through_commit(thread_record *self, bool sole)
{
    light_fence();
    if (sole && PTM_LIKELY(gate_state(domain_of(self)) == (uintptr_t)self))
        write_through_unlock(self);
    else if (through_state(self)->held_count != 0)
        return ptm_write_through_commit(self);
    set_attempt(self, ATTEMPT_NONE);
    return VERDICT_OK;
}

ALWAYS_INLINE void write_through_end(thread_record *self)
{
    if (PTM_LIKELY(!(counter_read(&through_state(self)->attempt) & ATTEMPT_STATES)))
        return;
    ptm_write_through_release(self);
    ptm_write_through_await_obstacle(self);
}

#endif
