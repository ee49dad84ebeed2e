/* Buffered output. The first failure is remembered, so a writer need not check each call. */
#ifndef PRIVTM_FORMATS_SINK_H
#define PRIVTM_FORMATS_SINK_H

#include "formats/text/integer.h"
#include "formats/text/real.h"

#include <privtm/api.h>

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { SINK_SIZE = 1 << 18 };

/* Set `descriptor`, and zero the rest. */
typedef struct sink {
    int descriptor;
    int error; /* An errno, or 0. */
    size_t used;
    char buffer[SINK_SIZE];
} sink;

/* False if anything so far could not be written. */
bool sink_flush(sink *out);

void sink_bytes(sink *out, const char *bytes, size_t size);

/* For short, infrequent pieces: at most 1023 bytes. */
void sink_printf(sink *out, const char *format, ...) PTM_PRINTF(2, 3);

/* Writes text so that XML and HTML read it as text, whatever bytes it holds. */
void sink_markup_text(sink *out, const char *text);

/* Where up to `size` bytes may be put. Pass their end to sink_advance. */
static inline char *sink_room(sink *out, size_t size)
{
    if (out->used + size > SINK_SIZE)
        sink_flush(out);
    return out->buffer + out->used;
}

static inline void sink_advance(sink *out, const char *end)
{
    out->used = (size_t)(end - out->buffer);
}

static inline void sink_text(sink *out, const char *text)
{
    sink_bytes(out, text, strlen(text));
}

/* A number, and the character that goes before it. */
static inline void sink_integer(sink *out, char before, int64_t value)
{
    char *const to = sink_room(out, LONGEST_INTEGER + 1);
    *to = before;
    sink_advance(out, format_integer(to + 1, value));
}

static inline void sink_real(sink *out, char before, double value)
{
    char *const to = sink_room(out, LONGEST_REAL + 2);
    *to = before;
    sink_advance(out, format_real(to + 1, value));
}

#endif
