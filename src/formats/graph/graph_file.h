/* A graph as read from a file, with the ids and weights that the file gives it. */
#ifndef PRIVTM_FORMATS_GRAPH_FILE_H
#define PRIVTM_FORMATS_GRAPH_FILE_H

#include "formats/text/sink.h"
#include "formats/text/text.h"

#include <privtm/graph.h>

/* Zero it before use. Its arrays are from pages.h. */
typedef struct graph_file {
    uint32_t vertices;
    ptm_edge *edges;
    size_t edge_count;
    size_t capacity;
    uint64_t first_id; /* Of vertex 0, if there are no `ids`. */
    uint64_t *ids;     /* Each vertex's in the file, ascending. */
    double *weights; /* Unless all fit 32-bit integers: ascending, and edges hold positions here. */
} graph_file;

void graph_release(graph_file *file);

/* For the two readers, which leave ids and weights to graph_read. */
bool graph_add_edge(graph_file *file, text_cursor *cursor, uint32_t source, uint32_t target,
                    double weight);

static inline double graph_weight(const graph_file *file, int32_t stored)
{
    return file->weights ? file->weights[stored] : stored;
}

/* Moves on from the current record, if there is one, past those that are `%` comments. */
static inline bool graph_skip_comments(text_file *text, bool more)
{
    while (more && *text->cursor.at == '%')
        more = text_next_record(text);
    return more;
}

#endif
