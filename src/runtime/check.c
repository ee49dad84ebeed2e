#include "runtime/check.h"

#include "runtime/attempt.h"
#include "runtime/software.h"
#include "runtime/write_set.h"
#include "support/grow.h"

#include <stdio.h>

/* A write set is a map from words to some of their bytes, which is what both records need. */
struct checker {
    ptm_write_set peeks;
    const char **peek_sites; /* Beside the entries of `peeks`. */
    size_t site_capacity;
    ptm_write_set loads;
};

checker *ptm_checker_create(void)
{
    checker *const check = calloc(1, sizeof *check);
    if (check && ptm_write_set_init(&check->peeks) && ptm_write_set_init(&check->loads))
        return check;
    ptm_checker_destroy(check);
    return NULL;
}

void ptm_checker_destroy(checker *check)
{
    if (!check)
        return;
    ptm_write_set_release(&check->peeks);
    ptm_write_set_release(&check->loads);
    free((void *)check->peek_sites);
    free(check);
}

void ptm_checker_forget_peeks(checker *check)
{
    write_set_clear(&check->peeks);
}

void ptm_checker_forget_loads(checker *check)
{
    write_set_clear(&check->loads);
}

static void record(member *self, ptm_write_set *set, ptm_write bytes)
{
    if (set->count == write_set_capacity(set) && !ptm_write_set_grow(set, true))
        attempt_out_of_memory(self);
    ptm_write_set_put(set, bytes, 0);
}

void ptm_checker_note_peek(member *self, ptm_write seen, const char *site)
{
    checker *const check = self->checker;
    if (!RESERVE(check->peek_sites, check->site_capacity, check->peeks.count + 1))
        attempt_out_of_memory(self);
    record(self, &check->peeks, seen);
    check->peek_sites[write_set_find(&check->peeks, seen.word) - check->peeks.entries] = site;
}

void ptm_checker_note_load(member *self, ptm_write loaded)
{
    if (write_set_find(&self->checker->peeks, loaded.word))
        record(self, &self->checker->loads, loaded);
}

/* Reads through the snapshot, so a change between here and the commit aborts and is judged anew. */
static bool has_changed(member *self, const ptm_write *peeked, uint64_t mask)
{
    for (size_t byte = 0; byte < 8; byte++)
        if ((mask >> 8 * byte & 0xFF) &&
            ptm_software_read(self, peeked->word + byte, 1) != (peeked->value >> 8 * byte & 0xFF))
            return true;
    return false;
}

void ptm_checker_judge_store(member *self, ptm_write store, const char *site)
{
    const checker *const check = self->checker;
    const ptm_write *const peeked = write_set_find(&check->peeks, store.word);
    /* An irrevocable transaction's loads are not seen here, so it cannot be judged. */
    if (!peeked || self->tx.in_place)
        return;
    const ptm_write *const loaded = write_set_find(&check->loads, store.word);
    if (!has_changed(self, peeked, store.mask & peeked->mask & ~(loaded ? loaded->mask : 0)))
        return;
    ptm_fail(PTM_UNVALIDATED,
             "%s: update overwrites a word that has changed since prepare peeked it at %s, and "
             "nothing validated it",
             site, check->peek_sites[peeked - check->peeks.entries]);
    if (domain_of(self)->check_aloud)
        fprintf(stderr, "%s\n", ptm_last_error());
    /* The fault is the outermost transaction's, whichever nested one made the store. */
    self->innermost = self->root;
    ptm_attempt_fail(self, PTM_UNVALIDATED);
}
