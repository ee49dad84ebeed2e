/* An edge list as a table: which lines are its rows, and what its columns hold. */
#ifndef PRIVTM_FORMATS_TABLE_H
#define PRIVTM_FORMATS_TABLE_H

#include "formats/graph/graph_request.h"
#include "formats/text/cells.h"

enum { NO_COLUMN = -1, ANY_WIDTH = 1, LONGEST_LABEL = 64 };

typedef struct table_layout {
    cell_dialect dialect;
    int32_t column[ROLES];
    uint32_t width; /* The most cells that a row may fill. */
    bool has_header;
    bool names; /* Ids are text, not numbers. */
    bool bipartite;
    bool fixed_point; /* All ids have a fraction, so 1.000 is not a thousand. */
    /* If not 0, a line that starts with # or % is a row if it has this many cells, or ANY_WIDTH. */
    uint32_t marked_width;
    uint32_t
        number_columns; /* For that: a bit for each of the first row's cells that is a number. */
    const char *weight_key;           /* In a dictionary. */
    bool needs_key;                   /* The user named it, so some edge must have it. */
    char id_labels[2][LONGEST_LABEL]; /* The header's, if there is one. */
} table_layout;

/* Where the first row at or after the start of a line starts, or `end`. */
const char *table_next_row(const table_layout *layout, const char *at, const char *end);

/* A whole number from 0, also as array libraries write it: 12.0 or 1.2e+01. */
bool table_parse_id(text_word word, bool fixed_point, uint64_t *id);

/* A finite number, which fills the word. */
bool table_parse_number(text_word word, double *value);

/* The same, or with a decimal comma where that can be neither a separator nor a thousand's. */
bool table_parse_weight(text_word word, cell_dialect dialect, double *value);

/* Copies the start of the word, fit for a message. */
void table_label(text_word word, char label[LONGEST_LABEL]);

static inline bool is_same(text_word one, text_word other)
{
    return one.length == other.length && memcmp(one.start, other.start, one.length) == 0;
}

/* Whether the word is one of the space-separated `words`, in either case. */
bool is_among(text_word word, const char *words);

#endif
