#include "runtime/transactions/escalation.h"

#include "runtime/state/counters.h"
#include "runtime/state/gate.h"

enum {
    /* Failures at other addresses may be no retries at all, so many more of them are allowed. */
    MOST_FAILURES = 4096,
    FIRST_ALLOWANCE = 4096,
};

static failure_history *history_at(section_state *state, uint32_t depth)
{
    return &state->failures[LESSER(GREATER(depth, 1U), (uint32_t)TRACKED_DEPTHS) - 1];
}

static uint64_t commits_of(const thread_record *self)
{
    return short_commits(self) + counter_read(&self->counters.commits[PTM_PATH_SOFTWARE]) +
           counter_read(&self->counters.commits[PTM_PATH_SERIAL]) +
           counter_read(&self->counters.commits[PTM_PATH_HARDWARE]);
}

void ptm_escalation_end(thread_record *self)
{
    step_out_of_section(self);
    self->unusual &= ~(uint32_t)UNUSUAL_SUSPECTS;
    if (self->unusual & UNUSUAL_KEEPS_LOCK)
        release_kept_lock(self);
}

static void become_alert(thread_record *self, const void *first)
{
    section_state *const state = &self->section_state;
    step_out_of_section(ptm_recent_record);
    step_out_of_section(self);
    state->doublings = first == state->suspect ? state->doublings : 0;
    state->suspect = first;
    state->alert_depth = state->depth;
    state->allowance = (uint64_t)FIRST_ALLOWANCE << state->doublings;
}

ptm_status ptm_escalation_note_failure(thread_record *self, const void *first)
{
    section_state *const state = &self->section_state;
    failure_history *const history = history_at(state, state->depth);
    failure_counts *const counts = &history->counts;
    const uint64_t commits = commits_of(self);
    const uint32_t limit = domain_of(self)->retry_limit;
    /* The workers of a loop that has the domain commit one at a time already. */
    if (self->unusual & (UNUSUAL_KEEPS_LOCK | UNUSUAL_LOOP))
        return PTM_OK;
    if (first != history->address)
        counts->in_a_row = counts->there = 0;
    if (commits != history->commits)
        counts->in_a_row = counts->anywhere = 0;
    *history = (failure_history){
        {counts->in_a_row + 1, counts->there + 1, counts->anywhere + 1}, first, commits};
    const bool is_scattered = counts->anywhere >= MOST_FAILURES;
    const bool is_unbroken = counts->in_a_row >= limit || is_scattered;
    if (!is_unbroken && counts->there < limit)
        return PTM_OK;
    const bool was_suspect =
        self->unusual & UNUSUAL_SUSPECTS && !is_scattered && first == state->suspect;
    *counts = (failure_counts){0};
    become_alert(self, is_scattered ? NULL : first);
    self->unusual = is_unbroken && !was_suspect ? self->unusual & ~(uint32_t)UNUSUAL_SUSPECTS
                                                : self->unusual | UNUSUAL_SUSPECTS;
    if (!is_unbroken && !was_suspect)
        return PTM_OK;
    counter_add(&self->counters.fallbacks, 1);
    return ptm_gate_keep_lock(self);
}

void ptm_escalation_note_commit(thread_record *self, const void *first, bool succeeded)
{
    section_state *const state = &self->section_state;
    const bool is_awaited = self->unusual & UNUSUAL_SUSPECTS ? first == state->suspect
                                                             : state->depth <= state->alert_depth;
    if (!is_awaited) {
        ptm_escalation_note_peek(self);
        return;
    }
    if (succeeded)
        history_at(state, state->alert_depth)->counts.there = state->doublings = 0;
    if (succeeded || self->unusual & UNUSUAL_KEEPS_LOCK)
        ptm_escalation_end(self);
}

void ptm_escalation_note_peek(thread_record *self)
{
    if (!spend_allowance(&self->section_state))
        ptm_escalation_end(self);
}
