/* Checking mode's findings. Each ends the outermost transaction with PTM_UNVALIDATED. */
#ifndef PRIVTM_RUNTIME_CHECK_H
#define PRIVTM_RUNTIME_CHECK_H

#include "runtime/state/record.h"

/* Finds a store over peeked bytes that have changed, and that nothing has validated. */
void ptm_check_store(thread_record *self, ptm_write store, const char *site);

/* For a validate step that said no, where it would not have run at all. */
PTM_NORETURN void ptm_check_report_skipped_validation(thread_record *self);

#endif
