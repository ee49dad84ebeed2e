/* JSON, read in place by a cursor that knows its line. A copy of the cursor marks a place. */
#ifndef PRIVTM_FORMATS_GEOJSON_SYNTAX_H
#define PRIVTM_FORMATS_GEOJSON_SYNTAX_H

#include "formats/text/problem.h"
#include "formats/text/source.h"

#include <stddef.h>

typedef struct json_cursor {
    const char *at;
    const char *end;
    uint64_t line;
    uint32_t depth;
    bool opened; /* No item of the innermost array or object has been taken yet. */
    const char *path;
    problem *trouble;
} json_cursor;

/* The start of a string: enough to tell GeoJSON's own words from all others. */
typedef struct json_word {
    char text[24];
} json_word;

/* Reads and closes the source, and returns the text for the caller to free. NULL on an error. */
char *cursor_load(json_cursor *cursor, const char *path, byte_source *from, problem *trouble);

/* Moves past blanks, and returns the next byte. */
char cursor_peek(json_cursor *cursor);

/* Reports that what comes next is not what was `expected`. Always false. */
bool cursor_unexpected(json_cursor *cursor, const char *expected);

/* Takes a null if one comes next. */
bool cursor_null(json_cursor *cursor);

/* Each of these reports what it does not find. */
bool cursor_number(json_cursor *cursor, const char *expected, double *value);
bool cursor_string(json_cursor *cursor, const char *expected, json_word *word);
bool cursor_open(json_cursor *cursor, char bracket, const char *expected);
bool cursor_skip(json_cursor *cursor);

/* Moves to the next value of the open array or object. False past its end, or on an error. */
bool cursor_next_item(json_cursor *cursor);
bool cursor_next_member(json_cursor *cursor, json_word *name);

#endif
