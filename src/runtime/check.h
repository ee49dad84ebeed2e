/*
 * Checking mode: remembers what prepare peeked and the transaction loaded, and judges each store.
 */
#ifndef PRIVTM_RUNTIME_CHECK_H
#define PRIVTM_RUNTIME_CHECK_H

#include "runtime/state.h"

checker *ptm_checker_create(void);
void ptm_checker_destroy(checker *check);

void ptm_checker_forget_peeks(checker *check);
void ptm_checker_forget_loads(checker *check);

/* Each of these may end the transaction. */
void ptm_checker_note_peek(member *self, ptm_write seen, const char *site);
void ptm_checker_note_load(member *self, ptm_write loaded);
void ptm_checker_judge_store(member *self, ptm_write store, const char *site);

#endif
