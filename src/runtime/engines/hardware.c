#include "runtime/engines/hardware.h"

#include "runtime/state/gate_word.h"
#include "support/random.h"

/* After this many transactions in a row have given up, it skips ever more before the next try. */
enum { PATIENCE = 4, MOST_DOUBLINGS = 12, SHORT_WAIT = 24, LONG_WAIT = 256 };

static uint32_t either(uint32_t own, uint32_t common)
{
    return own ? own : common;
}

void ptm_htm_plan(thread_record *self, const void *site, const ptm_hardware_limits *own,
                  htm_abort_fn *aborted)
{
    const ptm_domain *const domain = domain_of(self);
    const policy_rules *const rules = domain->rules;
    hardware_state *const state = &self->hardware;
    ptm_hardware_limits *const left = &state->tries_left;
    state->aborted = aborted;
    state->tally.warnings = 0;
    *left = domain->hardware_limits;
    if (own)
        *left = (ptm_hardware_limits){
            either(own->aborts, left->aborts),     either(own->conflict, left->conflict),
            either(own->capacity, left->capacity), either(own->locked, left->locked),
            either(own->spurious, left->spurious), 0};
    if (rules->first_tries)
        left->aborts = rules->first_tries(LESSER(domain->hardware_setup.fewest_tries, left->aborts),
                                          left->aborts, &self->random);
    site_record *const record = state->site =
        &state->sites[random_mix((uintptr_t)site) % SITE_RECORDS];
    if (record->site != site)
        *record = (site_record){.site = site};
    /* Checking mode needs to see each load and store. */
    if (self->checker || record->skips > 0)
        self->plan.path = rules->after_hardware;
    record->skips -= record->skips > 0;
}

void ptm_htm_give_up(thread_record *self)
{
    site_record *const record = self->hardware.site;
    if (record->defeats < PATIENCE + MOST_DOUBLINGS)
        record->defeats++;
    if (domain_of(self)->rules->learns && record->defeats >= PATIENCE)
        record->skips = UINT32_C(4) << (record->defeats - PATIENCE);
}

/* Acquire: pairs with the end of a software transaction. */
static bool way_is_clear(const ptm_domain *domain)
{
    return (gate_state(domain) & ~(uint64_t)GATE_FENCED) == GATE_OPEN &&
           atomic_load_explicit(&domain->in_software, memory_order_acquire) == 0;
}

static void subscribe(const ptm_domain *domain)
{
    if (!way_is_clear(domain))
        ptm_hardware_abort(PTM_CAUSE_LOCKED);
}

/*
 * A try that is bound to fail only sends one more thread after the others. Software runs side by
 * side, so joining it is no great loss; a queue for the lock is worth waiting out.
 */
bool ptm_htm_await_turn(const thread_record *self)
{
    const ptm_domain *const domain = domain_of(self);
    const uint64_t state = gate_state(domain);
    if (owner_in(state) || state & (GATE_VACANT | GATE_LOOP))
        return false;
    backoff wait = {0};
    const uint32_t rounds = !domain->rules->waits   ? 0
                            : domain->rules->queues ? LONG_WAIT
                                                    : SHORT_WAIT;
    for (uint32_t i = 0; i < rounds && !way_is_clear(domain); i++) {
        if (gate_state(domain) & GATE_LOOP)
            return false;
        ptm_back_off(&wait);
    }
    return true;
}

static void note_abort(hardware_abort seen, void *arg)
{
    thread_record *const self = arg;
    hardware_state *const state = &self->hardware;
    counter_add(&state->tally.retry_aborts[seen.cause], seen.may_retry);
    if (!domain_of(self)->hardware_setup.ignores_retry_bit)
        ptm_policy_heed_retry_bit(&state->tries_left, &state->tally.warnings, seen);
    state->aborted(seen.cause, self);
}

void ptm_htm_begin(thread_record *self)
{
    const ptm_domain *const domain = domain_of(self);
    self->tx.in_place = PTM_IN_HARDWARE;
    self->hardware.lazy = domain->hardware_setup.lazy_subscription;
    ptm_hardware_begin(note_abort, self);
    self->hardware.inside = true;
    if (!self->hardware.lazy)
        subscribe(domain);
    /* The undo log then says whom to wake. */
    if (ptm_awaited_marks(&self->section.visible))
        self->tx.in_place = PTM_IN_PLACE;
}

void ptm_htm_commit(thread_record *self)
{
    if (self->hardware.lazy)
        subscribe(domain_of(self));
    ptm_hardware_commit();
    self->hardware.inside = false;
    self->hardware.site->defeats = 0;
}
