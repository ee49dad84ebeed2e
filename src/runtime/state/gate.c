#include "runtime/state/gate.h"

#include "runtime/state/counters.h"
#include "runtime/state/holdings.h"
#include "runtime/state/loop_pause.h"
#include "runtime/state/sleepers.h"

enum {
    /* Each handover moves the data to another cache, which can take many milliseconds. */
    TURN_NANOSECONDS = 2000000,
    PATIENT_TURN_NANOSECONDS = 500000000,
    IDLE_NANOSECONDS = 100000,
    TURN_NAP_MICROSECONDS = 100,
    HANDOVER_SPINS = 4096,
    BRIEF_DRAIN_NANOSECONDS = 200000,
    CROWDED_DRAIN_NANOSECONDS = 10000000, /* Each must first get a CPU. */
    OPENING_NANOSECONDS = 4000000,
    MOST_SERVED = 3,
    CLOSINGS_TO_FENCE = 2, /* Between two reviews. */
    SHUT = GATE_CLOSED | GATE_NO_PEEKERS,
};

_Thread_local const ptm_domain *ptm_patient_in;

#define FOR_EVER UINT64_MAX

static uint64_t owned_by(const thread_record *self)
{
    return (uintptr_t)self | (fencing_of(domain_of(self)) == FENCING_HEAVY ? 0U : GATE_FENCED);
}

static bool takes_turns(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->takes_turns, memory_order_relaxed);
}

static void acquire(thread_record *self, bool may_overtake)
{
    fair_lock *const lock = &domain_of(self)->lock;
    if (may_overtake && lock_overtake(lock))
        return;
    stop_keeping_lock();
    set_occupancy(self, RECORD_QUEUED);
    _Atomic uint32_t *const hurried = &domain_of(self)->queued_in_haste;
    const bool counted = ptm_patient_in != domain_of(self) && takes_turns(domain_of(self));
    if (counted)
        atomic_fetch_add_explicit(hurried, 1, memory_order_relaxed);
    ptm_lock_wait(lock, may_overtake);
    if (counted)
        atomic_fetch_sub_explicit(hurried, 1, memory_order_relaxed);
    set_occupancy(self, RECORD_RUNNING);
    /* Long transactions are too few to bring on a review by their number. */
    self->next_review -= LESSER(self->next_review, 64U);
}

/* Adds flags to a gate that has no owner. Once that is frequent, the threads fence for themselves.
 */
static void restrict_gate(const thread_record *self, uint64_t flags)
{
    ptm_domain *const domain = domain_of(self);
    const uint64_t before = gate_state(domain);
    const uint32_t closings = atomic_fetch_add_explicit(&domain->closings, 1, memory_order_relaxed);
    set_gate(domain, before | flags | (closings >= CLOSINGS_TO_FENCE ? GATE_FENCED : 0U));
    if (!(before & GATE_FENCED))
        ptm_fence_others(self);
}

static void close_gate(const thread_record *self)
{
    if (gate_state(domain_of(self)) & GATE_CLOSED)
        return;
    restrict_gate(self, GATE_CLOSED);
    ptm_drain(self, PRESENCE_TRANSACTING, FOR_EVER);
}

void ptm_gate_exclude_peekers(thread_record *self)
{
    if (gate_allows_in_place(self))
        return;
    restrict_gate(self, GATE_NO_PEEKERS);
    ptm_drain(self, PRESENCE_PEEKING, FOR_EVER);
}

static uint64_t turn_length(const ptm_domain *domain)
{
    return ptm_patient_in == domain && domain->owner_is_worker &&
                   atomic_load_explicit(&domain->queued_in_haste, memory_order_relaxed) == 0
               ? PATIENT_TURN_NANOSECONDS
               : TURN_NANOSECONDS;
}

/* Between threads that wait for each other, the owner that woke this one will soon wait itself. */
static void await_handover(const thread_record *self, const thread_record *owner)
{
    if (!self->root || !self->plan.logs_reads || !self->sleeper.spins_first)
        return;
    for (uint32_t spins = 0; spins < HANDOVER_SPINS && takes_turns(domain_of(self)) &&
                             occupancy_of(owner) == RECORD_RUNNING;
         spins++)
        ptm_spin(1);
}

