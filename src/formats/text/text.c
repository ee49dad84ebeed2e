#include "formats/text/text.h"

#include "support/basics.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { BLOCK_SIZE = READ_BLOCK_SIZE, SMALLEST_READ = 4, LONGEST_QUOTE = 40 };

bool text_open(text_file *file, const char *path, problem *trouble)
{
    return text_open_source(file, path, source_open(path), trouble);
}

bool text_open_source(text_file *file, const char *path, byte_source *from, problem *trouble)
{
    *file = (text_file){.cursor = {.line = 1, .path = path, .trouble = trouble}, .from = from};
    if (!file->from)
        return problem_at(trouble, path, 0, "cannot open: %s", strerror(errno));
    file->buffer = calloc(1, TEXT_BUFFER_SIZE);
    file->cursor.at = file->cursor.end = file->buffer;
    return file->buffer || problem_at(trouble, path, 0, "out of memory");
}

void text_close(text_file *file)
{
    source_close(file->from);
    free(file->buffer);
    file->from = NULL;
    file->buffer = NULL;
}

bool text_fail(text_cursor *cursor, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    problem_at_v(cursor->trouble, cursor->path, cursor->line, format, arguments);
    va_end(arguments);
    return false;
}

/* The length of the whole lines in the buffer. A last CR may be half of a CRLF, so it waits. */
static size_t whole_lines(const text_file *file)
{
    size_t size = file->filled;
    if (size > 0 && !file->exhausted && file->buffer[size - 1] == '\r')
        size--;
    while (size > 0 && !text_is_line_end(file->buffer[size - 1]))
        size--;
    return size;
}

uint64_t text_count_lines(const char *at, const char *end)
{
    enum { STRIDE = 128 };
    uint64_t count = 0;
    /* A fixed length and a narrow sum let the compiler use vectors. */
    for (; end - at > STRIDE; at += STRIDE) {
        uint8_t sum = 0;
        for (size_t i = 0; i < STRIDE; i++)
            sum = (uint8_t)(sum + ((at[i] == '\n') | ((at[i] == '\r') & (at[i + 1] != '\n'))));
        count += sum;
    }
    for (; at != end; at++)
        count += *at == '\n' || (*at == '\r' && (at + 1 == end || at[1] != '\n'));
    return count;
}

/* A crash leaves runs of them in a file, and one in a name would cut the name short. */
static bool lacks_zero_bytes(text_cursor *cursor)
{
    const char *const zero = memchr(cursor->at, 0, (size_t)(cursor->end - cursor->at));
    if (!zero)
        return true;
    cursor->line += text_count_lines(cursor->at, zero);
    cursor->at = cursor->end;
    return text_fail(cursor, "the line holds a zero byte, expected a text file");
}

void text_move(text_file *file, char *buffer)
{
    text_cursor *const cursor = &file->cursor;
    file->filled -= (size_t)(cursor->at - file->buffer);
    memmove(buffer, cursor->at, file->filled);
    cursor->end = buffer + (cursor->end - cursor->at);
    cursor->at = file->buffer = buffer;
}

bool text_fill(text_file *file)
{
    text_cursor *const cursor = &file->cursor;
    text_move(file, file->buffer);
    while (!file->exhausted && file->filled <= BLOCK_SIZE - SMALLEST_READ) {
        const ssize_t got =
            source_read(file->from, file->buffer + file->filled, BLOCK_SIZE - file->filled);
        /* The lines before a failure are given first, so that it is reported where it is. */
        if (got < 0 && whole_lines(file) > 0 && !file->failed) {
            file->failed = true;
            break;
        }
        if (got < 0) {
            cursor->line += text_count_lines(cursor->at, cursor->end);
            cursor->at = cursor->end;
            return text_fail(cursor, "cannot read: %s", source_error(file->from));
        }
        file->filled += (size_t)got;
        file->exhausted = got == 0;
        if (file->exhausted && file->filled > 0 &&
            !text_is_line_end(file->buffer[file->filled - 1]))
            file->buffer[file->filled++] = '\n';
    }
    cursor->end = file->buffer + whole_lines(file);
    if (cursor->end == file->buffer && !file->exhausted)
        return text_fail(cursor, "the line is longer than %d bytes, expected a text file",
                         BLOCK_SIZE - SMALLEST_READ);
    return cursor->end != file->buffer && lacks_zero_bytes(cursor);
}

bool text_is_failed_cell(const char *at)
{
    static const char *const errors[] = {"#N/A",   "#REF!", "#DIV/0!", "#VALUE!",
                                         "#NAME?", "#NUM!", "#NULL!"};
    for (size_t i = 0; *at == '#' && i < COUNT_OF(errors); i++)
        if (strncmp(at, errors[i], strlen(errors[i])) == 0)
            return true;
    return false;
}

bool text_at_end(text_cursor *cursor)
{
    cursor->at = text_past_blanks(cursor->at);
    return text_is_line_end(*cursor->at) || text_starts_comment(cursor->at);
}

static void skip_line(text_cursor *cursor)
{
    cursor->at = text_past_line(cursor->at, cursor->end);
    cursor->line++;
}

static bool next_record_in_block(text_cursor *cursor)
{
    if (cursor->in_record)
        skip_line(cursor);
    while (cursor->at != cursor->end && text_at_end(cursor))
        skip_line(cursor);
    cursor->words = 0;
    cursor->separator = 0;
    cursor->in_record = cursor->at != cursor->end;
    return cursor->in_record;
}

bool text_next_record(text_file *file)
{
    while (!next_record_in_block(&file->cursor))
        if (!text_fill(file))
            return false;
    return true;
}

