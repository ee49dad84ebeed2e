/* The first rows of an edge list, from which its layout is judged. */
#ifndef PRIVTM_FORMATS_TABLE_SAMPLE_H
#define PRIVTM_FORMATS_TABLE_SAMPLE_H

#include "formats/graph/table.h"

enum { SAMPLE_ROWS = 1024 };

typedef struct sample_row {
    const char *start;
    uint32_t count;  /* Of its cells, */
    uint32_t width;  /* of those up to the last that is not empty, */
    uint32_t filled; /* and of those that are not empty. */
} sample_row;

typedef struct table_sample {
    cell_dialect dialect;
    const char *end;
    bool is_all_marked; /* Lines that start with # or % are rows from the first on. */
    sample_row rows[SAMPLE_ROWS];
    size_t count;
    size_t first; /* The rows before it are titles or the header. */
} table_sample;

/* The cursor is at the start of a line. A `separator` of 0 is found from the rows. */
void sample_take(table_sample *sample, const text_cursor *cursor, const graph_request *request,
                 char separator);

/* Empty if the row has no such column. */
cell sample_cell(const table_sample *sample, size_t row, int32_t column);

/* These look at the rows from `first` on. */
uint32_t sample_width(const table_sample *sample);
bool sample_has_numbers(const table_sample *sample, int32_t column); /* In most filled cells. */

/* Whether the column's ids rise by at most `step` a row, from at most that. */
bool sample_rises(const table_sample *sample, int32_t column, uint64_t step);

/* Whether one of the two words is in the first two cells of a row, anywhere in the block. */
bool sample_has_vertex(const table_sample *sample, const text_word words[2]);

/* The share of the two columns' distinct values that both have. */
double sample_overlap(const table_sample *sample, int32_t one, int32_t other);

#endif
