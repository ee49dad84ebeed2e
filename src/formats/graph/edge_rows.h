/* Parsing a run of an edge list's rows. Threads do so at once, each on its own. */
#ifndef PRIVTM_FORMATS_EDGE_ROWS_H
#define PRIVTM_FORMATS_EDGE_ROWS_H

#include "formats/graph/table.h"

/* What can only be judged, or need only be said, once for the whole file. */
typedef enum row_event {
    EVENT_WEIGHT,
    EVENT_DOUBLE_TAB, /* Two ids and two tabs in a row: aligned, or one id and a weight. */
    EVENT_LEADING_ZERO,
    EVENT_MARKED_ROW,
    EVENT_ROUNDED_WEIGHT,
    EVENT_OTHER_KEY,
    EVENT_NO_LENGTH, /* A weight of 0 or less, on an edge that is no loop. */
    ROW_EVENTS
} row_event;

typedef struct row_events {
    uint64_t first_line[ROW_EVENTS]; /* Or 0. */
    char other_key[LONGEST_LABEL];
} row_events;

/* The arrays have room for each line. */
typedef struct edge_rows {
    size_t count;
    uint64_t *ids[2]; /* Numbers, or the hashes of names. */
    double *weights;
    char *names; /* Each source's and target's in turn, with zero bytes after them. */
    size_t names_size;
    row_events events;
} edge_rows;

/* The most that a row's names take beyond its own length. */
enum { NAMES_OVERHEAD = sizeof "left:" + sizeof "right:" };

/* Reads to the cursor's end, or to an error. */
bool edge_rows_parse(const table_layout *layout, text_cursor *cursor, edge_rows *rows);

#endif
