/* What Triangle's files are made of: sections of a header and that many numbered rows. */
#ifndef PRIVTM_FORMATS_TRIANGLE_ROWS_H
#define PRIVTM_FORMATS_TRIANGLE_ROWS_H

#include "formats/mesh/mesh_file.h"
#include "formats/text/text.h"

typedef struct row_reader {
    text_file text;
    text_cursor *cursor;
    mesh_file *file;
    const char *items; /* Of the section that is being read, such as "vertices". */
    line_map *lines;
    size_t count;
    size_t skipped; /* Rows that gave no item. */
} row_reader;

/* It then owns the source, which is NULL if it could not be opened. */
bool rows_open(row_reader *in, mesh_file *file, const char *path, byte_source *from,
               problem *trouble);

/* If `good`, checks that the file ends here. Returns whether there has been no error. */
bool rows_close(row_reader *in, bool good);

/* An `optional` section that the file ends before is empty. */
bool rows_open_section(row_reader *in, const char *items, ptm_mesh_part part, int64_t most,
                       bool optional);

/* The last fields of a header may be left out, and then are `least`. */
bool rows_header_field(row_reader *in, const char *what, int64_t least, int64_t most,
                       size_t *value);

/* An array of `width` items for each row; see pages.h. */
void *rows_allocate(row_reader *in, size_t width, size_t size);

bool rows_begin(row_reader *in, size_t index, int64_t *number);
bool rows_end(row_reader *in);

/* Whether the line has only a comment left, if anything. */
bool rows_at_end(row_reader *in);

/* Whether what is left of the line holds a number, outside a comment. */
bool rows_has_number(row_reader *in);

/*
 * For a slip that Triangle reads past. A tolerant file gets a warning that ends in `remedy`, and
 * any other an error. Returns whether to go on.
 */
bool rows_slip(row_reader *in, const char *remedy, const char *format, ...) PTM_PRINTF(3, 4);

#endif
