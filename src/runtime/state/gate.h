/*
 * Who may run beside whom.
 *
 * A transaction is admitted in one of four ways:
 * - shared, beside other software transactions, while the gate is open;
 * - locked, as the holder of the domain's lock, with the gate closed;
 * - as the owner. The lock is then biased toward one thread, which keeps it between transactions
 *   and pays nothing to enter. The next thread to take the real lock revokes the bias;
 * - for a loop that has the domain to itself, whose workers keep apart by the loop's own rules.
 *
 * 1. A thread announces and then reads the gate. The holder of the lock changes the gate, fences
 * the others, and then reads the announcements. So one of the two sees the other.
 * 2. Hence once the holder has closed the gate and drained, no other transaction or short commit is
 *    running. Only then may it skip validation.
 * 3. A transaction writes in place only if no other thread may peek. Otherwise a peek could see a
 *    value that a later cancel takes back. Only a loop and an irrevocable transaction wait for
 *    that; for others it is just faster.
 * 4. Nobody waits for the lock while announced as transacting or peeking, so draining ends.
 * 5. A loop does not keep the lock. Those who find its mark let go of the lock and of what they
 * have prepared, and wait as holdings.h says.
 * 6. The gate opens beside a running owner only if the domain's engine allows that.
 * 7. A read-only transaction enters as a shared one does, but is then only a peeker. It validates
 *    against the stripes, which every commit beside a peeker locks. So it holds up no writer.
 * 8. A section that keeps failing *keeps* the lock, through any calls that it makes in the domain.
 *    It gives that up before it waits for anything.
 */
#ifndef PRIVTM_RUNTIME_GATE_H
#define PRIVTM_RUNTIME_GATE_H

#include "platform/thread.h"
#include "runtime/state/gate_word.h"
#include "runtime/state/presence.h"

/*
 * The domain of the loop that this thread works for, if any. There it loses nothing by waiting long
 * for its turn as the owner, provided that the owner is a worker too, and steals its tasks
 * meanwhile.
 */
extern _Thread_local const ptm_domain *ptm_patient_in __attribute__((tls_model("initial-exec")));

typedef enum gate_request {
    GATE_TO_PEEK,     /* It announces the thread, and gives no admission. */
    GATE_TO_TRANSACT, /* In whichever way the domain is running. */
    GATE_TO_READ,     /* Invariant 7. */
    GATE_ALONE,       /* In strict turn. */
    GATE_ALONE_SOON,  /* It may overtake those who are waiting. */
} gate_request;

/*
 * Sets the record's admission. PTM_MISUSE if it would wait for a loop that waits for this thread. A
 * thread that has `prepared` keeps its epoch, but in place of waiting for a loop gets PTM_CHANGED.
 */
ptm_status ptm_gate_enter(thread_record *self, gate_request request, bool prepared);

/* Whether another thread is running alone just now, for however long. */
bool ptm_gate_is_held(const thread_record *self);

/* PTM_OK, unless the thread's call has slept and is now to end without another attempt. */
static inline ptm_status reached_limit(const thread_record *self)
{
    return self->root && self->plan.ends_at_limits
               ? limit_status(&self->sleeper.root_limits, now_nanoseconds())
               : PTM_OK;
}

/* One that runs alone waits until no other thread is peeking, and keeps them out. */
void ptm_gate_exclude_peekers(thread_record *self);

/* Takes the domain for a loop, and gives it back. The caller marks the records that work for it. */
ptm_status ptm_gate_begin_loop(thread_record *self);
void ptm_gate_end_loop(thread_record *self);

/* These two are for a review, and give up rather than wait long for a drain. They are false if they
 * did. */
bool ptm_gate_set_mode(thread_record *self, run_mode next);

/* Calls `change` while no transaction is running. */
bool ptm_gate_between_transactions(thread_record *self, void (*change)(ptm_domain *domain));

/* For a thread with no activity that expects company: gives up the gate, if it owns that. */
void ptm_gate_disown(thread_record *self);

/* For a worker with nothing to do, in case it is the owner: the others need not wait their turn. */
void ptm_gate_end_turn(ptm_domain *domain, const thread_record *self);

/*
 * Stops asking threads for fences, if the gate has not closed since the last call; or starts to for
 * good, if the system has begun to refuse the heavy fence.
 */
void ptm_gate_relax(thread_record *self);

/* In a child of fork, whose one thread is admitted: forgets the other threads' part in the gate. */
void ptm_gate_reset(thread_record *self);

/* Under a policy that runs all in turn, or with no other thread, there is nobody to let in. */
static inline void note_company(thread_record *self, uint32_t threads)
{
    self->has_company = domain_of(self)->rules->adapts && threads > 1;
}

static inline run_mode gate_mode(const ptm_domain *domain)
{
    return !owner_in(gate_state(domain))                                      ? MODE_PARALLEL
           : atomic_load_explicit(&domain->takes_turns, memory_order_relaxed) ? MODE_SERIAL
                                                                              : MODE_SOLE_THREAD;
}

