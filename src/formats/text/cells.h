/* The cells of a row of CSV, of TSV, or of words between blanks. */
#ifndef PRIVTM_FORMATS_CELLS_H
#define PRIVTM_FORMATS_CELLS_H

#include "formats/text/text.h"

#include <ctype.h>

/* As a separator: any run of spaces and tabs. */
enum { BLANKS = ' ' };

typedef struct cell_dialect {
    char separator;
    bool takes_dictionary; /* A third cell that starts with `{` is the rest of its line. */
} cell_dialect;

typedef struct cell {
    text_word text; /* Without its quotes, or the blanks around it. */
    bool quoted;
} cell;

/* Set the first three, and zero the rest. */
typedef struct cell_reader {
    cell_dialect dialect;
    const char *at;
    const char *end; /* Just after a line's end. */
    uint32_t count;  /* Of the cells taken. */
    bool finished;
    bool wants_more;   /* A quote was still open at `end`. */
    const char *fault; /* What is wrong with the row's quotes, or NULL. */
} cell_reader;

/* Whether a # or % is followed at once by a word. */
static inline bool is_marked_name(const char *mark)
{
    return isalnum((unsigned char)mark[1]) || mark[1] == '_' ||
           ((unsigned char)mark[1] >= 0x80 && text_blank_length(mark + 1) == 0);
}

/* False after the row's last cell. A comment may follow a cell that `is_number`. */
bool cells_next(cell_reader *row, bool is_number, cell *found);

/* Passes the remaining cells, and returns where the next row starts. */
const char *cells_finish(cell_reader *row);

/* Copies the cell with its escaped quotes undone, and returns the copy's end. */
char *cell_copy(cell from, cell_dialect dialect, char *to);

#endif
