#include "runtime/transactions/section.h"

#include "runtime/engines/software.h"
#include "runtime/state/counters.h"
#include "runtime/state/footprint.h"
#include "runtime/state/sleepers.h"
#include "runtime/transactions/blame.h"
#include "runtime/transactions/escalation.h"
#include "runtime/transactions/observe.h"
#include "runtime/transactions/review.h"

ALWAYS_INLINE void activate(thread_record *self, bool inline_peeks)
{
    ptm_section *const section = &self->section.visible;
    self->unusual |= UNUSUAL_SECTION;
    section->slow = !inline_peeks;
    section->alone = inline_peeks ? (uintptr_t)self : NO_GATE_STATE;
    section->shared = inline_peeks ? GATE_OPEN : NO_GATE_STATE;
}

/* The workers of a loop that has the domain commit one at a time, as the gate's owner does. */
static void activate_after_gate(thread_record *self)
{
    const bool inline_peeks = !self->checker && !section_is_alert(self);
    activate(self, inline_peeks);
    footprint_begin(self, FOOTPRINT_PREPARE);
    if (self->checker)
        ptm_observe_admission(self);
    if (inline_peeks && self->unusual & UNUSUAL_LOOP)
        self->section.visible.alone = gate_state(domain_of(self));
}

static bool enter(thread_record *self)
{
    ptm_status status = PTM_MISUSE;
    if (running_record())
        ptm_fail(status, "a section cannot go on in a prepare step, an abort handler or a "
                         "transaction of another domain");
    else if ((status = ptm_domain_enter(domain_of(self), &self)) == PTM_OK)
        status = ptm_gate_enter(self, GATE_TO_PEEK, false);
    if (status == PTM_OK)
        activate_after_gate(self);
    return status == PTM_OK || note_section_failure(self, status) == PTM_OK;
}

bool ptm_section_resume(thread_record *self)
{
    return self->unusual & UNUSUAL_SECTION || enter(self);
}

ALWAYS_INLINE void open_section(thread_record *self, ptm_section **section)
{
    self->section_state.depth++;
    change_holds(&self->holds, 1);
    *section = &self->section.visible;
}

static NO_INLINE ptm_status begin_slowly(ptm_domain *domain, ptm_section **section)
{
    thread_record *self = ptm_recent_record;
    *section = NULL;
    if (self && self->unusual & UNUSUAL_SECTION && domain_of(self) == domain_meant(domain)) {
        open_section(self, section);
        return PTM_OK;
    }
    ptm_status status = ptm_domain_enter(domain, &self);
    if (status != PTM_OK)
        return status;
    if (self->root && self->activity != ACTIVITY_TRANSACTION)
        return ptm_fail(PTM_MISUSE, "a section cannot begin in a prepare step or an abort handler");
    if (self->root) {
        *section = &self->nested_section.visible;
        return PTM_OK;
    }
    if ((status = ptm_gate_enter(self, GATE_TO_PEEK, false)) != PTM_OK)
        return status;
    if (self->checker && self->section_state.depth == 0)
        ptm_observe_section(self);
    open_section(self, section);
    activate_after_gate(self);
    return PTM_OK;
}

ptm_status ptm_section_begin(ptm_domain *domain, ptm_section **section)
{
    if (!section)
        return ptm_fail(PTM_INVALID, "ptm_section_begin needs a place for the result");
    thread_record *const self = usual_record(domain);
    if (!PTM_LIKELY(self && gate_try_to_peek(self, domain_of(self))))
        return begin_slowly(domain, section);
    open_section(self, section);
    activate(self, true);
    return PTM_OK;
}

ptm_status ptm_prep_section(ptm_prep *prep, ptm_domain *domain, ptm_section **section)
{
    if (!prep || !section)
        return ptm_fail(PTM_INVALID, "the prepare step or the place for the result is NULL");
    thread_record *const self = record_of_prep(prep);
    *section = NULL;
    if (self != running_record() || self->activity == ACTIVITY_NONE ||
        domain_of(self) != domain_meant(domain))
        return ptm_fail(PTM_MISUSE, "the prepare step is not running, or is of another domain");
    self->lent_section.visible.slow = prep->slow || self->activity == ACTIVITY_TRANSACTION;
    *section = &self->lent_section.visible;
    return PTM_OK;
}

static NO_INLINE ptm_status end_slowly(thread_record *self)
{
    const ptm_status status = self->section_state.status;
    self->section_state.status = PTM_OK;
    self->limbo.reserved = 0;
    pause_section(ptm_recent_record);
    keep_house(self);
    reclaim_after_hold(self);
    return status == PTM_OK ? PTM_OK : explain_status(status);
}

ALWAYS_INLINE ptm_status close_section(thread_record *self)
{
    section_state *const state = &self->section_state;
    const uint64_t work = counter_read(&self->counters.work) + 1;
    atomic_store_explicit(&self->counters.work, work, memory_order_relaxed);
    forget_failures(state);
    change_holds(&self->holds, -1);
    if (--state->depth != 0)
        return state->status;
    suspend_section(self);
    withdraw(self);
    const limbo *const garbage = &self->limbo;
    if (PTM_LIKELY(work < self->next_review && state->status == PTM_OK && garbage->reserved == 0 &&
                   !limbo_is_due(garbage) && !garbage->owes_wait))
        return PTM_OK;
    return end_slowly(self);
}