/* A refusal leaves the thread announced, so ptm_gate_enter must follow it at once. */
ALWAYS_INLINE admission gate_try_to_transact(thread_record *self, const ptm_domain *domain)
{
    announce_lightly(self, domain, PRESENCE_TRANSACTING);
    const uint64_t state = gate_state_for(self, domain);
    if (state == (uintptr_t)self)
        return ADMITTED_OWNER;
    if (PTM_LIKELY(state == GATE_OPEN))
        return ADMITTED_SHARED;
    if (state != GATE_FENCED)
        return ADMITTED_NOT;
    announce_fenced(self, PRESENCE_TRANSACTING);
    return gate_state_for(self, domain) == GATE_FENCED ? ADMITTED_SHARED : ADMITTED_NOT;
}

/* Whether invariant 7 applies. To read in place is faster, where no writer can come. */
ALWAYS_INLINE bool reads_beside_writers(const ptm_domain *domain)
{
    return !is_only_thread() && domain->lets_readers_peek;
}

/* Likewise, for a shared admission. */
ALWAYS_INLINE bool gate_try_to_read(thread_record *self, const ptm_domain *domain)
{
    announce_lightly(self, domain, PRESENCE_PEEKING | PRESENCE_READING);
    const uint64_t state = gate_state_for(self, domain);
    return state == GATE_OPEN || state == (uintptr_t)self;
}

/* Likewise. */
ALWAYS_INLINE bool gate_try_to_peek(thread_record *self, const ptm_domain *domain)
{
    announce_lightly(self, domain, PRESENCE_PEEKING);
    const uint64_t state = gate_state_for(self, domain);
    return state <= GATE_CLOSED || state == (uintptr_t)self;
}

/* For a thread that has just found the gate its own. */
ALWAYS_INLINE bool gate_try_as_owner(thread_record *self, const ptm_domain *domain)
{
    announce_lightly(self, domain, PRESENCE_TRANSACTING);
    if (!PTM_LIKELY(gate_state_for(self, domain) == (uintptr_t)self)) {
        withdraw(self);
        return false;
    }
    self->admission = ADMITTED_OWNER;
    return true;
}

/* Admits the thread to run in place, if that needs no waiting. */
static inline bool gate_try_in_place(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    const uint64_t locking = shared_state(domain) | GATE_NO_PEEKERS;
    if (gate_state(domain) == (uintptr_t)self)
        return gate_try_as_owner(self, domain);
    if (locking & GATE_CLOSED && lock_overtake(&domain->lock)) {
        if (gate_state(domain) == locking)
            self->admission = ADMITTED_LOCKED;
        else
            lock_release(&domain->lock);
    }
    return self->admission != ADMITTED_NOT;
}

static inline bool runs_alone(const thread_record *self)
{
    return self->admission >= ADMITTED_OWNER;
}

/* Invariant 3. */
static inline bool gate_allows_in_place(const thread_record *self)
{
    return self->admission == ADMITTED_LOCKED || self->admission == ADMITTED_KEPT
               ? gate_state(domain_of(self)) & GATE_NO_PEEKERS
               : runs_alone(self);
}

/* Gives up an admission. The gate goes on waiting for the thread until it stands by or withdraws.
 */
ALWAYS_INLINE void gate_release(thread_record *self, admission admitted)
{
    self->admission = ADMITTED_NOT;
    /* Release: pairs with the subscription in engines/hardware.c. */
    if (admitted == ADMITTED_BESIDE_HARDWARE)
        atomic_fetch_sub_explicit(&domain_of(self)->in_software, 1, memory_order_release);
    else if (admitted == ADMITTED_LOCKED)
        gate_unlock(domain_of(self));
}

/* Lets other threads on, and keeps the epoch. */
ALWAYS_INLINE void gate_leave(thread_record *self, admission admitted)
{
    stand_by(self);
    gate_release(self, admitted);
}

/* Invariant 8. The thread has no activity, and has set its section's allowance. */
ptm_status ptm_gate_keep_lock(thread_record *self);

/* For a call that a section makes. `self` may be NULL. */
static inline void step_out_of_section(thread_record *self)
{
    if (!self || !(self->unusual & UNUSUAL_SECTION))
        return;
    suspend_section(self);
    stand_by(self);
}

/* Not from inside a transaction that relies on it. */
static inline void stop_keeping_lock(void)
{
    thread_record *const keeper = ptm_lock_keeper;
    if (PTM_LIKELY(!keeper) || keeper->root)
        return;
    step_out_of_section(keeper);
    release_kept_lock(keeper);
}

/*
 * Whatever may wait for another thread does this first, and again after the user's code, which may
 * have resumed an outer section. `self` may be NULL.
 */
static inline void pause_section(thread_record *self)
{
    step_out_of_section(self);
    stop_keeping_lock();
}

#endif
