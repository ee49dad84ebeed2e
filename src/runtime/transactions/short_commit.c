/*
 * A short commit that could not be made inline. It waits at the gate as a transaction does, and
 * then tries the inline code again. If it still cannot, or must be seen by the checker, the history
 * or the hardware, it is an ordinary transaction.
 */
#include "runtime/state/detours.h"
#include "runtime/state/site_names.h"
#include "runtime/transactions/attempt.h"
#include "runtime/transactions/check.h"
#include "runtime/transactions/escalation.h"
#include "runtime/transactions/observe.h"
#include "runtime/transactions/section.h"

typedef struct short_commit {
    const ptm_word *guards, *words;
    size_t guard_count, count;
    const char *site;
    bool matched;
} short_commit;

static bool is_expected(ptm_tx *tx, const short_commit *job, const ptm_word *word, uint64_t found)
{
    thread_record *const self = record_of_tx(tx);
    if (found == word->expected || !self->checker)
        return found == word->expected;
    self->checker->last_peek = (noted_access){.address = word->address, .site = job->site};
    if (is_judged(self) && !ptm_site_is_own(job->site))
        ptm_check_mismatch(self, (mismatch){word->address, word->expected, found}, word->size,
                           job->site);
    return false;
}

static bool matches(ptm_tx *tx, const short_commit *job)
{
    for (const ptm_word *guard = job->guards; guard != job->guards + job->guard_count; guard++)
        if (!is_expected(tx, job, guard, ptm_guard_load(tx, guard->address, guard->size)))
            return false;
    for (const ptm_word *word = job->words; word != job->words + job->count; word++)
        if (word->kind & PTM_COMPARES &&
            !is_expected(tx, job, word,
                         ptm_load_scalar_at(tx, word->address, word->size, job->site)))
            return false;
    return true;
}

/* What a guard covers was validated with it, so checking mode must not find fault with it. */
static void judge(thread_record *self, const short_commit *job)
{
    self->checker->streak.length = 0;
    FOR_EACH (word, job->words, job->guard_count != 0 ? job->count : 0)
        (void)ptm_load_scalar_at(&self->tx, word->address, word->size, job->site);
    if (!ptm_site_is_own(job->site))
        ptm_check_aliases(self, job->words, job->count, job->guard_count != 0, job->site);
}

static void transact(ptm_tx *tx, void *arg)
{
    short_commit *const job = arg;
    if (!(job->matched = matches(tx, job)))
        return;
    footprint_end_validation(record_of_tx(tx));
    if (is_judged(record_of_tx(tx)))
        judge(record_of_tx(tx), job);
    for (const ptm_word *word = job->words; word != job->words + job->count; word++)
        if (word->kind & PTM_STORES)
            ptm_store_scalar(tx, word->address, word->value, word->size, job->site);
    for (const ptm_word *guard = job->guards; guard != job->guards + job->guard_count; guard++)
        ptm_guard_store(tx, guard->address,
                        guard->kind & PTM_STORES ? guard->value : guard->expected, guard->size,
                        job->site);
}

static bool is_well_formed(const ptm_word *words, size_t count, bool are_guards)
{
    for (const ptm_word *word = words; word != words + count; word++)
        if (!ptm_is_scalar(word->size) || !ptm_is_aligned(word->address, word->size) ||
            (are_guards && (word->size < 4 || !(word->kind & PTM_COMPARES))))
            return false;
    return true;
}

static bool repeats_a_guard(const short_commit *job)
{
    for (size_t i = 1; i < job->guard_count; i++)
        for (size_t j = 0; j < i; j++)
            if (job->guards[i].address == job->guards[j].address)
                return true;
    return false;
}

static bool needs_transaction(const thread_record *self, const short_commit *job)
{
    return detours_of(domain_of(self)) &
               (job->guard_count ? PTM_DETOUR_GUARDED : PTM_DETOUR_STRIPED) ||
           (job->guard_count ? repeats_a_guard(job) : job->count > PTM_MOST_INLINE_WORDS);
}

static void count_short_commit(thread_record *self, ptm_path path)
{
    counter_add(&self->counters.commits[path], 1);
    counter_add(&self->counters.work, 1);
}

static ptm_outcome commit_admitted(thread_record *self, const short_commit *job)
{
    ptm_section *const section = &self->section.visible;
    ptm_outcome outcome = PTM_OBSTRUCTED;
    if (gate_allows_in_place(self))
        outcome = ptm_commit_alone(job->guards, job->guard_count, job->words, job->count);
    /* Whoever has the locks may not be running, so it is worth a wait. */
    enum { MOST_TRIES = 32 };
    backoff wait = {0};
    for (uint32_t tries = 0;
         outcome == PTM_OBSTRUCTED && tries < MOST_TRIES && !needs_transaction(self, job);
         tries++) {
        if (tries != 0)
            ptm_back_off(&wait);
        /* Sequentially consistent and release: they pair with ptm_drain. */
        __atomic_store_n(&section->committing, 1, __ATOMIC_SEQ_CST);
        outcome = job->guard_count ? ptm_commit_under_guards(section, job->guards, job->guard_count,
                                                             job->words, job->count)
                                   : ptm_commit_under_stripes(section, job->words, job->count);
        __atomic_store_n(&section->committing, 0, __ATOMIC_RELEASE);
    }
    if (outcome != PTM_COMMITTED)
        return outcome;
    ptm_wake_for_words(self, job->guards, job->guard_count);
    ptm_wake_for_words(self, job->words, job->count);
    count_short_commit(self, runs_alone(self) ? PTM_PATH_SERIAL : PTM_PATH_SOFTWARE);
    return outcome;
}

