/* Edge lists: a source, a target and perhaps a weight on each line, under an optional header row.
 */
#include "formats/graph_file.h"
#include "support/order.h"
#include "support/pages.h"
#include "support/random.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

enum { SOURCE, TARGET, WEIGHT, ROLES, ABSENT = -1 };

typedef struct layout {
    int32_t column[ROLES];
    int32_t named_columns; /* 0 unless a header names the source and the target. */
} layout;

/* Vertices are numbered as they appear. A slot holds such a number plus one. */
typedef struct id_table {
    uint32_t *slots;
    size_t capacity;
} id_table;

static uint32_t *slot_for(const id_table *table, const uint64_t *ids, uint64_t id)
{
    for (size_t at = random_mix(id);; at++) {
        uint32_t *const slot = &table->slots[at & (table->capacity - 1)];
        if (*slot == 0 || ids[*slot - 1] == id)
            return slot;
    }
}

static bool number_id(graph_file *file, id_table *table, uint64_t id, uint32_t *vertex)
{
    if (2 * (size_t)file->vertices >= table->capacity) {
        table->capacity = GREATER(2 * table->capacity, 4096);
        if (file->vertices > INT32_MAX ||
            !pages_grow(&table->slots, 0, table->capacity, sizeof *table->slots) ||
            !pages_grow(&file->ids, file->vertices, table->capacity / 2, sizeof *file->ids))
            return false;
        for (uint32_t i = 0; i < file->vertices; i++)
            *slot_for(table, file->ids, file->ids[i]) = i + 1;
    }
    uint32_t *const slot = slot_for(table, file->ids, id);
    if (*slot == 0) {
        file->ids[file->vertices] = id;
        *slot = ++file->vertices;
    }
    *vertex = *slot - 1;
    return true;
}

static bool put_ids_in_order(graph_file *file, const id_table *table)
{
    uint64_t *const sorted = pages_alloc(file->vertices, sizeof *sorted);
    uint32_t *const rank = sorted ? pages_alloc(file->vertices, sizeof *rank) : NULL;
    if (rank) {
        memcpy(sorted, file->ids, file->vertices * sizeof *sorted);
        qsort(sorted, file->vertices, sizeof *sorted, compare_words);
        for (uint32_t i = 0; i < file->vertices; i++)
            rank[*slot_for(table, file->ids, sorted[i]) - 1] = i;
        for (ptm_edge *edge = file->edges; edge != file->edges + file->edge_count; edge++)
            *edge = (ptm_edge){rank[edge->source], rank[edge->target], edge->weight};
        memcpy(file->ids, sorted, file->vertices * sizeof *sorted);
    }
    pages_free(sorted);
    pages_free(rank);
    return rank != NULL;
}

/* Ids use all 64 bits, which text_integer does not. */
static bool read_id(text_cursor *cursor, const char *expected, uint64_t *id)
{
    const text_word word = text_next_word(cursor);
    size_t length = word.length;
    if (length > 2 && memcmp(word.start + length - 2, ".0", 2) == 0)
        length -= 2;
    *id = 0;
    for (size_t i = 0; i < length; i++)
        if (!isdigit((unsigned char)word.start[i]) || __builtin_mul_overflow(*id, 10, id) ||
            __builtin_add_overflow(*id, (uint64_t)(word.start[i] - '0'), id))
            return text_unexpected(cursor, word, expected);
    return length > 0 || text_unexpected(cursor, word, expected);
}

static bool is_among(text_word word, const char *names)
{
    for (const char *name = names; *name; name += strcspn(name, " "), name += *name == ' ')
        if (strcspn(name, " ") == word.length && strncasecmp(name, word.start, word.length) == 0)
            return true;
    return false;
}

/* A header has no number in it. Otherwise a damaged first edge would pass for one. */
static bool read_header(text_cursor cursor, layout *columns)
{
    static const char *const names[ROLES] = {"source src from", "target dst dest destination to",
                                             "weight value cost"};
    layout named = {{ABSENT, ABSENT, ABSENT}, 0};
    for (; !text_at_end(&cursor); named.named_columns++) {
        const text_word word = text_next_word(&cursor);
        double number;
        if (word.length > 0 && parse_real(word.start, &number) == word.start + word.length)
            return false;
        for (size_t role = 0; role < ROLES; role++)
            if (named.column[role] == ABSENT && is_among(word, names[role]))
                named.column[role] = named.named_columns;
    }
    if (named.column[SOURCE] != ABSENT && named.column[TARGET] != ABSENT)
        *columns = named;
    /* Three columns with an unfamiliar name for one are still an edge list with weights. */
    if (columns->named_columns == 3 && columns->column[WEIGHT] == ABSENT &&
        columns->column[SOURCE] + columns->column[TARGET] == 1)
        columns->column[WEIGHT] = 2;
    return true;
}

static bool read_edge(graph_file *file, id_table *table, text_cursor *cursor, const layout *columns)
{
    uint64_t ids[2] = {0, 0};
    double weight = 1;
    for (int32_t column = 0; column < (columns->named_columns ? columns->named_columns : ROLES);
         column++) {
        bool good = true;
        text_cursor ahead = *cursor;
        if (column == columns->column[SOURCE])
            good = read_id(cursor, "the source's id, a whole number from 0", &ids[SOURCE]);
        else if (column == columns->column[TARGET])
            good = read_id(cursor, "the target's id, a whole number from 0", &ids[TARGET]);
        else if (text_next_word(&ahead).length == 0 || column != columns->column[WEIGHT])
            *cursor = ahead;
        else
            good = text_real(cursor, "the weight", &weight);
        if (!good)
            return false;
    }
    uint32_t source, target;
    if (!number_id(file, table, ids[SOURCE], &source) ||
        !number_id(file, table, ids[TARGET], &target))
        return text_fail(cursor, "out of memory");
    return text_finish(cursor, "the edge") && graph_add_edge(file, cursor, source, target, weight);
}

bool graph_read_edge_list(graph_file *file, text_file *text)
{
    layout columns = {{0, 1, 2}, 0};
    id_table table = {0};
    bool more =
        !read_header(text->cursor, &columns) || graph_skip_comments(text, text_next_record(text));
    while (more && read_edge(file, &table, &text->cursor, &columns))
        more = graph_skip_comments(text, text_next_record(text));
    if (!has_error(text->cursor.trouble) && file->vertices > 0 && !put_ids_in_order(file, &table))
        text_fail(&text->cursor, "out of memory");
    pages_free(table.slots);
    return !has_error(text->cursor.trouble);
}

static void put_id(const graph_file *file, uint32_t vertex, sink *out)
{
    sink_printf(out, "%" PRIu64, file->ids ? file->ids[vertex] : file->first_id + vertex);
}

void graph_write_edges(const graph_file *file, const ptm_edge *edges, size_t count, sink *out)
{
    for (size_t i = 0; i < count; i++) {
        put_id(file, edges[i].source, out);
        sink_text(out, "\t");
        put_id(file, edges[i].target, out);
        sink_real(out, '\t', graph_weight(file, edges[i].weight));
        sink_text(out, "\n");
    }
}
