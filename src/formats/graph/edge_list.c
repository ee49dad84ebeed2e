/*
 * Edge lists: a source, a target and perhaps a weight on each line, under an optional header row.
 */
#include "formats/graph/edge_list.h"

#include "formats/text/numbering.h"
#include "support/pages.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

enum { SOURCE, TARGET, WEIGHT, ROLES, ABSENT = -1 };

typedef struct layout {
    int32_t column[ROLES];
    int32_t named_columns; /* 0 unless a header names the source and the target. */
    bool has_weights;
} layout;

static bool put_ids_in_order(graph_file *file, numbering *table)
{
    uint32_t *const ranks = numbering_sort(table);
    for (size_t i = 0; ranks && i < file->edge_count; i++)
        file->edges[i] = (ptm_edge){ranks[file->edges[i].source], ranks[file->edges[i].target],
                                    file->edges[i].weight};
    file->vertices = table->count;
    file->ids = table->keys;
    table->keys = NULL;
    pages_free(ranks);
    return ranks != NULL;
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

/* A header has no number and no banner in it. Otherwise a damaged first line would pass for one. */
static bool read_header(text_cursor cursor, layout *columns)
{
    static const char *const names[ROLES] = {"source src from", "target dst dest destination to",
                                             "weight value cost"};
    layout named = {{ABSENT, ABSENT, ABSENT}, 0, false};
    for (; !text_at_end(&cursor); named.named_columns++) {
        const text_word word = text_next_word(&cursor);
        double number;
        if (memmem(word.start, word.length, "%%", 2))
            return false;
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

static bool read_edge(graph_file *file, numbering *table, text_cursor *cursor, layout *columns)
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
            good = columns->has_weights = text_real(cursor, "the weight", &weight);
        if (!good)
            return false;
    }
    uint32_t source, target;
    if (!numbering_add(table, ids[SOURCE], &source) || !numbering_add(table, ids[TARGET], &target))
        return text_fail(cursor, "out of memory");
    return text_finish(cursor, "the edge") && graph_add_edge(file, cursor, source, target, weight);
}

/* Spreadsheets write an empty row as its separators. */
static bool next_row(text_file *text)
{
    bool more;
    do
        more = graph_skip_comments(text, text_next_record(text));
    while (more && strchr("\r\n", text->cursor.at[strspn(text->cursor.at, ",;")]));
    return more;
}

/* Whether two tabs come before the line's second and last word, as if an id's cell were empty. */
static bool may_lack_an_id(const text_file *text)
{
    const char *start = text->cursor.at;
    while (start != text->buffer && start[-1] == '\t')
        start--;
    const char *const gap = text->cursor.at + strcspn(text->cursor.at, " \t\r\n");
    if (*gap != '\t' || (start == text->cursor.at && gap[1] != '\t'))
        return false;
    text_cursor ahead = text->cursor;
    text_next_word(&ahead);
    text_next_word(&ahead);
    return text_at_end(&ahead);
}

bool graph_read_edge_list(graph_file *file, text_file *text)
{
    layout columns = {{0, 1, 2}, 0, false};
    numbering table = {0};
    uint64_t doubtful_line = 0;
    for (bool more = !read_header(text->cursor, &columns) || next_row(text); more;
         more = next_row(text)) {
        if (doubtful_line == 0 && may_lack_an_id(text))
            doubtful_line = text->cursor.line;
        if (!read_edge(file, &table, &text->cursor, &columns))
            break;
    }
    if (doubtful_line != 0 && columns.has_weights)
        problem_at(text->cursor.trouble, text->cursor.path, doubtful_line,
                   "a field is empty, expected a source and a target before the weight");
    if (!has_error(text->cursor.trouble) && !put_ids_in_order(file, &table))
        text_fail(&text->cursor, "out of memory");
    numbering_release(&table);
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
