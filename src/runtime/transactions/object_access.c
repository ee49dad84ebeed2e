/* Objects in a transaction, which treats a guard's word as one of guarded_commits.h. */
#include "runtime/state/site_names.h"
#include "runtime/transactions/attempt.h"

void ptm_object_load(ptm_tx *tx, void *to, const ptm_guard *guard, const void *start, size_t size)
{
    const size_t before = (size_t)((const char *)guard - (const char *)start);
    const size_t after = before + sizeof *guard;
    (void)PTM_GUARD_LOAD(tx, &guard->word);
    ptm_load_bytes_at(tx, to, start, before);
    memset((char *)to + before, 0, sizeof *guard);
    ptm_load_bytes_at(tx, (char *)to + after, (const char *)start + after, size - after);
}

void ptm_object_store(ptm_tx *tx, ptm_guard *guard, void *start, const void *from, size_t size,
                      const char *site)
{
    const size_t before = (size_t)((char *)guard - (char *)start);
    const size_t after = before + sizeof *guard;
    ptm_guard_store(tx, &guard->word, PTM_GUARD_LOAD(tx, &guard->word) + 1, sizeof guard->word,
                    site);
    ptm_store_bytes_at(tx, start, from, before, site);
    ptm_store_bytes_at(tx, (char *)start + after, (const char *)from + after, size - after, site);
}

/* The version is in no log, since a cancel would not take back the plain stores either. */
void ptm_object_claim(ptm_tx *tx, ptm_guard *guard, const char *site)
{
    thread_record *const self = record_of_tx(tx);
    if (self->innermost->kind == FRAME_READ_ONLY)
        ptm_attempt_fail(self, ptm_fail(PTM_MISUSE, "%s: a claim in a read-only transaction",
                                        ptm_site_text(site).at));
    ptm_become_irrevocable(tx);
    ptm_guard_advance(guard, 1);
}
