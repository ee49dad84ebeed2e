#include "runtime/transactions/check.h"

#include "runtime/state/site_names.h"
#include "runtime/transactions/attempt.h"

#include <inttypes.h>
#include <stdio.h>

/* A thread that holds the value back may be off its CPU, but not for this long. */
enum { FUTILE_COMMITS = 1000, FUTILE_NANOSECONDS = 1000000000 };

/* The fault is the outermost transaction's, whichever nested one showed it. */
static PTM_NORETURN void report(thread_record *self)
{
    if (domain_of(self)->check_aloud)
        fprintf(stderr, "%s\n", ptm_last_error());
    ptm_attempt_fail_up_to(self, self->root, PTM_UNVALIDATED);
}

/* The read is logged, so a change between here and the commit aborts and is judged anew. */
static bool has_changed(thread_record *self, const ptm_write *peeked, uint64_t mask)
{
    for (size_t byte = 0; byte < 8; byte++) {
        uint64_t now;
        if (!(mask >> 8 * byte & 0xFF))
            continue;
        obey(self, engine_reader(self->engine)(self, peeked->word + byte, 1, &now));
        if (now != (peeked->value >> 8 * byte & 0xFF))
            return true;
    }
    return false;
}

void ptm_check_store(thread_record *self, ptm_write store, const char *site)
{
    const checker *const check = self->checker;
    const ptm_write *const peeked = write_set_find(&check->peeks.set, store.word);
    /* The loads of one that runs in place are not seen, so it cannot be judged. */
    if (!peeked || !engine_reader(self->engine) || self->unusual & UNUSUAL_LOOP)
        return;
    const char *const peek_site = words_site(&check->peeks, peeked);
    const uint64_t unread = store.mask & peeked->mask & ~words_mask(&check->loads, store.word);
    const uint64_t tested = unread & words_mask(&check->validate_loads, store.word);
    if (has_changed(self, peeked, unread & ~tested)) {
        ptm_fail(PTM_UNVALIDATED,
                 "%s: this store overwrites a word that has changed since it was peeked at %s, and "
                 "nothing validated it",
                 ptm_site_text(site).at, ptm_site_text(peek_site).at);
        report(self);
    }
    if (ptm_site_is_own(peek_site) || !has_changed(self, peeked, tested))
        return;
    const ptm_write *const load = write_set_find(&check->validate_loads.set, store.word);
    ptm_fail(PTM_UNVALIDATED,
             "%s: this store overwrites a word that has changed since it was peeked at %s. "
             "Validate loaded it at %s, but let the change pass",
             ptm_site_text(site).at, ptm_site_text(peek_site).at,
             ptm_site_text(words_site(&check->validate_loads, load)).at);
    report(self);
}

void ptm_check_report_skipped_validation(thread_record *self)
{
    ptm_fail(
        PTM_UNVALIDATED,
        "%s: validate refuses what prepare has just seen, with no commit between them. Outside "
        "checking mode it is skipped here, and update runs: test that condition in prepare",
        ptm_site_text(self->checker->load_site).at);
    report(self);
}

static void add_bytes(thread_record *self, sited_words *words, ptm_write bytes)
{
    if (!ptm_words_add(words, bytes, NULL))
        ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
}

static uint64_t value_before(thread_record *self, const ptm_word *word)
{
    const access_request at = {word->address, word->size, &self->innermost->marks};
    uint64_t value = word->expected;
    if (!(word->kind & PTM_COMPARES))
        obey(self, engine_load(self->engine, self, at, &value));
    return value;
}

void ptm_check_aliases(thread_record *self, const ptm_word *words, size_t count, bool guarded,
                       const char *site)
{
    checker *const check = self->checker;
    words_clear(&check->compared);
    words_clear(&check->changed);
    FOR_EACH (word, words, count)
        if (word->kind & PTM_COMPARES || guarded)
            add_bytes(self, &check->compared,
                      ptm_write_of(word->address, value_before(self, word), word->size));
    FOR_EACH (word, words, count) {
        const ptm_write store = ptm_write_of(word->address, word->value, word->size);
        const ptm_write *const old = write_set_find(&check->compared.set, store.word);
        if (!(word->kind & PTM_STORES) || !old)
            continue;
        if (store.mask & words_mask(&check->changed, store.word)) {
            ptm_fail(PTM_UNVALIDATED,
                     "%s: two parts of this commit store to %p, so the first change is lost. Are "
                     "two of its addresses the same?",
                     ptm_site_text(site).at, word->address);
            report(self);
        }
        if ((old->value ^ store.value) & old->mask & store.mask)
            add_bytes(self, &check->changed, store);
    }
}

/* The site of a peek that gave what the commit has found, or NULL. */
static const char *peek_that_saw(const checker *check, mismatch failed, size_t size)
{
    const ptm_write found = ptm_write_of(failed.address, failed.found, size);
    const ptm_write *const peeked = write_set_find(&check->peeks.set, found.word);
    return peeked && !(found.mask & (~peeked->mask | (peeked->value ^ found.value)))
               ? words_site(&check->peeks, peeked)
               : NULL;
}

void ptm_check_mismatch(thread_record *self, mismatch failed, size_t size, const char *site)
{
    futile_streak *const streak = &self->checker->streak;
    const char *const peek_site = peek_that_saw(self->checker, failed, size);
    const bool repeats =
        streak->last.address == failed.address &&
        (streak->last.expected == failed.expected || (peek_site && streak->saw_value));
    if (!repeats || streak->length == 0)
        *streak = (futile_streak){.started = now_nanoseconds()};
    streak->last = failed;
    streak->saw_value = peek_site != NULL;
    if (++streak->length < FUTILE_COMMITS ||
        now_nanoseconds() - streak->started < FUTILE_NANOSECONDS)
        return;
    streak->length = 0;
    ptm_fail(PTM_UNVALIDATED,
             "%s: this commit keeps failing, as it expects the bits %#" PRIx64
             " where there are %#" PRIx64 ". %s%s%s",
             ptm_site_text(site).at, failed.expected, failed.found,
             peek_site ? "The peek at " : "Does its loop peek that word again?",
             peek_site ? ptm_site_text(peek_site).at : "",
             peek_site ? " gave those: was its result converted to another type?" : "");
    report(self);
}
