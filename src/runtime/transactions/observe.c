#include "runtime/transactions/observe.h"

#include "platform/sanitizer.h"
#include "runtime/state/site_counts.h"
#include "runtime/transactions/blame.h"
#include "runtime/transactions/observe_task.h"
#include "runtime/transactions/provoke.h"
#include "runtime/transactions/stale_notes.h"

void ptm_observe_forget_peeks(thread_record *self)
{
    checker *const check = self->checker;
    words_clear(&check->peeks);
    check->last_peek = (noted_access){0};
    check->has_users_peek = check->uses_guards = false;
}

void ptm_observe_section(thread_record *self)
{
    ptm_observe_forget_peeks(self);
    /* Between sections, a thread may wait for a value that it has no reason to expect yet. */
    if (!self->checker->streak.saw_value)
        self->checker->streak.length = 0;
}

void ptm_observe_root(thread_record *self)
{
    checker *const check = self->checker;
    if (self->section_state.depth == 0)
        ptm_observe_forget_peeks(self);
    check->peeks.floor = check->peeks.set.count;
    check->accesses.count = 0;
}

void ptm_observe_admission(const thread_record *self)
{
    sanitizer_acquire(domain_of(self));
}

void ptm_observe_prepare(thread_record *self)
{
    checker *const check = self->checker;
    ptm_write_set_pop(&check->peeks.set, check->peeks.floor);
    check->accesses.count = 0;
    ptm_observe_admission(self);
}

void ptm_observe_before_attempt(thread_record *self)
{
    checker *const check = self->checker;
    words_clear(&check->loads);
    words_clear(&check->validate_loads);
    check->accesses.count = 0;
    check->in_validate = false;
    check->load_site = check->stale_site = check->store_site = NULL;
    if (check->has_users_peek && self->admission == ADMITTED_NOT)
        ptm_provoke_race(self);
}

/* Within a loop that has the domain, the loop's own turns give the order. */
static bool may_use_all_plainly(const thread_record *self)
{
    return self->engine == ENGINE_IN_PLACE && !(self->unusual & UNUSUAL_LOOP);
}

void ptm_observe_attempt(const thread_record *self)
{
    ptm_observe_admission(self);
    if (may_use_all_plainly(self))
        ptm_sanitizer_acquire_all();
}

static void release_accesses(const thread_record *self, bool commits)
{
    if (!sanitizer_needs_telling())
        return;
    FOR_EACH (one, self->checker->accesses.items, self->checker->accesses.count)
        if (one->kind == ACCESS_GUARD || (commits && one->kind == ACCESS_STORE))
            sanitizer_release(ptm_sanitizer_key(one->address));
    if (may_use_all_plainly(self))
        sanitizer_release(domain_of(self));
}

void ptm_observe_before_commit(thread_record *self)
{
    if (self->checker->judges)
        ptm_find_stale_peek(self);
    release_accesses(self, true);
}

void ptm_observe_commit(thread_record *self)
{
    checker *const check = self->checker;
    check->streak.length = 0;
    if (check->stale_site)
        ptm_note_stale_peek(check->stale_site, check->store_site);
    FOR_EACH (one, check->accesses.items, check->counts_sites ? check->accesses.count : 0)
        if (one->kind == ACCESS_STORE)
            ptm_sites_note_store(one->site, one->address);
    ptm_observe_forget_peeks(self);
}

void ptm_observe_roll_back(thread_record *self, ptm_cause cause)
{
    const bool has_lost = cause == PTM_CAUSE_CONFLICT || cause == PTM_CAUSE_VALIDATION;
    if (self->engine == ENGINE_OBJECTS) {
        ptm_observe_task_left(self->task, has_lost);
        return;
    }
    if (has_lost && self->checker->counts_sites)
        ptm_blame_abort(self, cause);
    release_accesses(self, false);
}

static void show_read(const void *address, size_t size, bool shown)
{
    sanitizer_acquire(ptm_sanitizer_key(address));
    if (shown)
        ptm_sanitizer_show_load(address, size);
}

bool ptm_observe_peek(thread_record *self, const void *address, size_t size, uint64_t value,
                      uint32_t kind, const char *site)
{
    checker *const check = self->checker;
    if (sanitizer_needs_telling())
        show_read(address, size, !check->uses_guards && !ptm_site_is_own(site));
    if (kind & PTM_PEEK_WATCHED && check->counts_sites)
        ptm_sites_note_watch(site, address);
    /* Nothing validates a task's peeks, and no commit would forget them. */
    if (kind & PTM_PEEK_WATCHED || !site || self->engine == ENGINE_OBJECTS ||
        !(check->judges || check->counts_sites))
        return true;
    check->last_peek = (noted_access){address, site, value, (uint8_t)size, ACCESS_LOAD};
    check->has_users_peek = check->has_users_peek || !ptm_site_is_own(site);
    return ptm_words_add(&check->peeks, ptm_write_of(address, value, size), site);
}

/* What it reads back from its own stores cannot conflict, and in place nothing can. */
static bool could_conflict(const thread_record *self, const ptm_write *loaded)
{
    return self->engine != ENGINE_SNAPSHOT && !self->tx.in_place &&
           !write_set_find(&self->tx.writes, loaded->word);
}

bool ptm_observe_load(thread_record *self, const void *address, size_t size, uint64_t value,
                      const char *site)
{
    checker *const check = self->checker;
    const ptm_write loaded = ptm_write_of(address, value, size);
    const noted_access noted = {address, site, value, (uint8_t)size, ACCESS_LOAD};
    if (sanitizer_needs_telling())
        show_read(address, size, !ptm_site_is_own(site));
    check->load_site = site ? site : check->load_site;
    if (check->counts_sites && could_conflict(self, &loaded) && !APPEND(check->accesses, noted))
        return false;
    return words_mask(&check->peeks, loaded.word) == 0 ||
           ptm_words_add(check->in_validate ? &check->validate_loads : &check->loads, loaded, site);
}

/* A phase of an ordered loop is one long transaction in place, whose end releases the domain. */
static bool is_worth_listing(const thread_record *self)
{
    return (sanitizer_needs_telling() || self->checker->counts_sites) &&
           (self->iteration == ITERATION_NONE || self->chunk);
}

bool ptm_observe_store(thread_record *self, void *address, size_t size, const char *site)
{
    const noted_access noted = {address, site, 0, (uint8_t)size, ACCESS_STORE};
    if (sanitizer_needs_telling() && !ptm_site_is_own(site))
        ptm_sanitizer_show_store(address, size);
    self->checker->store_site = site;
    return !is_worth_listing(self) || APPEND(self->checker->accesses, noted);
}

bool ptm_observe_guard_load(thread_record *self, const void *guard)
{
    const noted_access noted = {guard, NULL, 0, 0, ACCESS_GUARD};
    self->checker->uses_guards = true;
    return !is_worth_listing(self) || APPEND(self->checker->accesses, noted);
}

void ptm_observe_guard_peek(thread_record *self, const void *guard)
{
    self->checker->uses_guards = true;
    sanitizer_acquire(ptm_sanitizer_key(guard));
}
