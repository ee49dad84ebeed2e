#include "runtime/gate.h"

static gate_state gate_of(const ptm_domain *domain)
{
    return (gate_state)atomic_load_explicit(&domain->gate, memory_order_relaxed);
}

static void drain(const member *self, uint64_t flag)
{
    for (const member *other = first_member(domain_of(self)); other;
         other = other->next_of_domain) {
        backoff wait = {0};
        while (other != self && (presence_of(other) & flag))
            ptm_back_off(&wait);
    }
}

static void close_gate(const member *self, gate_state state)
{
    ptm_domain *const domain = domain_of(self);
    if (gate_of(domain) != GATE_OPEN)
        return;
    /* Sequentially consistent: invariant 1. */
    atomic_store_explicit(&domain->gate, state, memory_order_seq_cst);
    drain(self, PRESENCE_TRANSACTING);
}

static void open_gate(ptm_domain *domain)
{
    atomic_store_explicit(&domain->pace, PACE_SOFTWARE, memory_order_relaxed);
    /* Release: as in gate_leave_serial. */
    atomic_store_explicit(&domain->gate, GATE_OPEN, memory_order_release);
}

/* Every way to the lock comes through here, so a solo ends as soon as a second thread needs it. */
static inline void take_lock(member *self, bool patient)
{
    ptm_domain *const domain = domain_of(self);
    stand_by(self);
    if (!patient || !lock_overtake(&domain->lock)) {
        ptm_lock_wait(&domain->lock, patient);
        /* Long transactions commit too seldom to bring on a review of the pace by their number. */
        self->until_review /= 2;
    }
    if (domain->soloist != self &&
        atomic_load_explicit(&domain->pace, memory_order_relaxed) == PACE_SOLO) {
        if (domain->soloist)
            open_gate(domain);
        domain->soloist = self;
    }
}

ptm_path ptm_gate_queue(member *self)
{
    ptm_domain *const domain = domain_of(self);
    take_lock(self, true);
    if (gate_of(domain) == GATE_SERIAL) {
        self->holds_lock = true;
        return PTM_PATH_SERIAL;
    }
    /* We only waited out a serial transaction. Following it would make every thread serial. */
    announce(self, PRESENCE_TRANSACTING);
    lock_release(&domain->lock);
    return PTM_PATH_SOFTWARE;
}

void ptm_gate_enter_serial(member *self, bool may_overtake)
{
    take_lock(self, may_overtake);
    close_gate(self, GATE_SHUT);
    self->holds_lock = true;
}

void ptm_gate_admit_peeker(member *self)
{
    ptm_domain *const domain = domain_of(self);
    take_lock(self, true);
    const void *const admitted = gate_allows_in_place(self) ? (const void *)self : domain;
    /* Release: pairs with gate_enter_prepare, which must see the end of any writing in place. */
    atomic_store_explicit(&domain->peekers, admitted, memory_order_release);
    announce(self, PRESENCE_PEEKING);
    lock_release(&domain->lock);
}

void ptm_gate_exclude_peekers(member *self)
{
    if (gate_allows_in_place(self))
        return;
    /* Sequentially consistent: invariant 1. */
    atomic_store_explicit(&domain_of(self)->peekers, NULL, memory_order_seq_cst);
    drain(self, PRESENCE_PEEKING);
}

/* As ptm_gate_exclude_peekers, but gives up if it would have to wait for a prepare section. */
static void try_to_exclude_peekers(const member *self)
{
    ptm_domain *const domain = domain_of(self);
    /* Sequentially consistent: invariant 1. */
    const void *const before =
        atomic_exchange_explicit(&domain->peekers, NULL, memory_order_seq_cst);
    for (const member *other = first_member(domain); other; other = other->next_of_domain) {
        /* Release: as in ptm_gate_admit_peeker. */
        if (presence_of(other) & PRESENCE_PEEKING)
            atomic_store_explicit(&domain->peekers, before, memory_order_release);
    }
}

void ptm_gate_set_pace(member *self, pace next)
{
    ptm_domain *const domain = domain_of(self);
    take_lock(self, false);
    if (next == PACE_SOFTWARE) {
        open_gate(domain);
    } else {
        close_gate(self, GATE_SERIAL);
        try_to_exclude_peekers(self);
        domain->soloist = self;
        atomic_store_explicit(&domain->pace, next, memory_order_relaxed);
    }
    lock_release(&domain->lock);
}

bool ptm_gate_seize(member *self)
{
    if (self->guest)
        return false;
    ptm_gate_enter_serial(self, false);
    ptm_gate_exclude_peekers(self);
    return self->guest = true;
}

void ptm_gate_give_back(member *self, bool seized)
{
    if (!seized)
        return;
    self->guest = false;
    gate_leave_serial(self);
}
