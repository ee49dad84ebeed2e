#include "formats/text/sink.h"

#include "platform/command/files.h"
#include "support/basics.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

enum { LARGEST_WRITE = 1 << 30 };

static void write_all(sink *out, const char *bytes, size_t size)
{
    while (size > 0 && out->error == 0) {
        const ssize_t written =
            write(out->descriptor, bytes, (unsigned)LESSER(size, (size_t)LARGEST_WRITE));
        if (written >= 0) {
            bytes += written;
            size -= (size_t)written;
        } else if (errno != EINTR) {
            out->error = write_error();
        }
    }
}

bool sink_flush(sink *out)
{
    write_all(out, out->buffer, out->used);
    out->used = 0;
    return out->error == 0;
}

void sink_bytes(sink *out, const char *bytes, size_t size)
{
    char *const to = sink_room(out, size);
    if (size > SINK_SIZE) {
        write_all(out, bytes, size);
        return;
    }
    memcpy(to, bytes, size);
    out->used += size;
}

void sink_printf(sink *out, const char *format, ...)
{
    enum { LONGEST = 1024 };
    va_list arguments;
    va_start(arguments, format);
    const int size = vsnprintf(sink_room(out, LONGEST), LONGEST, format, arguments);
    va_end(arguments);
    if (size >= 0 && size < LONGEST)
        out->used += (size_t)size;
    else
        out->error = EOVERFLOW;
}

/* The length of the character at `text` if XML allows it, and otherwise 0. */
static size_t character_length(const unsigned char *text)
{
    static const uint32_t least[] = {0, ' ', 0x80, 0x800, 0x10000};
    const size_t length = text[0] < 0x80 ? 1 : (size_t)__builtin_clz(~((uint32_t)text[0] << 24));
    if (length > 4 || (length == 1 && text[0] >= 0x80))
        return 0;
    uint32_t code = length == 1 ? text[0] : text[0] & 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3F);
    }
    const bool excluded = (code >= 0xD800 && code < 0xE000) || code == 0xFFFE || code == 0xFFFF;
    return (code >= least[length] || text[0] == '\n') && code <= 0x10FFFF && !excluded ? length : 0;
}

void sink_markup_text(sink *out, const char *text)
{
    while (*text) {
        const size_t length = character_length((const unsigned char *)text);
        if (length == 0)
            sink_text(out, "?");
        else if (strchr("<>&\"'", *text))
            sink_printf(out, "&#%d;", *text);
        else
            sink_bytes(out, text, length);
        text += GREATER(length, 1);
    }
}