/* It ends early if the owner is making no use of it. */
static void await_end_of_turn(ptm_domain *domain, const thread_record *owner)
{
    if (occupancy_of(owner) != RECORD_RUNNING)
        return;
    uint64_t work = work_of(owner), now = now_nanoseconds(), worked_at = now;
    while (takes_turns(domain) && now - counter_read(&domain->turn_started) < turn_length(domain) &&
           occupancy_of(owner) == RECORD_RUNNING &&
           now - worked_at <
               (presence_of(owner) & PRESENCE_ACTIVITIES ? TURN_NANOSECONDS : IDLE_NANOSECONDS)) {
        ptm_sleep_while(&domain->takes_turns, 1, TURN_NAP_MICROSECONDS);
        const uint64_t before = work;
        now = now_nanoseconds();
        work = work_of(owner);
        worked_at = work != before ? now : worked_at;
    }
}

void ptm_gate_end_turn(ptm_domain *domain, const thread_record *self)
{
    if (self && owner_in(gate_state(domain)) == self && takes_turns(domain) &&
        atomic_exchange_explicit(&domain->turn_started, 0, memory_order_relaxed) != 0)
        ptm_wake_all(&domain->takes_turns);
}

static void become_owner(thread_record *self)
{
    atomic_store_explicit(&domain_of(self)->turn_started, now_nanoseconds(), memory_order_relaxed);
    domain_of(self)->owner_is_worker = ptm_inherited != NULL;
    atomic_store_explicit(&domain_of(self)->review.last_owner, self, memory_order_relaxed);
    note_company(self, threads_in(domain_of(self)));
    set_gate(domain_of(self), owned_by(self));
}

static uint64_t drain_limit(const ptm_domain *domain)
{
    return ptm_is_crowded(domain) ? CROWDED_DRAIN_NANOSECONDS : BRIEF_DRAIN_NANOSECONDS;
}

/* False if it leaves the owner's transaction running, which is safe beside readers (invariant 6).
 */
static bool drain_owner(const thread_record *self, const thread_record *owner)
{
    ptm_domain *const domain = domain_of(self);
    if (!domain->extension)
        return ptm_drain(self, PRESENCE_TRANSACTING, FOR_EVER);
    while (!ptm_drain(self, PRESENCE_TRANSACTING, drain_limit(domain)))
        if (domain->extension->lets_gate_open(domain, owner))
            return false;
    return true;
}

static NO_INLINE void revoke_ownership(thread_record *self, const thread_record *owner)
{
    ptm_domain *const domain = domain_of(self);
    await_handover(self, owner);
    await_end_of_turn(domain, owner);
    set_gate(domain, SHUT | (shared_state(domain) & GATE_FENCED));
    const occupancy owners = occupancy_of(owner);
    /* Nobody else can have passed the gate. */
    if (owners == RECORD_RUNNING)
        ptm_fence_others(self);
    const bool succeeds =
        drain_owner(self, owner) &&
        (takes_turns(domain) || owners == RECORD_FREE || owners == RECORD_WAITING);
    const bool no_peekers =
        ptm_drain(self, PRESENCE_PEEKING, succeeds ? BRIEF_DRAIN_NANOSECONDS : 0);
    if (succeeds && no_peekers) {
        become_owner(self);
        return;
    }
    atomic_store_explicit(&domain->takes_turns, 0, memory_order_relaxed);
    const uint64_t shared = shared_state(domain);
    set_gate(domain, shared & GATE_CLOSED && no_peekers ? shared | GATE_NO_PEEKERS : shared);
}

/* It starts with the lock, and has it again if it succeeds. */
static NO_INLINE ptm_status wait_out_loops(thread_record *self, bool for_loop)
{
    ptm_domain *const domain = domain_of(self);
    _Atomic uint32_t *const waiting = for_loop ? &domain->waiting_loops : &domain->waiting_calls;
    ptm_status status = PTM_OK;
    atomic_fetch_add_explicit(waiting, 1, memory_order_relaxed);
    while (gate_state(domain) & GATE_LOOP) {
        const uint32_t ended = atomic_load_explicit(&domain->loops_ended, memory_order_relaxed);
        lock_release(&domain->lock);
        if ((status = ptm_await_end_of_loop(self, ended)) != PTM_OK)
            break;
        if (for_loop)
            ptm_let_waiters_pass(domain, true);
        acquire(self, false);
    }
    atomic_fetch_sub_explicit(waiting, 1, memory_order_relaxed);
    return status;
}

/* Invariant 4. What a thread has prepared must stay allocated. */
static void leave_to_queue(thread_record *self, bool prepared)
{
    if (prepared)
        announce_lightly(self, domain_of(self), PRESENCE_QUEUEING);
    else
        withdraw(self);
}

typedef enum purpose { FOR_NEW_CALL, FOR_PREPARED_CALL, FOR_LOOP } purpose;

