/* Checking mode's findings. Each ends the outermost transaction with PTM_UNVALIDATED. */
#ifndef PRIVTM_RUNTIME_CHECK_H
#define PRIVTM_RUNTIME_CHECK_H

#include "runtime/state/checker.h"

/* Finds a store over peeked bytes that have changed, and that nothing has validated. */
void ptm_check_store(thread_record *self, ptm_write store, const char *site);

/* For a validate step that said no, where it would not have run at all. */
PTM_NORETURN void ptm_check_report_skipped_validation(thread_record *self);

/*
 * For a short commit whose comparisons hold. Finds a change of a compared word that a later part
 * overwrites, as when two of its addresses turn out to be one. A guard compares every word.
 */
void ptm_check_aliases(thread_record *self, const ptm_word *words, size_t count, bool guarded,
                       const char *site);

/* For one whose comparison has failed. Finds a loop of them that can never end. */
void ptm_check_mismatch(thread_record *self, mismatch failed, size_t size, const char *site);

#endif
