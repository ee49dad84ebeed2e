/* Traces, as <privtm/trace.h> writes and describes them. */
#ifndef PRIVTM_FORMATS_TRACE_FILE_H
#define PRIVTM_FORMATS_TRACE_FILE_H

#include "formats/text/problem.h"

#include <jansson.h>

typedef enum access_kind { ACCESS_READ, ACCESS_WRITE, ACCESS_REDUCE, ACCESS_KINDS = 4 } access_kind;

/*
 * Zero it before use. Words are numbered in the order of their addresses, to keep their locality.
 */
typedef struct trace_file {
    uint32_t *accesses; /* A word times ACCESS_KINDS, plus the kind. */
    size_t *starts;     /* Of each iteration's accesses, and then their end. */
    size_t iterations;
    size_t word_count;
    uint64_t *addresses;
    uint32_t *site_of_word; /* Where it is first used. */
    json_t *sites;          /* An array of their texts. */
} trace_file;

/* Release the trace even if this fails. */
bool trace_read(trace_file *trace, const char *path, problem *trouble);
void trace_release(trace_file *trace);

#endif