/* It has no handlers and no garbage, and the section keeps the epoch, so there is nothing to close.
 */
static ptm_status commit_as_transaction(thread_record *self, short_commit *job)
{
    call current;
    footprint_end_prepare(self);
    ptm_frame_open(&current.own, domain_of(self),
                   &(frame_request){FRAME_ORDINARY, NULL, job->site, NULL});
    (void)SET_JUMP(current.resume);
    if (current.own.next == STEP_TRANSACT) {
        ptm_frame_begin(&current.own);
        footprint_begin(self, FOOTPRINT_VALIDATE);
        transact(&self->tx, job);
        footprint_end_attempt(self);
        const engine_kind engine = self->engine;
        if (self->checker)
            ptm_observe_before_commit(self);
        obey(self, engine_commit(engine, self));
        wake_for_writes(self);
        if (job->matched)
            count_short_commit(self, engine_path(engine));
        leave_attempt(self, engine, self->admission);
        stand_by(self);
        finish_root(&current.own, self);
        if (self->checker && job->matched)
            ptm_observe_commit(self);
    }
    return current.own.status != PTM_OK ? current.own.status : job->matched ? PTM_OK : PTM_CHANGED;
}

/* The section is suspended. */
static ptm_status commit_outside(thread_record *self, short_commit *job)
{
    if (!(self->unusual & UNUSUAL_DOMAIN)) {
        const ptm_status status = ptm_gate_enter(self, GATE_TO_TRANSACT, false);
        if (status != PTM_OK)
            return status;
        const ptm_outcome outcome = commit_admitted(self, job);
        if (outcome != PTM_OBSTRUCTED || !runs_alone(self))
            gate_leave(self, self->admission);
        if (outcome != PTM_OBSTRUCTED)
            return outcome == PTM_COMMITTED ? PTM_OK : PTM_CHANGED;
    }
    return commit_as_transaction(self, job);
}

ptm_status ptm_commit_slow(ptm_section *section, const ptm_word *guards, size_t guard_count,
                           const ptm_word *words, size_t count, const char *site)
{
    static const ptm_word none;
    thread_record *self = record_of_section(section);
    short_commit job = {
        guards ? guards : &none, words ? words : &none, guard_count, count, site, false};
    ptm_status status = PTM_OK;
    if (!is_well_formed(job.guards, guard_count, true) || !is_well_formed(job.words, count, false))
        status = ptm_fail(PTM_MISUSE,
                          "%s: a commit needs aligned words of 1, 2, 4 or 8 bytes, guards of "
                          "4 or 8 with an expected value, and no larger struct in an array",
                          ptm_site_text(site).at);
    else if (running_record() && self->activity != ACTIVITY_TRANSACTION)
        status = ptm_fail(PTM_MISUSE,
                          "%s: a commit cannot be made in a prepare step, an abort "
                          "handler or a transaction of another domain",
                          ptm_site_text(site).at);
    if (self->activity == ACTIVITY_TRANSACTION) {
        if (status == PTM_OK)
            transact(&self->tx, &job);
        return status != PTM_OK ? status : job.matched ? PTM_OK : PTM_CHANGED;
    }
    if (status != PTM_OK)
        return note_section_failure(self, status);
    (void)ptm_domain_enter(domain_of(self), &self);
    status = commit_outside(self, &job);
    const void *const first = guard_count ? job.guards->address : job.words->address;
    if (section_is_alert(self))
        ptm_escalation_note_commit(self, first, status == PTM_OK);
    if (status == PTM_CHANGED)
        (void)ptm_section_differed(section, first);
    if (self->checker)
        ptm_observe_forget_peeks(self);
    if (status == PTM_CHANGED)
        return status;
    if (status != PTM_OK)
        return note_section_failure(self, status);
    if (counter_read(&self->counters.work) >= self->next_review)
        ptm_section_tick(section);
    ptm_section_resume(self);
    return PTM_OK;
}

/* On the stack, since an abort may jump past this. The caller's own copies are nearly as large. */
ptm_status ptm_commit_structs(ptm_section *section, const ptm_word *guards, size_t guard_count,
                              const ptm_word *parts, size_t count, const char *site)
{
    size_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += ptm_words_in(parts, i, count);
    if (total == 0)
        return ptm_commit_slow(section, guards, guard_count, NULL, 0, site);
    ptm_word words[total];
    uint64_t padding[total];
    ptm_split_parts(section, parts, words, padding, total, site);
    return ptm_inline_commit(section, guards, guard_count, words, total, site);
}
