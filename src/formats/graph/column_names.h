/* What the labels in an edge list's header say about their columns. */
#ifndef PRIVTM_FORMATS_COLUMN_NAMES_H
#define PRIVTM_FORMATS_COLUMN_NAMES_H

#include "formats/graph/table.h"

enum { MOST_COLUMNS = 1024 };

typedef struct table_header {
    text_word labels[MOST_COLUMNS];
    int32_t count; /* 0 if there is no header. */
    const char *start;
} table_header;

/* The column that fits best, and another that fits as well. Either may be NO_COLUMN. */
typedef struct column_match {
    int32_t column, rival;
} column_match;

typedef enum pair_strength {
    PAIR_NONE,
    PAIR_WEAK,  /* Such as u and v, which might be vertices. */
    PAIR_STRONG /* Such as source and target. */
} pair_strength;

pair_strength header_find_ends(const table_header *header, column_match ends[2]);

/* Among the columns that are not `ends`. With `by_value`, value and cost count too. */
column_match header_find_weight(const table_header *header, const int32_t ends[2], bool by_value);

typedef enum label_kind {
    LABEL_UNKNOWN,
    LABEL_INDEX,     /* As pandas and R write one. */
    LABEL_NUMBER,    /* Such as id, which may be an index too. */
    LABEL_ATTRIBUTE, /* Such as timestamp or type. */
    LABEL_QUANTITY,  /* Such as distance. */
} label_kind;

label_kind label_kind_of(text_word label);

/* As pickup_zone and dropoff_zone do. */
bool labels_share_a_word(text_word one, text_word other);

#endif
