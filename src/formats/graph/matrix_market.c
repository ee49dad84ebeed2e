/* Matrix Market's coordinate format. A row is a source, and a column a target. */
#include "formats/graph/matrix_market.h"

#include "support/basics.h"

#include <inttypes.h>
#include <strings.h>

enum { GENERAL, SYMMETRIC, SKEW };
enum { MOST_ROWS = 1 << 30 };

static bool choose(text_cursor *cursor, const char *const *choices, size_t count,
                   const char *expected, size_t *choice)
{
    const text_word word = text_next_word(cursor);
    for (*choice = 0; *choice < count; ++*choice)
        if (strlen(choices[*choice]) == word.length &&
            strncasecmp(choices[*choice], word.start, word.length) == 0)
            return true;
    return text_unexpected(cursor, word, expected);
}

bool graph_read_matrix(graph_file *file, text_file *text)
{
    static const char *const fields[] = {"pattern", "integer", "real", "double"};
    static const char *const shapes[] = {"general", "symmetric", "skew-symmetric"};
    text_cursor *const cursor = &text->cursor;
    size_t unused, field, shape;
    int64_t rows, columns, count;
    text_next_word(cursor);
    if (!choose(cursor, (const char *const[]){"matrix"}, 1, "'matrix'", &unused) ||
        !choose(cursor, (const char *const[]){"coordinate"}, 1, "'coordinate'", &unused) ||
        !choose(cursor, fields, COUNT_OF(fields), "'pattern', 'integer' or 'real'", &field) ||
        !choose(cursor, shapes, COUNT_OF(shapes), "'general', 'symmetric' or 'skew-symmetric'",
                &shape))
        return false;
    if (shape != GENERAL)
        text_warn(cursor,
                  "the matrix is symmetric, so an entry off the diagonal is an edge each way");
    if (!graph_skip_comments(text, text_next_record(text)))
        return text_fail(cursor, "the file ends early, expected the matrix's size");
    if (!text_bounded(cursor, "the number of rows", 1, MOST_ROWS, &rows) ||
        !text_bounded(cursor, "the number of columns", 1, MOST_ROWS, &columns) ||
        !text_bounded(cursor, "the number of entries", 0, INT64_MAX, &count) ||
        !text_finish(cursor, "the size"))
        return false;
    file->vertices = (uint32_t)GREATER(rows, columns);
    file->first_id = 1;
    for (int64_t i = 0; i < count; i++) {
        int64_t row, column;
        double weight = 1;
        if (!graph_skip_comments(text, text_next_record(text)))
            return text_fail(cursor, "the file ends after %" PRId64 " entries, expected %" PRId64,
                             i, count);
        if (!text_bounded(cursor, "the row", 1, rows, &row) ||
            !text_bounded(cursor, "the column", 1, columns, &column) ||
            (field != 0 && !text_real(cursor, "the value", &weight)) ||
            !text_finish(cursor, "the entry") ||
            !graph_add_edge(file, cursor, (uint32_t)row - 1, (uint32_t)column - 1, weight) ||
            (shape != GENERAL && row != column &&
             !graph_add_edge(file, cursor, (uint32_t)column - 1, (uint32_t)row - 1,
                             shape == SKEW ? -weight : weight)))
            return false;
    }
    return !graph_skip_comments(text, text_next_record(text)) ||
           text_fail(cursor, "there are more entries, expected %" PRId64, count);
}

typedef struct writer {
    const graph_file *file;
    sink *out;
} writer;

static void put_entry(ptm_edge edge, void *arg)
{
    const writer *const to = arg;
    sink_integer(to->out, '\n', (int64_t)edge.source + 1);
    sink_integer(to->out, ' ', (int64_t)edge.target + 1);
    if (to->file->weights)
        sink_real(to->out, ' ', to->file->weights[edge.weight]);
    else
        sink_integer(to->out, ' ', edge.weight);
}

bool graph_write_matrix(const graph_file *file, const ptm_graph *graph, sink *out)
{
    sink_printf(out, "%%%%MatrixMarket matrix coordinate %s general\n%u %u %zu",
                file->weights ? "real" : "integer", file->vertices, file->vertices,
                file->edge_count);
    for (uint32_t vertex = 0; vertex < file->vertices; vertex++)
        if (ptm_graph_visit(graph, vertex, put_entry, &(writer){file, out}) != PTM_OK)
            return false;
    sink_text(out, "\n");
    return true;
}
