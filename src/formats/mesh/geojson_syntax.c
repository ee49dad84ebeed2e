/*
 * Jansson, which the command links, does not serve here. On a file of 54 MB, only building its tree
 * takes 7 times as long as this reader and over 3 times the memory, and the tree keeps no lines for
 * a message to name. It also refuses strings that are not UTF-8, NaN and Infinity, which files have
 * among the properties that a mesh does not use.
 */
#include "formats/mesh/geojson_syntax.h"

#include "formats/text/real.h"
#include "support/basics.h"
#include "support/grow.h"

#include <ctype.h>
#include <errno.h>

/* Zeros after the text end every token, and let parse_real read ahead. */
enum { PADDING = 16, MOST_DEPTH = 256, LONGEST_QUOTE = 20 };

char *cursor_load(json_cursor *cursor, const char *path, byte_source *from, problem *trouble)
{
    if (!from) {
        problem_at(trouble, path, 0, "cannot open: %s", strerror(errno));
        return NULL;
    }
    char *text = NULL;
    size_t size = 0, capacity = 0;
    ssize_t got = 1;
    while (got > 0 && RESERVE(text, capacity, size + READ_BLOCK_SIZE + PADDING))
        if ((got = source_read(from, text + size, READ_BLOCK_SIZE)) > 0)
            size += (size_t)got;
    if (got < 0)
        problem_at(trouble, path, 0, "cannot read: %s", source_error(from));
    else if (got > 0)
        problem_at(trouble, path, 0, "out of memory");
    source_close(from);
    if (got != 0 || !text) {
        free(text);
        return NULL;
    }
    memset(text + size, 0, PADDING);
    *cursor = (json_cursor){text, text + size, 1, 0, false, path, trouble};
    return text;
}

char cursor_peek(json_cursor *cursor)
{
    enum { RECORD_SEPARATOR = 0x1E }; /* It leads each object of a sequence (RFC 8142). */
    for (;; cursor->at++) {
        const char next = *cursor->at;
        if (next == '\n' || (next == '\r' && cursor->at[1] != '\n'))
            cursor->line++;
        else if (next != ' ' && next != '\t' && next != '\r' && next != RECORD_SEPARATOR)
            return next;
    }
}

bool cursor_unexpected(json_cursor *cursor, const char *expected)
{
    const char next = cursor_peek(cursor);
    int length = 0;
    while (length < LONGEST_QUOTE && cursor->at[length] >= ' ' && cursor->at[length] <= '~')
        length++;
    if (cursor->at == cursor->end)
        return problem_at(cursor->trouble, cursor->path, cursor->line,
                          "the file ends early, expected %s", expected);
    if (length == 0)
        return problem_at(cursor->trouble, cursor->path, cursor->line,
                          "found the byte 0x%02X, expected %s", (unsigned char)next, expected);
    return problem_at(cursor->trouble, cursor->path, cursor->line, "found '%.*s', expected %s",
                      length, cursor->at, expected);
}

static bool take(json_cursor *cursor, const char *token)
{
    if (cursor_peek(cursor) != *token || strncmp(cursor->at, token, strlen(token)) != 0)
        return false;
    cursor->at += strlen(token);
    return true;
}

bool cursor_null(json_cursor *cursor)
{
    return take(cursor, "null");
}

bool cursor_number(json_cursor *cursor, const char *expected, double *value)
{
    cursor_peek(cursor);
    const char *const end = parse_real(cursor->at, value);
    if (!end)
        return cursor_unexpected(cursor, expected);
    cursor->at = end;
    return true;
}

/* Moves to the escape's last byte. Only an escaped letter can be part of a word of GeoJSON. */
static char unescape(const char **at)
{
    const char *const code = *at + 1;
    if (strncmp(code, "u00", 3) == 0 && isxdigit((unsigned char)code[3]) &&
        isxdigit((unsigned char)code[4])) {
        const char letter = (char)strtol((const char[]){code[3], code[4], '\0'}, NULL, 16);
        *at += 5;
        return (char)(isalpha((unsigned char)letter) ? letter : '?');
    }
    *at += *code == '"' || *code == '\\';
    return '?';
}

bool cursor_string(json_cursor *cursor, const char *expected, json_word *word)
{
    if (cursor_peek(cursor) != '"')
        return cursor_unexpected(cursor, expected);
    size_t length = 0;
    const char *at = cursor->at + 1;
    for (; *at != '"'; at++) {
        if (*at == '\0' || *at == '\n' || *at == '\r')
            return problem_at(cursor->trouble, cursor->path, cursor->line,
                              "a string is cut short, expected its closing quote");
        const char next = (char)(*at == '\\' ? unescape(&at) : *at);
        if (length + 1 < sizeof word->text)
            word->text[length++] = next;
    }
    word->text[length] = '\0';
    cursor->at = at + 1;
    return true;
}

bool cursor_open(json_cursor *cursor, char bracket, const char *expected)
{
    if (cursor_peek(cursor) != bracket)
        return cursor_unexpected(cursor, expected);
    if (++cursor->depth > MOST_DEPTH)
        return problem_at(cursor->trouble, cursor->path, cursor->line,
                          "brackets nest too deeply, expected at most %d levels", MOST_DEPTH);
    cursor->at++;
    return cursor->opened = true;
}

static bool next_before(json_cursor *cursor, const char *closer, const char *expected)
{
    const bool first = cursor->opened;
    cursor->opened = false;
    if (has_error(cursor->trouble))
        return false;
    if (take(cursor, closer)) {
        cursor->depth--;
        return false;
    }
    return first || take(cursor, ",") || cursor_unexpected(cursor, expected);
}

bool cursor_next_item(json_cursor *cursor)
{
    return next_before(cursor, "]", "',' or ']'");
}

bool cursor_next_member(json_cursor *cursor, json_word *name)
{
    return next_before(cursor, "}", "',' or '}'") &&
           cursor_string(cursor, "GeoJSON's next member, named in double quotes", name) &&
           (take(cursor, ":") || cursor_unexpected(cursor, "':'"));
}

bool cursor_skip(json_cursor *cursor)
{
    static const char *const literals[] = {"null", "true", "false", "NaN", "Infinity", "-Infinity"};
    const char *const expected = "a JSON value";
    const char next = cursor_peek(cursor);
    json_word word;
    if (next == '"')
        return cursor_string(cursor, expected, &word);
    if (next == '[' || next == '{') {
        cursor_open(cursor, next, expected);
        while (next == '[' ? cursor_next_item(cursor) : cursor_next_member(cursor, &word))
            cursor_skip(cursor);
        return !has_error(cursor->trouble);
    }
    for (size_t i = 0; !isdigit((unsigned char)next) && i < COUNT_OF(literals); i++)
        if (take(cursor, literals[i]))
            return true;
    double number;
    return cursor_number(cursor, expected, &number);
}
