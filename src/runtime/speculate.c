#include "runtime/speculate.h"

#include "platform/hardware.h"
#include "runtime/attempt.h"
#include "runtime/gate.h"
#include "support/random.h"

/* After this many transactions in a row have given up, it skips ever more before the next try. */
enum { PATIENCE = 4, MOST_DOUBLINGS = 12, SHORT_WAIT = 24, LONG_WAIT = 256 };

static uint32_t either(uint32_t own, uint32_t common)
{
    return own ? own : common;
}

void ptm_speculation_plan(member *self, const void *site, const ptm_hardware_limits *own)
{
    const ptm_domain *const domain = domain_of(self);
    const policy_rules *const rules = domain->rules;
    ptm_hardware_limits *const left = &self->tries_left;
    *left = domain->hardware_limits;
    if (own)
        *left = (ptm_hardware_limits){
            either(own->aborts, left->aborts),     either(own->conflict, left->conflict),
            either(own->capacity, left->capacity), either(own->locked, left->locked),
            either(own->spurious, left->spurious), 0};
    if (rules->first_tries)
        left->aborts = rules->first_tries(left->aborts, &self->random);
    site_record *const record = self->site =
        &self->sites[random_mix((uintptr_t)site) % SITE_RECORDS];
    if (record->site != site)
        *record = (site_record){.site = site};
    /* Checking mode needs to see each load and store. */
    if (self->checker || record->skips > 0)
        self->plan.path = rules->after_hardware;
    record->skips -= record->skips > 0;
}

void ptm_speculation_give_up(member *self)
{
    site_record *const record = self->site;
    if (record->defeats < PATIENCE + MOST_DOUBLINGS)
        record->defeats++;
    if (domain_of(self)->rules->learns && record->defeats >= PATIENCE)
        record->skips = UINT32_C(4) << (record->defeats - PATIENCE);
}

/* Acquire: pairs with the end of a serial or a software transaction. */
static bool way_is_clear(const ptm_domain *domain)
{
    return atomic_load_explicit(&domain->gate, memory_order_acquire) == GATE_OPEN &&
           atomic_load_explicit(&domain->in_software, memory_order_acquire) == 0;
}

static void subscribe(const ptm_domain *domain)
{
    if (!way_is_clear(domain))
        ptm_hardware_abort(PTM_CAUSE_LOCKED);
}

static void aborted(ptm_cause cause, void *arg)
{
    member *const self = arg;
    self->speculating = false;
    ptm_attempt_abort(self, cause);
}

bool ptm_speculation_begin(member *self)
{
    const ptm_domain *const domain = domain_of(self);
    if (atomic_load_explicit(&domain->gate, memory_order_relaxed) == GATE_SERIAL)
        return false;
    stand_by(self);
    /* A try that is bound to fail only sends one more thread after the others. Software runs side
     * by side, so joining it is no great loss; a queue for the lock is worth waiting out. */
    backoff wait = {0};
    const uint32_t rounds = !domain->rules->waits   ? 0
                            : domain->rules->queues ? LONG_WAIT
                                                    : SHORT_WAIT;
    for (uint32_t i = 0; i < rounds && !way_is_clear(domain); i++)
        ptm_back_off(&wait);
    self->path = PTM_PATH_HARDWARE;
    self->subscribes_lazily = domain->lazy_subscription;
    ptm_hardware_begin(aborted, self);
    self->speculating = true;
    if (!self->subscribes_lazily)
        subscribe(domain);
    return true;
}

void ptm_speculation_commit(member *self)
{
    if (self->subscribes_lazily)
        subscribe(domain_of(self));
    ptm_hardware_commit();
    self->speculating = false;
    self->site->defeats = 0;
}