/* Afterwards the gate has no loop's mark, and no owner but this thread. */
static inline ptm_status take_lock(thread_record *self, bool may_overtake, purpose why)
{
    ptm_domain *const domain = domain_of(self);
    leave_to_queue(self, why == FOR_PREPARED_CALL);
    acquire(self, may_overtake);
    const uint64_t loop_met_at = gate_state(domain) & GATE_LOOP ? now_nanoseconds() : FOR_EVER;
    if (loop_met_at != FOR_EVER) {
        if (why == FOR_PREPARED_CALL) {
            lock_release(&domain->lock);
            return PTM_CHANGED;
        }
        const ptm_status status = wait_out_loops(self, why == FOR_LOOP);
        if (status != PTM_OK)
            return status;
    }
    const uint64_t state = gate_state(domain);
    if (state & GATE_VACANT)
        become_owner(self);
    else if (owner_in(state) && owner_in(state) != self)
        revoke_ownership(self, owner_in(state));
    if (loop_met_at != FOR_EVER && why != FOR_LOOP)
        ptm_pause_earn(domain, loop_met_at);
    return PTM_OK;
}

/* Sequentially consistent: it must abort the hardware before this transaction reads anything. */
static admission admit_shared(ptm_domain *domain)
{
    if (domain->rules->first_path != PTM_PATH_HARDWARE)
        return ADMITTED_SHARED;
    atomic_fetch_add_explicit(&domain->in_software, 1, memory_order_seq_cst);
    return ADMITTED_BESIDE_HARDWARE;
}

static bool passes(const thread_record *self, gate_request request, uint64_t state)
{
    state &= ~(uint64_t)GATE_FENCED;
    return state == (uintptr_t)self || (request == GATE_TO_PEEK && state <= GATE_CLOSED) ||
           ((request == GATE_TO_TRANSACT || request == GATE_TO_READ) && state == GATE_OPEN);
}

static void admit(thread_record *self, gate_request request, uint64_t state)
{
    if (request != GATE_TO_PEEK)
        self->admission = owner_in(state) && request != GATE_TO_READ
                              ? ADMITTED_OWNER
                              : admit_shared(domain_of(self));
}

/* False once its allowance is used up, in case it is really waiting for another thread. */
static bool enter_as_keeper(thread_record *self, gate_request request, uint64_t flag)
{
    if (!spend_allowance(&self->section_state)) {
        stand_by(self);
        release_kept_lock(self);
        return false;
    }
    announce(self, flag);
    if (request != GATE_TO_PEEK)
        self->admission = owner_in(gate_state(domain_of(self))) ? ADMITTED_OWNER : ADMITTED_KEPT;
    return true;
}

/* Whether the lock's holder is about to open the gate. In turns it is about to own it. */
static bool opens_soon(const ptm_domain *domain, uint64_t state)
{
    return atomic_load_explicit(&domain->lock.held, memory_order_relaxed) && !(state & GATE_LOOP) &&
           (!takes_turns(domain) ||
            atomic_load_explicit(&domain->review.on_trial, memory_order_relaxed));
}

/*
 * In the lock's queue each waiter wakes the next, which would take a wake for every thread after
 * each serial transaction. So they wait beside it, unless others keep being served.
 */
static void await_opening(thread_record *self, gate_request request)
{
    ptm_domain *const domain = domain_of(self);
    const _Atomic uint32_t *const served = &domain->lock.first_ticket;
    if (shared_state(domain) & GATE_CLOSED || !opens_soon(domain, gate_state(domain)))
        return;
    stop_keeping_lock();
    set_occupancy(self, RECORD_QUEUED);
    const uint32_t first = atomic_load_explicit(served, memory_order_relaxed);
    const uint64_t started = now_nanoseconds();
    backoff wait = {0};
    for (uint64_t state; !passes(self, request, state = gate_state(domain)) &&
                         opens_soon(domain, state) &&
                         atomic_load_explicit(served, memory_order_relaxed) - first < MOST_SERVED &&
                         now_nanoseconds() - started < OPENING_NANOSECONDS;) {
        if (takes_turns(domain) && ptm_backoff_is_long(&wait))
            ptm_sleep_while(&domain->takes_turns, 1, TURN_NAP_MICROSECONDS);
        else
            ptm_back_off(&wait);
    }
    set_occupancy(self, RECORD_RUNNING);
}

