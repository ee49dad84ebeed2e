/*
 * The one text reader. It gives a file as records: lines that hold more than blanks and a `#`
 * comment. Lines end in LF, CRLF or CR. It holds only a block of the file at a time.
 */
#ifndef PRIVTM_FORMATS_TEXT_H
#define PRIVTM_FORMATS_TEXT_H

#include "formats/text/problem.h"
#include "formats/text/real.h"
#include "formats/text/source.h"

#include <string.h>

/* The slack holds the newline that a last line may lack, and is read past numbers. */
enum { TEXT_BUFFER_SIZE = READ_BLOCK_SIZE + 16 };

/* A place in a run of whole lines, and where to report what is wrong with them. */
typedef struct text_cursor {
    const char *at;
    const char *end; /* Just after a line's end. */
    uint64_t line;
    bool in_record;
    /*
     * Commas and semicolons separate words too, if one follows a record's first word or comes
     * before a blank. So a decimal comma among blank-separated words is an error, not two numbers.
     */
    bool takes_commas;
    bool takes_exponents; /* A whole number may be written as 1.2e+01. */
    uint32_t words;       /* Taken from this record. */
    char separator;       /* The one that followed its first word, or 0. */
    const char *path;
    problem *trouble;
} text_cursor;

typedef struct text_file {
    text_cursor cursor;
    byte_source *from;
    char *buffer;
    size_t filled;
    bool exhausted;
    bool failed; /* The next read reports it. */
} text_file;

typedef struct text_word {
    const char *start;
    size_t length;
} text_word;

bool text_open(text_file *file, const char *path, problem *trouble);

/* The file then owns the source, which is NULL if it could not be opened. */
bool text_open_source(text_file *file, const char *path, byte_source *from, problem *trouble);

void text_close(text_file *file);

/* Moves to the next record. False at the end of the file, or on an error. */
bool text_next_record(text_file *file);

/* The same, but a blank line or a comment is a record too. */
bool text_next_line(text_file *file);

/*
 * For a reader that takes many lines at once, and advances the cursor itself. Fills the buffer with
 * what follows the cursor. False if there is no line left, or on an error.
 */
bool text_fill(text_file *file);

/* Moves the unread bytes to a buffer of TEXT_BUFFER_SIZE, which is then the file's. */
void text_move(text_file *file, char *buffer);

uint64_t text_count_lines(const char *at, const char *end);

/* Whether a spreadsheet's #N/A or the like is there, which must not pass for a comment. */
bool text_is_failed_cell(const char *at);

/* Whether the record has no more words. */
bool text_at_end(text_cursor *cursor);

/* The record's next word, which is empty at its end. */
text_word text_next_word(text_cursor *cursor);

/* Each of these reports what it does not find. `what` reads like "the net's x". */
bool text_integer_slowly(text_cursor *cursor, const char *what, int64_t *value);
bool text_bounded(text_cursor *cursor, const char *what, int64_t least, int64_t most,
                  int64_t *value);
bool text_real(text_cursor *cursor, const char *what, double *value); /* A finite one. */
bool text_finish(text_cursor *cursor, const char *what);

/* Reports an error on the cursor's line. Always false. */
bool text_fail(text_cursor *cursor, const char *format, ...) PTM_PRINTF(2, 3);

/* Reports that `word` stands where `expected` should. Always false. */
bool text_unexpected(text_cursor *cursor, text_word word, const char *expected);

/* Warns about the cursor's line, unless there is a warning already. */
void text_warn(text_cursor *cursor, const char *message);

static inline bool text_is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

static inline bool text_starts_comment(const char *at)
{
    return *at == '#' && !text_is_failed_cell(at);
}

/* Where the next line starts. */
static inline const char *text_past_line(const char *at, const char *end)
{
    while (!text_is_line_end(*at))
        at++;
    return at + (at[0] == '\r' && at + 1 < end && at[1] == '\n' ? 2 : 1);
}

/* The length of the blank at `at`, or 0. Editors leave no-break spaces, and DOS a final Ctrl-Z. */
static inline size_t text_blank_length(const char *at)
{
    if (*at == ' ' || *at == '\t' || *at == '\f' || *at == '\v' || *at == '\x1A')
        return 1;
    if ((unsigned char)*at < 0x80)
        return 0;
    if (at[0] == '\xC2' && at[1] == '\xA0')
        return 2;
    return at[0] == '\xEF' && at[1] == '\xBB' && at[2] == '\xBF' ? 3 : 0;
}

static inline const char *text_past_blanks(const char *at)
{
    for (size_t length; (length = text_blank_length(at)) != 0;)
        at += length;
    return at;
}

/* Takes a word that was parsed in place up to `end`, if it plainly ends there. */
static inline bool text_take(text_cursor *cursor, const char *end)
{
    if ((*end != ' ' && *end != '\n' && *end != '\t' && *end != '\r') || cursor->separator ||
        (*end == ' ' && end[1] == ','))
        return false;
    cursor->at = end;
    cursor->words++;
    return true;
}

static inline const char *text_past_spaces(const char *at)
{
    while (*at == ' ' || *at == '\t')
        at++;
    return at;
}

/* Up to eight plain digits are read at once. */
static inline bool text_integer(text_cursor *cursor, const char *what, int64_t *value)
{
    const char *const at = text_past_spaces(cursor->at);
    uint64_t eight;
    const size_t count = peek_digits(at, &eight);
    if (count == 0 || !text_take(cursor, at + count))
        return text_integer_slowly(cursor, what, value);
    *value = join_eight_digits(eight << (64 - 8 * count));
    return true;
}

#endif
