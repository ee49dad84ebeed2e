/* The states of a domain's gate, which only the holder of its lock changes. See gate.h. */
#ifndef PRIVTM_RUNTIME_GATE_WORD_H
#define PRIVTM_RUNTIME_GATE_WORD_H

#include "runtime/state/recent.h"

/* A state is some of these, or else the address of the owner's record. */
enum {
    GATE_OPEN = 0,
    GATE_CLOSED = 1,     /* A transaction needs the lock. */
    GATE_NO_PEEKERS = 2, /* So does the start of a prepare step. */
    GATE_FENCED = 4,     /* Threads fence their own announcements. */
    GATE_LOOP = 8,
    GATE_VACANT = 16, /* The first thread to come becomes the owner. */
    GATE_FLAGS = 31,
};

/* Sequentially consistent, both: invariant 1 of gate.h. */
ALWAYS_INLINE uint64_t gate_state(const ptm_domain *domain)
{
    return __atomic_load_n(&domain->gate.state, __ATOMIC_SEQ_CST);
}

/* Follows an announcement. A thread that may be dormant finds the gate shut. */
ALWAYS_INLINE uint64_t gate_state_for(const thread_record *self, const ptm_domain *domain)
{
    return gate_state(domain) | dormancy_of(self);
}

static inline void set_gate(ptm_domain *domain, uint64_t state)
{
    __atomic_store_n(&domain->gate.state, state, __ATOMIC_SEQ_CST);
}

static inline const thread_record *owner_in(uint64_t state)
{
    return (const thread_record *)(uintptr_t)(state & ~(uint64_t)GATE_FLAGS);
}

/* Beside hardware the gate closes often, and no short commit is inline. */
static inline bool is_always_fenced(const ptm_domain *domain)
{
    return fencing_of(domain) != FENCING_HEAVY || domain->rules->first_path == PTM_PATH_HARDWARE;
}

/* The state in which several threads use the domain. */
static inline uint64_t shared_state(const ptm_domain *domain)
{
    return (domain->rules->first_path == PTM_PATH_SERIAL ? GATE_CLOSED : GATE_OPEN) |
           (is_always_fenced(domain) ? GATE_FENCED : 0U);
}

/* Ends a serial transaction. Release: the next transaction must see what it wrote in place. */
static inline void gate_unlock(ptm_domain *domain)
{
    if (!(shared_state(domain) & GATE_CLOSED))
        __atomic_store_n(&domain->gate.state, gate_state(domain) & GATE_FENCED, __ATOMIC_RELEASE);
    lock_release(&domain->lock);
}

static inline void release_kept_lock(thread_record *self)
{
    ptm_lock_keeper = NULL;
    self->unusual &= ~(uint32_t)UNUSUAL_KEEPS_LOCK;
    if (owner_in(gate_state(domain_of(self))) == self)
        lock_release(&domain_of(self)->lock);
    else
        gate_unlock(domain_of(self));
}

#endif