static bool try_to_pass(thread_record *self, gate_request request, uint64_t flag)
{
    ptm_domain *const domain = domain_of(self);
    const uint64_t state = gate_state(domain);
    if (!passes(self, request, state))
        return false;
    if (state & GATE_FENCED)
        announce_fenced(self, flag);
    else
        announce_lightly(self, domain, flag);
    end_dormancy(self);
    if (gate_state(domain) != state)
        return false;
    admit(self, request, state);
    return true;
}

ptm_status ptm_gate_keep_lock(thread_record *self)
{
    const ptm_status status = take_lock(self, false, FOR_NEW_CALL);
    if (status != PTM_OK)
        return status;
    if (!owner_in(gate_state(domain_of(self))))
        close_gate(self);
    self->unusual |= UNUSUAL_KEEPS_LOCK;
    ptm_lock_keeper = self;
    return PTM_OK;
}

ptm_status ptm_gate_enter(thread_record *self, gate_request request, bool prepared)
{
    ptm_domain *const domain = domain_of(self);
    const uint64_t flag = request == GATE_TO_PEEK   ? PRESENCE_PEEKING
                          : request == GATE_TO_READ ? PRESENCE_PEEKING | PRESENCE_READING
                                                    : PRESENCE_TRANSACTING;
    if (self->unusual & UNUSUAL_LOOP) {
        announce(self, flag);
        self->admission = request == GATE_TO_PEEK ? ADMITTED_NOT : ADMITTED_LOOP;
        return PTM_OK;
    }
    if (self->unusual & UNUSUAL_KEEPS_LOCK && enter_as_keeper(self, request, flag))
        return PTM_OK;
    if (try_to_pass(self, request, flag))
        return PTM_OK;
    end_dormancy(self);
    ON_EXIT(end_prolonging) ptm_domain *const prolonged = ptm_pause_prolong(domain);
    if (request < GATE_ALONE) {
        leave_to_queue(self, prepared);
        await_opening(self, request);
        if (try_to_pass(self, request, flag))
            return PTM_OK;
    }
    const ptm_status status =
        take_lock(self, request != GATE_ALONE, prepared ? FOR_PREPARED_CALL : FOR_NEW_CALL);
    if (status != PTM_OK)
        return status;
    announce(self, flag);
    uint64_t state = gate_state(domain);
    if (request == GATE_TO_PEEK && state & GATE_NO_PEEKERS)
        set_gate(domain, state &= ~(uint64_t)GATE_NO_PEEKERS);
    /* One that only waited out a serial transaction does not follow it: soon all would be serial.
     */
    if (passes(self, request, state)) {
        admit(self, request, state);
        lock_release(&domain->lock);
    } else {
        close_gate(self);
        self->admission = ADMITTED_LOCKED;
    }
    return PTM_OK;
}

bool ptm_gate_is_held(const thread_record *self)
{
    const uint64_t state = gate_state(domain_of(self));
    return state & GATE_LOOP ||
           atomic_load_explicit(&domain_of(self)->lock.held, memory_order_relaxed) ||
           (owner_in(state) && presence_of(owner_in(state)) & PRESENCE_TRANSACTING);
}

ptm_status ptm_gate_begin_loop(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    stop_keeping_lock();
    ptm_let_waiters_pass(domain, false);
    const ptm_status status = take_lock(self, false, FOR_LOOP);
    if (status != PTM_OK)
        return status;
    const uint64_t before = domain->state_before_loop = gate_state(domain);
    if (!owner_in(before) && !(before & GATE_NO_PEEKERS)) {
        restrict_gate(self, SHUT);
        ptm_drain(self, PRESENCE_TRANSACTING | PRESENCE_PEEKING, FOR_EVER);
    }
    set_gate(domain, SHUT | GATE_LOOP);
    atomic_store_explicit(&domain->impatient, false, memory_order_relaxed);
    lock_release(&domain->lock);
    return PTM_OK;
}

void ptm_gate_end_loop(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    ptm_wake_everyone(self);
    acquire(self, true);
    set_gate(domain, domain->state_before_loop);
    atomic_fetch_add_explicit(&domain->loops_ended, 1, memory_order_relaxed);
    const bool awaited = atomic_load_explicit(&domain->waiting_calls, memory_order_relaxed) ||
                         atomic_load_explicit(&domain->waiting_loops, memory_order_relaxed);
    lock_release(&domain->lock);
    if (awaited)
        ptm_wake_all(&domain->loops_ended);
}

/* Whether the reviews have seen a thread stay in one call for longer than a drain may take. */
static bool has_long_call(const thread_record *self, uint64_t flags, uint64_t limit)
{
    const uint64_t now = now_nanoseconds();
    FOR_LIVE_RECORDS (other, domain_of(self)) {
        const uint64_t since = counter_read(&other->reviewed.in_call_since);
        if (other != self && since != 0 && now > since + limit && presence_of(other) & flags)
            return true;
    }
    return false;
}

