/* What went wrong with a file, worded for the user. */
#ifndef PRIVTM_FORMATS_PROBLEM_H
#define PRIVTM_FORMATS_PROBLEM_H

#include <privtm/api.h>

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

/* Zero it before use. */
typedef struct problem {
    char error[4608];
    char warning[4608];
} problem;

/* Records "file:line: message", or "file: message" for line 0, unless there is an error already.
 * Always false, so that a caller can return it. */
bool problem_at(problem *found, const char *file, uint64_t line, const char *format, ...)
    PTM_PRINTF(4, 5);
bool problem_at_v(problem *found, const char *file, uint64_t line, const char *format,
                  va_list arguments) PTM_PRINTF(4, 0);

/* Adds such a line to the warning, for a reader that has several things to say. */
void problem_remark(problem *found, const char *file, uint64_t line, const char *format, ...)
    PTM_PRINTF(4, 5);

static inline bool has_error(const problem *found)
{
    return found->error[0] != '\0';
}

#endif
