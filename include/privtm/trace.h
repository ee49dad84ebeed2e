/*
 * Marks the shared accesses of a sequential loop, so that `privtm replay` can tell what an ordered
 * loop would gain before anything is ported. It needs no library.
 *
 *     ptm_trace trace;
 *     ptm_trace_open(&trace, "loop.trace");
 *     for (...) {
 *         ptm_trace_iteration(&trace);
 *         PTM_MARK_READ(&trace, &x[i]);
 *         PTM_MARK_REDUCE(&trace, &sum);
 *     }
 *     ptm_trace_close(&trace);
 *
 * The file is text. After "privtm-trace 1", `i` begins an iteration, and `r`, `w` and `a` are a
 * read, a write and a reduction: a decimal address, a size, and the number of a site that an
 * earlier `s NUMBER TEXT` names.
 */
#ifndef PRIVTM_TRACE_H
#define PRIVTM_TRACE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { PTM_TRACE_SITES = 1021 };

typedef struct ptm_trace {
    FILE *file;
    const char *sites[PTM_TRACE_SITES];
} ptm_trace;

/* After a failure the marks do nothing. */
static inline bool ptm_trace_open(ptm_trace *trace, const char *path)
{
    memset(trace, 0, sizeof *trace);
    trace->file = fopen(path, "w");
    return trace->file && fputs("privtm-trace 1\n", trace->file) >= 0;
}

/* False if anything could not be written. */
static inline bool ptm_trace_close(ptm_trace *trace)
{
    FILE *const file = trace->file;
    trace->file = NULL;
    const bool written = file && !ferror(file);
    return file && fclose(file) == 0 && written;
}

static inline void ptm_trace_iteration(ptm_trace *trace)
{
    if (trace->file)
        fputs("i\n", trace->file);
}

static inline void ptm_trace_access(ptm_trace *trace, char kind, const volatile void *address,
                                    size_t size, const char *site)
{
    const unsigned number = (unsigned)((uintptr_t)site % PTM_TRACE_SITES);
    if (!trace->file)
        return;
    if (trace->sites[number] != site)
        fprintf(trace->file, "s %u %s\n", number, trace->sites[number] = site);
    fprintf(trace->file, "%c %ju %zu %u\n", kind, (uintmax_t)(uintptr_t)address, size, number);
}

#define PTM_TRACE_QUOTE_(text) #text
#define PTM_TRACE_QUOTE(text) PTM_TRACE_QUOTE_(text)
#define PTM_TRACE_MARK(trace, kind, address)                  \
    ptm_trace_access(trace, kind, address, sizeof *(address), \
                     __FILE__ ":" PTM_TRACE_QUOTE(__LINE__) " " #address)

#define PTM_MARK_READ(trace, address) PTM_TRACE_MARK(trace, 'r', address)
#define PTM_MARK_WRITE(trace, address) PTM_TRACE_MARK(trace, 'w', address)
#define PTM_MARK_REDUCE(trace, address) PTM_TRACE_MARK(trace, 'a', address)

#endif
