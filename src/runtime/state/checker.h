/* Checking mode's memory: what prepare or a section peeked, and what the transaction loaded. */
#ifndef PRIVTM_RUNTIME_CHECKER_H
#define PRIVTM_RUNTIME_CHECKER_H

#include "runtime/state/record.h"
#include "runtime/state/write_set.h"

/* A write set is a map from words to some of their bytes, which is what both records need. */
struct checker {
    ptm_write_set peeks;
    const char **peek_sites; /* Beside the entries of `peeks`. */
    size_t site_capacity;
    ptm_write_set loads;
};

checker *ptm_checker_create(void);
void ptm_checker_destroy(checker *check);

/* Both are false if there is no memory. */
bool ptm_checker_note_peek(checker *check, ptm_write seen, const char *site);
bool ptm_checker_note_load(checker *check, ptm_write loaded);

#endif
