/* A graph as read from a file, with the ids and weights that the file gives it. */
#ifndef PRIVTM_FORMATS_GRAPH_FILE_H
#define PRIVTM_FORMATS_GRAPH_FILE_H

#include "formats/graph/graph_request.h"
#include "formats/text/name_list.h"
#include "formats/text/sink.h"
#include "formats/text/text.h"

#include <privtm/graph.h>

enum { MOST_DECLARED_VERTICES = 1 << 30 };

/* Zero it before use. Its arrays are from pages.h. */
typedef struct graph_file {
    uint32_t vertices;
    ptm_edge *edges;
    size_t edge_count;
    size_t capacity;
    uint64_t first_id; /* Of vertex 0, if there are no `ids`. */
    uint64_t *ids;     /* Each vertex's number in the file, or where in `names` its name starts. */
    char *names;       /* If the ids are names: each ends in a zero byte. */
    double *weights; /* Unless all fit 32-bit integers: ascending, and edges hold positions here. */
    uint32_t weight_count;
    uint64_t unfit_line; /* Of the first edge, loops aside, whose weight is no length; or 0. */
    bool has_sides;      /* The graph is bipartite, and `ids` are from sided_id. */
    bool is_symmetric;   /* The format gave each edge both ways. */
} graph_file;

void graph_release(graph_file *file);

/*
 * Writes the vertex's id in the input as one cell of a table, whose `separator` is a comma or a
 * tab. A name is quoted if it must be, and gets an apostrophe if a spreadsheet would run it as a
 * formula.
 */
void graph_put_id(const graph_file *file, uint32_t vertex, char separator, sink *out);

/* Makes the names those of the graph's vertices, and releases the rest of the list. */
void graph_take_names(graph_file *file, const name_list *names);

/* For the readers, which leave the ranking of weights to graph_read. */
bool graph_add_edge(graph_file *file, text_cursor *cursor, uint32_t source, uint32_t target,
                    double weight);

static inline double graph_weight(const graph_file *file, int32_t stored)
{
    return file->weights ? file->weights[stored] : stored;
}

/* Whether an edge can hold the weight itself. */
static inline bool is_stored_weight(double weight)
{
    return weight >= INT32_MIN && weight <= INT32_MAX && weight == (int32_t)weight;
}

/* A bipartite graph numbers each side on its own. The number is below 2^63. */
static inline uint64_t sided_id(uint64_t number, column_role side)
{
    return number << 1 | side;
}

static inline const char *side_prefix(column_role side)
{
    return side == ROLE_SOURCE ? "left:" : "right:";
}

/* Moves to the next record that is no `%` comment. */
static inline bool graph_next_record(text_file *text)
{
    bool more;
    do
        more = text_next_record(text);
    while (more && *text->cursor.at == '%');
    return more;
}

#endif
