#include "formats/mesh/triangle_rows.h"

#include "support/pages.h"

#include <ctype.h>
#include <stdio.h>

bool rows_open(row_reader *in, mesh_file *file, const char *path, byte_source *from,
               problem *trouble)
{
    *in = (row_reader){.cursor = &in->text.cursor, .file = file};
    const bool opened = text_open_source(&in->text, path, from, trouble);
    in->cursor->takes_commas = in->cursor->takes_exponents = true;
    return opened;
}

bool rows_slip(row_reader *in, const char *remedy, const char *format, ...)
{
    char cause[200], message[300];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (!in->file->is_tolerant)
        return text_fail(in->cursor, "%s", cause);
    snprintf(message, sizeof message, "%s; %s", cause, remedy);
    text_warn(in->cursor, message);
    return true;
}

/* Files come from MATLAB, Fortran and C programs, with those languages' comments. */
bool rows_at_end(row_reader *in)
{
    if (text_at_end(in->cursor))
        return true;
    const char *const at = in->cursor->at;
    return *at == '%' || *at == '!' || (at[0] == '/' && at[1] == '/');
}

/* Triangle passes over any text without a number: a title, the names of columns, a last word. */
bool rows_has_number(row_reader *in)
{
    if (isdigit((unsigned char)*in->cursor->at))
        return true;
    if (rows_at_end(in))
        return false;
    const char *const at = in->cursor->at;
    return isdigit((unsigned char)at[strcspn(at, "0123456789#\r\n")]) || *at == '#';
}

static bool next_row(row_reader *in)
{
    while (text_next_record(&in->text))
        if (rows_has_number(in))
            return true;
    return false;
}

bool rows_close(row_reader *in, bool good)
{
    if (good && next_row(in))
        rows_slip(in, "ignoring it", "there is more after the %zu %s, expected the file to end",
                  in->count, in->items);
    text_close(&in->text);
    return !has_error(in->cursor->trouble);
}

bool rows_header_field(row_reader *in, const char *what, int64_t least, int64_t most, size_t *value)
{
    int64_t stated = least;
    const bool good = !rows_has_number(in) || text_bounded(in->cursor, what, least, most, &stated);
    *value = good ? (size_t)stated : 0;
    return good;
}

bool rows_open_section(row_reader *in, const char *items, ptm_mesh_part part, int64_t most,
                       bool optional)
{
    char what[64];
    snprintf(what, sizeof what, "the number of %s", items);
    in->items = items;
    in->count = in->skipped = 0;
    in->lines = &in->file->lines[part];
    if (!next_row(in))
        return (optional && !has_error(in->cursor->trouble)) ||
               text_fail(in->cursor, "the file ends early, expected %s", what);
    if (!rows_header_field(in, what, 0, most, &in->count))
        return false;
    if (in->count > 0)
        snprintf(in->lines->path, sizeof in->lines->path, "%s", in->cursor->path);
    return true;
}

void *rows_allocate(row_reader *in, size_t width, size_t size)
{
    void *const array = pages_alloc(in->count * width, size);
    if (!array)
        text_fail(in->cursor, "out of memory for %zu %s", in->count, in->items);
    return array;
}

bool rows_begin(row_reader *in, size_t index, int64_t *number)
{
    if (!next_row(in))
        return text_fail(in->cursor, "the file ends after %zu %s, expected %zu", index, in->items,
                         in->count);
    return (line_map_add(in->lines, index - in->skipped, in->cursor->line) ||
            text_fail(in->cursor, "out of memory")) &&
           text_integer(in->cursor, "the row's own number", number);
}

/* Files in use have spare columns. Between commas, though, they may be halves of decimals. */
bool rows_end(row_reader *in)
{
    if (*in->cursor->at == '\n' || !rows_has_number(in))
        return true;
    if (in->cursor->separator)
        return text_finish(in->cursor, "the fields that the header announces");
    text_warn(in->cursor, "ignoring fields that the header does not announce");
    return true;
}
