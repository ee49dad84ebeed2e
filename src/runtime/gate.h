/*
 * Who may run beside whom.
 *
 * Each member announces its presence: the epoch at which it arrived (reclaim.c), and whether it is
 * in a software transaction or a prepare section. The holder of the domain's lock owns two
 * switches. `gate` admits software transactions. `peekers` names who may prepare without the lock:
 * nobody (NULL), one member, or anyone (the domain's own address).
 *
 * 1. A member announces and then reads the switch. The holder sets the switch and then reads the
 *    announcements. All four are sequentially consistent, so one of the two sees the other.
 * 2. Hence once the holder has shut the gate and drained, no other transaction runs or is writing
 *    back. Only then may it skip validation.
 * 3. The holder writes in place only if no other member may prepare. Otherwise a peek could see a
 *    value that a later cancel takes back.
 * 4. Nobody waits for the lock while announced as transacting or peeking, so draining ends.
 * 5. The gate is GATE_SHUT only while the lock is held.
 */
#ifndef PRIVTM_RUNTIME_GATE_H
#define PRIVTM_RUNTIME_GATE_H

#include "runtime/state.h"

typedef enum gate_state {
    GATE_OPEN,
    GATE_SHUT,   /* For one serial transaction. */
    GATE_SERIAL, /* Until further notice: every transaction takes the lock. */
} gate_state;

enum {
    PRESENCE_TRANSACTING = 1,
    PRESENCE_PEEKING = 2,
    PRESENCE_FLAGS = 3,
    PRESENCE_EPOCH_SHIFT = 2
};

/* The slow halves of the two gate_enter functions below. */
ptm_path ptm_gate_queue(member *self);
void ptm_gate_admit_peeker(member *self);

/* Takes the lock, in strict turn unless it `may_overtake`, and waits until it runs alone. */
void ptm_gate_enter_serial(member *self, bool may_overtake);

/* The holder of the lock waits until no other member is preparing, and keeps them out. */
void ptm_gate_exclude_peekers(member *self);

/*
 * A loop takes the lock and keeps out every transaction and prepare section but its guests', which
 * pass no gate and keep out of each other's way by the loop's own rules. The caller becomes one.
 * False if it was one already; pass that on to ptm_gate_give_back.
 */
bool ptm_gate_seize(member *self);
void ptm_gate_give_back(member *self, bool seized);

/* Sets the pace of an `auto` domain, outside any transaction. */
void ptm_gate_set_pace(member *self, pace next);

static inline uint64_t own_presence(const member *self)
{
    return atomic_load_explicit(&self->presence, memory_order_relaxed);
}

/* Keeps the epoch of an earlier announcement: prepare's pointers must outlive the update. */
static inline void announce(member *self, uint64_t flag)
{
    uint64_t arrival = own_presence(self) & ~(uint64_t)PRESENCE_FLAGS;
    /*
     * Acquire: pairs with the increment in reclaim.c, which follows the unlinking that it stamps.
     */
    if (arrival == 0)
        arrival = atomic_load_explicit(&domain_of(self)->epoch, memory_order_acquire)
                  << PRESENCE_EPOCH_SHIFT;
    /* Sequentially consistent: invariant 1. */
    atomic_exchange_explicit(&self->presence, arrival | flag, memory_order_seq_cst);
}

/* Ends a section but keeps what it reached allocated. Release: pairs with presence_of. */
static inline void stand_by(member *self)
{
    atomic_store_explicit(&self->presence, own_presence(self) & ~(uint64_t)PRESENCE_FLAGS,
                          memory_order_release);
}

/* Release: pairs with presence_of. */
static inline void withdraw(member *self)
{
    atomic_store_explicit(&self->presence, 0, memory_order_release);
}

/* Sequentially consistent: invariant 1. */
static inline uint64_t presence_of(const member *other)
{
    return atomic_load_explicit(&other->presence, memory_order_seq_cst);
}

/* A refusal may leave the member announced, so gate_enter_transaction must follow it at once. */
static inline bool gate_try_software(member *self)
{
    const ptm_domain *const domain = domain_of(self);
    if (atomic_load_explicit(&domain->gate, memory_order_relaxed) != GATE_OPEN)
        return false;
    announce(self, PRESENCE_TRANSACTING);
    /* Sequentially consistent: invariant 1. */
    return atomic_load_explicit(&domain->gate, memory_order_seq_cst) == GATE_OPEN;
}

/* Admits a transaction, and says on which path: serial if the whole domain is. */
static inline ptm_path gate_enter_transaction(member *self)
{
    return PTM_LIKELY(gate_try_software(self)) ? PTM_PATH_SOFTWARE : ptm_gate_queue(self);
}

/* Takes the lock if the whole domain is serial, and that needs no waiting and ends no solo. */
static inline bool gate_try_serial(member *self)
{
    ptm_domain *const domain = domain_of(self);
    if (atomic_load_explicit(&domain->gate, memory_order_relaxed) != GATE_SERIAL ||
        !lock_overtake(&domain->lock))
        return false;
    self->holds_lock = atomic_load_explicit(&domain->gate, memory_order_relaxed) == GATE_SERIAL &&
                       (domain->soloist == self ||
                        atomic_load_explicit(&domain->pace, memory_order_relaxed) != PACE_SOLO);
    if (!self->holds_lock)
        lock_release(&domain->lock);
    return self->holds_lock;
}

static inline void gate_enter_prepare(member *self)
{
    ptm_domain *const domain = domain_of(self);
    announce(self, PRESENCE_PEEKING);
    /* Sequentially consistent: invariant 1. */
    const void *const peekers = atomic_load_explicit(&domain->peekers, memory_order_seq_cst);
    if (!PTM_LIKELY(peekers == domain || peekers == self))
        ptm_gate_admit_peeker(self);
}

/* Invariant 3, for the holder of the lock. */
static inline bool gate_allows_in_place(const member *self)
{
    const void *const peekers =
        atomic_load_explicit(&domain_of(self)->peekers, memory_order_relaxed);
    return peekers == NULL || peekers == self;
}

static inline void gate_leave_serial(member *self)
{
    ptm_domain *const domain = domain_of(self);
    /* Release: pairs with gate_enter_transaction, which must see what we wrote in place. */
    if (atomic_load_explicit(&domain->gate, memory_order_relaxed) == GATE_SHUT)
        atomic_store_explicit(&domain->gate, GATE_OPEN, memory_order_release);
    self->holds_lock = false;
    lock_release(&domain->lock);
}

#endif
