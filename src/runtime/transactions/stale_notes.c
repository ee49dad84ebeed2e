#include "runtime/transactions/stale_notes.h"

#include "runtime/state/checker.h"
#include "runtime/state/site_names.h"

#include <stdio.h>

/* Relaxed, always: it orders nothing. */
static _Atomic bool has_note[MOST_SITES];

static bool is_stale(const checker *check, const ptm_write *peeked)
{
    const uint64_t mask = peeked->mask & ~words_mask(&check->loads, peeked->word) &
                          ~words_mask(&check->validate_loads, peeked->word);
    return mask != 0 && (ptm_write_read_memory(peeked->word, mask) ^ peeked->value) & mask;
}

/* A guard stands for data that only the user can name, and loads in place are not seen. */
static bool can_tell(const thread_record *self)
{
    return !self->checker->uses_guards && !self->tx.in_place && !(self->unusual & UNUSUAL_LOOP);
}

void ptm_find_stale_peek(thread_record *self)
{
    checker *const check = self->checker;
    if (!domain_of(self)->check_aloud || !check->store_site || !can_tell(self))
        return;
    FOR_EACH (peeked, check->peeks.set.entries, check->peeks.set.count) {
        const char *const site = words_site(&check->peeks, peeked);
        if (write_set_find(&check->peeks.set, peeked->word) == peeked && !ptm_site_is_own(site) &&
            is_stale(check, peeked) &&
            !atomic_load_explicit(&has_note[ptm_site_id(site)], memory_order_relaxed)) {
            check->stale_site = site;
            return;
        }
    }
}

void ptm_note_stale_peek(const char *peek_site, const char *store_site)
{
    if (!atomic_exchange_explicit(&has_note[ptm_site_id(peek_site)], true, memory_order_relaxed))
        fprintf(stderr,
                "%s: note: what this peek saw had changed when the store at %s committed, and "
                "nothing validated it. If that is harmless, make the peek a hint\n",
                ptm_site_text(peek_site).at, ptm_site_text(store_site).at);
}
