#include "runtime/transactions/check.h"

#include "runtime/state/checker.h"
#include "runtime/transactions/attempt.h"

#include <stdio.h>

/* The fault is the outermost transaction's, whichever nested one showed it. */
static PTM_NORETURN void report(thread_record *self)
{
    if (domain_of(self)->check_aloud)
        fprintf(stderr, "%s\n", ptm_last_error());
    self->innermost = self->root;
    ptm_attempt_fail(self, PTM_UNVALIDATED);
}

/* Reads through the snapshot, so a change between here and the commit aborts and is judged anew. */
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
    const ptm_write *const peeked = write_set_find(&check->peeks, store.word);
    /* The loads of one that runs in place are not seen, so it cannot be judged. */
    if (!peeked || !engine_reader(self->engine) || self->unusual & UNUSUAL_LOOP)
        return;
    const ptm_write *const loaded = write_set_find(&check->loads, store.word);
    if (!has_changed(self, peeked, store.mask & peeked->mask & ~(loaded ? loaded->mask : 0)))
        return;
    ptm_fail(PTM_UNVALIDATED,
             "%s: update overwrites a word that has changed since prepare peeked it at %s, and "
             "nothing validated it",
             site, check->peek_sites[peeked - check->peeks.entries]);
    report(self);
}

void ptm_check_report_skipped_validation(thread_record *self)
{
    ptm_fail(PTM_UNVALIDATED,
             "validate refuses what prepare has just seen, with no commit between them. Outside "
             "checking mode it is skipped here, and update runs: test that condition in prepare");
    report(self);
}
