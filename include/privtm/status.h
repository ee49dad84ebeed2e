/* Errors are values: every call that can fail returns a ptm_status. */
#ifndef PRIVTM_STATUS_H
#define PRIVTM_STATUS_H

#include <privtm/api.h>

PTM_BEGIN_DECLS

typedef enum ptm_status {
    PTM_OK = 0,
    PTM_CANCELLED = 1,   /* The transaction cancelled itself, and was rolled back. */
    PTM_NO_MEMORY = 2,   /* An allocation failed. A transaction was rolled back. */
    PTM_INVALID = 3,     /* An argument, an option or the input is wrong. */
    PTM_MISUSE = 4,      /* The call is not allowed where it was made. */
    PTM_STOPPED = 5,     /* A ptm_stop was requested. */
    PTM_UNVALIDATED = 6, /* Checking mode found a mistake, and rolled the call back. */
    /* Answers of a map and of a short commit. They are no failures, and leave ptm_last_error()
       alone. */
    PTM_ABSENT = 7,
    PTM_PRESENT = 8,
    PTM_CHANGED = 9,
    PTM_WOULD_WAIT = 10, /* The answer of ptm_try, and no failure either. */
    PTM_TIMED_OUT = 11,  /* A transaction was still waiting at its deadline, and was rolled back. */
} ptm_status;

/* A short fixed phrase, such as "out of memory". */
PTM_API const char *ptm_status_name(ptm_status status);

/* Why this thread's latest failed call failed. Valid until its next failure; never NULL. */
PTM_API const char *ptm_last_error(void);

/*
 * Sets this thread's ptm_last_error() and returns `status`. A task that fails this way has its
 * message carried to the caller of its loop. Any other status that ends a loop leaves its name.
 */
PTM_API ptm_status ptm_fail(ptm_status status, const char *format, ...) PTM_PRINTF(2, 3);

PTM_END_DECLS

#endif