/* The holder of the lock shuts out those with the `flags`, or leaves the gate as it was. */
static bool try_to_shut(const thread_record *self, uint64_t state, uint64_t flags)
{
    ptm_domain *const domain = domain_of(self);
    if (owner_in(state) || state & (GATE_LOOP | GATE_VACANT))
        return owner_in(state) == self;
    const uint64_t limit = drain_limit(domain);
    if (has_long_call(self, flags, limit))
        return false;
    set_gate(domain, state | (flags & PRESENCE_PEEKING ? SHUT : GATE_CLOSED));
    if (!(state & GATE_FENCED))
        ptm_fence_others(self);
    if (ptm_drain(self, flags, limit))
        return true;
    set_gate(domain, state);
    return false;
}

/* An owner is left as it is. Whoever waits for its turn, or comes next, then opens the gate. */
bool ptm_gate_set_mode(thread_record *self, run_mode next)
{
    ptm_domain *const domain = domain_of(self);
    if (next == MODE_PARALLEL) {
        atomic_store_explicit(&domain->takes_turns, 0, memory_order_relaxed);
        ptm_wake_all(&domain->takes_turns);
        return true;
    }
    /* Invariant 4: a thread that reviews from inside a section cannot queue. */
    if (!(own_presence(self) & PRESENCE_ACTIVITIES))
        acquire(self, false);
    else if (!lock_overtake(&domain->lock))
        return false;
    const bool shut =
        try_to_shut(self, gate_state(domain), PRESENCE_TRANSACTING | PRESENCE_PEEKING);
    if (shut) {
        atomic_store_explicit(&domain->takes_turns, next == MODE_SERIAL, memory_order_relaxed);
        become_owner(self);
    }
    lock_release(&domain->lock);
    return shut;
}

bool ptm_gate_between_transactions(thread_record *self, void (*change)(ptm_domain *domain))
{
    ptm_domain *const domain = domain_of(self);
    if (!lock_overtake(&domain->lock))
        return false;
    const uint64_t state = gate_state(domain);
    const bool shut = try_to_shut(self, state, PRESENCE_TRANSACTING | PRESENCE_READING);
    if (shut) {
        change(domain);
        set_gate(domain, state);
    }
    lock_release(&domain->lock);
    return shut;
}

void ptm_gate_disown(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    acquire(self, true);
    if (owner_in(gate_state(domain)) == self && !takes_turns(domain))
        set_gate(domain, shared_state(domain));
    lock_release(&domain->lock);
}

/* The last heavy fence is the slow stand-in for one. After it, no announcement is on its way. */
static void leave_heavy_fence(ptm_domain *domain)
{
    if (!lock_overtake(&domain->lock))
        return;
    if (!(gate_state(domain) & GATE_LOOP)) {
        /* Sequentially consistent, both: they pair with fencing_of. */
        atomic_store_explicit(&domain->fencing, FENCING_LEAVING, memory_order_seq_cst);
        set_gate(domain, gate_state(domain) | GATE_FENCED);
        ptm_heavy_fence();
        atomic_store_explicit(&domain->fencing, FENCING_OWN, memory_order_seq_cst);
    }
    lock_release(&domain->lock);
}

void ptm_gate_relax(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    if (fencing_of(domain) == FENCING_HEAVY && !ptm_heavy_fence_works())
        leave_heavy_fence(domain);
    if (atomic_exchange_explicit(&domain->closings, 0, memory_order_relaxed) != 0 ||
        is_always_fenced(domain) || !(gate_state(domain) & GATE_FENCED) ||
        !lock_overtake(&domain->lock))
        return;
    set_gate(domain, gate_state(domain) & ~(uint64_t)GATE_FENCED);
    lock_release(&domain->lock);
}

void ptm_gate_reset(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    const bool locked = self->admission == ADMITTED_LOCKED;
    memset(&domain->lock, 0, sizeof domain->lock);
    atomic_init(&domain->lock.held, locked);
    atomic_init(&domain->takes_turns, 0);
    atomic_init(&domain->queued_in_haste, 0);
    atomic_init(&domain->in_software, self->admission == ADMITTED_BESIDE_HARDWARE);
    atomic_init(&domain->review.busy, false);
    if (self->admission == ADMITTED_OWNER)
        become_owner(self);
    else if (!locked)
        set_gate(domain, shared_state(domain));
}