static NO_INLINE ptm_status close_rare_section(thread_record *self)
{
    if (section_is_alert(self) && self->section_state.depth <= self->section_state.alert_depth)
        ptm_escalation_end(self);
    return close_section(self);
}

ptm_status ptm_section_end(ptm_section *section)
{
    if (!section)
        return PTM_OK;
    thread_record *const self = record_of_section(section);
    const uint32_t depth = self->section_state.depth;
    if (!PTM_LIKELY(section == &self->section.visible))
        return PTM_OK;
    if (depth == 0 || running_record())
        return ptm_fail(PTM_MISUSE, "a section must end once, and where it began");
    if (PTM_LIKELY(depth == 1 && !section_is_alert(self)))
        return close_section(self);
    return close_rare_section(self);
}

void ptm_section_tick(ptm_section *section)
{
    ptm_review(record_of_section(section));
}

static bool is_at_tick(const uint64_t *counter)
{
    const uint64_t commits = __atomic_load_n(counter, __ATOMIC_RELAXED);
    return commits != 0 && commits % PTM_COMMITS_A_TICK == 0;
}

void ptm_section_committed(ptm_section *section, const ptm_word *guards, size_t guard_count,
                           const ptm_word *words, size_t count)
{
    thread_record *const self = record_of_section(section);
    ptm_wake_for_words(self, guards, guard_count);
    ptm_wake_for_words(self, words, count);
    if (is_at_tick(&section->commits_alone) || is_at_tick(&section->commits_shared))
        ptm_section_tick(section);
}

ptm_tx *ptm_section_tx(ptm_section *section)
{
    thread_record *const self = record_of_section(section);
    return self->activity == ACTIVITY_TRANSACTION ? &self->tx : NULL;
}

ptm_status ptm_section_reserve(ptm_section *section, size_t objects)
{
    thread_record *const self = record_of_section(section);
    if (!ptm_limbo_reserve(&self->limbo, objects))
        return ptm_fail_plainly(PTM_NO_MEMORY);
    if (!self->root)
        self->limbo.reserved = GREATER(self->limbo.reserved, objects);
    return PTM_OK;
}

ptm_status ptm_section_retire(ptm_section *section, ptm_handler_fn *destructor, void *object,
                              size_t bytes)
{
    thread_record *const self = record_of_section(section);
    if (self->root && self->activity != ACTIVITY_TRANSACTION)
        return ptm_fail(PTM_MISUSE, "nothing can be retired in a prepare step or an abort handler");
    if (!self->root)
        self->limbo.reserved -= self->limbo.reserved != 0;
    if (!ptm_limbo_add(self, destructor, object, bytes))
        return ptm_fail_plainly(PTM_NO_MEMORY);
    if (!self->root)
        limbo_publish(&self->limbo);
    return PTM_OK;
}

ptm_status ptm_section_differed(ptm_section *section, const void *first)
{
    thread_record *const self = record_of_section(section);
    if (running_record())
        return PTM_CHANGED;
    count_abort(self,
                gate_mode(domain_of(self)) == MODE_PARALLEL ? PTM_PATH_SOFTWARE : PTM_PATH_SERIAL,
                PTM_CAUSE_VALIDATION);
    if (self->checker)
        ptm_blame_section(self, first);
    const ptm_status status = ptm_escalation_note_failure(self, first);
    if (status != PTM_OK)
        (void)note_section_failure(self, status);
    return PTM_CHANGED;
}

/* Returns whether the peek is a transaction's load. */
static bool prepare_to_peek(thread_record *self)
{
    if (self->root)
        return self->activity == ACTIVITY_TRANSACTION;
    if (section_is_alert(self))
        ptm_escalation_note_peek(self);
    ptm_section_resume(self);
    return false;
}

void ptm_section_peek_slow(ptm_section *section, void *to, const void *shared, size_t size,
                           uint32_t kind, const char *site)
{
    thread_record *const self = record_of_section(section);
    if (prepare_to_peek(self)) {
        ptm_load_bytes_from(&self->tx, to, shared, size, site);
        return;
    }
    footprint_note(self, shared, size, false);
    for (size_t at = 0, piece; at < size; at += piece) {
        const char *const address = (const char *)shared + at;
        piece = first_piece(address, size - at);
        const uint64_t value = ptm_raw_load(address, piece);
        memcpy((char *)to + at, &value, piece);
        if (kind & PTM_PEEK_POINTER)
            ptm_stripe_await(ptm_stripe_of(&section->stripes, address));
        if (self->checker && !ptm_observe_peek(self, address, piece, value, kind, site))
            note_section_failure(self, ptm_fail_plainly(PTM_NO_MEMORY));
    }
}

uint64_t ptm_guard_peek_slow(ptm_section *section, const void *guard, size_t size)
{
    thread_record *const self = record_of_section(section);
    if (prepare_to_peek(self))
        return ptm_guard_load(&self->tx, guard, size);
    footprint_note(self, guard, size, false);
    backoff wait = {0};
    uint64_t value;
    while ((value = ptm_raw_load(guard, size)) >= ptm_guard_lock_bit(size))
        ptm_back_off(&wait);
    if (self->checker)
        ptm_observe_guard_peek(self, guard);
    return value;
}