bool text_next_line(text_file *file)
{
    text_cursor *const cursor = &file->cursor;
    if (cursor->in_record)
        skip_line(cursor);
    cursor->words = 0;
    cursor->separator = 0;
    return cursor->in_record = cursor->at != cursor->end || text_fill(file);
}

static bool is_separator(const text_cursor *cursor, const char *at)
{
    if (!cursor->takes_commas || (*at != ',' && *at != ';'))
        return false;
    return cursor->separator
               ? *at == cursor->separator
               : cursor->words == 0 || text_blank_length(at + 1) != 0 || text_is_line_end(at[1]);
}

text_word text_next_word(text_cursor *cursor)
{
    text_at_end(cursor);
    const char *start = cursor->at;
    while (!text_is_line_end(*cursor->at) && !text_starts_comment(cursor->at) &&
           text_blank_length(cursor->at) == 0 && !is_separator(cursor, cursor->at))
        cursor->at++;
    size_t length = (size_t)(cursor->at - start);
    if (!text_at_end(cursor) && is_separator(cursor, cursor->at)) {
        if (cursor->words == 0)
            cursor->separator = *cursor->at;
        cursor->at++;
    }
    cursor->words++;
    /* Spreadsheets may quote any cell. */
    if (cursor->takes_commas && length >= 2 && start[0] == '"' && start[length - 1] == '"') {
        start++;
        length -= 2;
    }
    return (text_word){start, length};
}

bool text_unexpected(text_cursor *cursor, text_word word, const char *expected)
{
    if (word.length == 0)
        return text_fail(cursor, "%s, expected %s",
                         text_at_end(cursor) ? "the line ends early" : "a field is empty",
                         expected);
    char quoted[LONGEST_QUOTE * 4 + 1];
    size_t size = 0;
    for (size_t i = 0; i < LESSER(word.length, (size_t)LONGEST_QUOTE); i++) {
        const unsigned char byte = (unsigned char)word.start[i];
        size += (size_t)snprintf(quoted + size, sizeof quoted - size,
                                 byte >= ' ' && byte < 0x7F ? "%c" : "\\x%02X", byte);
    }
    return text_fail(cursor, "found '%s%s', expected %s", quoted,
                     word.length > LONGEST_QUOTE ? "..." : "", expected);
}

/* "12.0" is a whole number too: spreadsheets and array libraries write them so. */
static bool parse_integer(text_word word, int64_t *value)
{
    const char *at = word.start;
    const char *const end = at + word.length;
    const bool negative = at != end && *at == '-';
    at += at != end && (*at == '-' || *at == '+');
    const char *const digits = at;
    int64_t magnitude = 0;
    for (; at != end && *at >= '0' && *at <= '9'; at++)
        if (__builtin_mul_overflow(magnitude, 10, &magnitude) ||
            __builtin_add_overflow(magnitude, *at - '0', &magnitude))
            return false;
    if (at == digits)
        return false;
    /* "1.000" is left out, since in many countries it is a thousand. */
    if (at != end && *at == '.' && end - at != 4)
        for (at++; at != end && *at == '0';)
            at++;
    *value = negative ? -magnitude : magnitude;
    return at == end;
}

/* Array libraries write a whole table so. Beyond 2^53 a double may not be the number meant. */
static bool parse_scientific_integer(text_word word, int64_t *value)
{
    double real;
    const char *const end = word.start + word.length;
    if (word.length == 0 || parse_real(word.start, &real) != end ||
        word.start + strspn(word.start, "+-.0123456789") >= end || real != floor(real) ||
        fabs(real) > 0x1p53)
        return false;
    *value = (int64_t)real;
    return true;
}

bool text_integer_slowly(text_cursor *cursor, const char *what, int64_t *value)
{
    const text_word word = text_next_word(cursor);
    if (parse_integer(word, value) ||
        (cursor->takes_exponents && parse_scientific_integer(word, value)))
        return true;
    char expected[160];
    snprintf(expected, sizeof expected, "a whole number for %s", what);
    return text_unexpected(cursor, word, expected);
}

bool text_bounded(text_cursor *cursor, const char *what, int64_t least, int64_t most,
                  int64_t *value)
{
    if (!text_integer(cursor, what, value))
        return false;
    if (*value >= least && *value <= most)
        return true;
    return least == most
               ? text_fail(cursor, "%s is %" PRId64 ", expected %" PRId64, what, *value, most)
               : text_fail(cursor, "%s is %" PRId64 ", expected %" PRId64 " to %" PRId64, what,
                           *value, least, most);
}

bool text_real(text_cursor *cursor, const char *what, double *value)
{
    const char *const end = parse_real(text_past_spaces(cursor->at), value);
    if (end && isfinite(*value) && text_take(cursor, end))
        return true;
    const text_word word = text_next_word(cursor);
    if (word.length != 0 && parse_real(word.start, value) == word.start + word.length &&
        isfinite(*value))
        return true;
    char expected[160];
    snprintf(expected, sizeof expected, "a finite number for %s%s", what,
             memchr(word.start, ',', word.length) ? ", with a decimal point and no comma" : "");
    return text_unexpected(cursor, word, expected);
}

void text_warn(text_cursor *cursor, const char *message)
{
    if (cursor->trouble->warning[0] == '\0')
        snprintf(cursor->trouble->warning, sizeof cursor->trouble->warning,
                 "%s:%" PRIu64 ": warning: %s", cursor->path, cursor->line, message);
}

bool text_finish(text_cursor *cursor, const char *what)
{
    if (text_at_end(cursor))
        return true;
    char expected[160];
    snprintf(expected, sizeof expected, "the line to end after %s", what);
    return text_unexpected(cursor, text_next_word(cursor), expected);
}
