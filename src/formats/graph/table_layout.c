#include "formats/graph/table_layout.h"

#include "formats/graph/table_columns.h"
#include "formats/graph/table_header.h"

/* KONECT's first line is "% sym", "% asym" or "% bip", and then the kind of weights. */
static text_word konect_kind(const text_cursor *cursor)
{
    const char *const start = text_past_blanks(cursor->at + (*cursor->at == '%'));
    const text_word word = {start, strcspn(start, " \t,\r\n\xC2")};
    return *cursor->at == '%' && is_among(word, "sym asym bip") ? word : (text_word){start, 0};
}

/* Not a number with a fraction, nor a mark for a missing value: those are more likely mistakes. */
static bool is_name(text_word word)
{
    const size_t mark = word.length > 1 && (*word.start == '#' || *word.start == '%');
    const text_word rest = {word.start + mark, word.length - mark};
    uint64_t id;
    double real;
    return word.length != 0 && !table_parse_id(rest, true, &id) &&
           !text_is_failed_cell(word.start) && !is_among(word, "NA NaN null None") &&
           !(memchr(word.start, '.', word.length) && table_parse_number(word, &real));
}

/* A stray word among numbers is an error, and must not turn them all into names. */
static void judge_ids(const table_survey *table, table_layout *layout)
{
    enum { RAREST_NAMES = 10 };
    const table_sample *const sample = &table->sample;
    const size_t rows = sample->count - sample->first;
    size_t named = 0, first_named = 0;
    layout->fixed_point = true;
    for (size_t row = sample->first; row < sample->count; row++) {
        const text_word source = sample_cell(sample, row, layout->column[ROLE_SOURCE]).text;
        const text_word target = sample_cell(sample, row, layout->column[ROLE_TARGET]).text;
        if (source.length && target.length && (is_name(source) || is_name(target)) && named++ == 0)
            first_named = row;
        layout->fixed_point &=
            memchr(source.start, '.', source.length) && memchr(target.start, '.', target.length);
    }
    layout->names =
        table->request->names || 2 * named > rows || (named >= 2 && RAREST_NAMES * named >= rows);
    if (layout->names && !table->request->names && named < rows)
        TABLE_REMARK(table, sample->rows[first_named].start,
                     "note: an id here is no whole number from 0, so all ids are read as names");
    if (layout->names && !table->header.count && table->request->header == HEADER_AUTO)
        TABLE_REMARK(table, sample->rows[sample->first].start,
                     "note: the line is read as an edge between names; if it is a header, pass "
                     "--header yes");
}

/* Gephi says so in each row. */
static bool says_undirected(const table_survey *table)
{
    for (int32_t column = 0; column < table->header.count; column++)
        if (is_among(table->header.labels[column], "type"))
            return is_among(sample_cell(&table->sample, table->sample.first, column).text,
                            "undirected");
    return false;
}

static void move_to(text_cursor *cursor, const char *at)
{
    cursor->line += text_count_lines(cursor->at, at);
    cursor->at = at;
}

static void take_header(const table_survey *table, table_layout *layout, text_cursor *cursor)
{
    const table_sample *const sample = &table->sample;
    layout->has_header = table->header.count != 0;
    for (size_t role = 0; layout->has_header && role < 2; role++)
        table_label(table->header.labels[layout->column[role]], layout->id_labels[role]);
    if (sample->first > 0) {
        cell_reader row = {.dialect = sample->dialect,
                           .at = sample->rows[sample->first - 1].start,
                           .end = sample->end};
        move_to(cursor, cells_finish(&row));
    } else if (layout->has_header) {
        move_to(cursor, text_past_line(table->header.start, sample->end));
    }
}

/*
 * Between blanks, a line above the first plain row is more likely a comment than one further down.
 * So the edges start at the first whose target is marked too, or that has an end in a plain row.
 */
static void skip_top_comments(const table_survey *table, const table_layout *layout,
                              text_cursor *cursor)
{
    const char *const first = table->sample.rows[0].start, *at = cursor->at, *passed = NULL;
    for (; (at = table_next_row(layout, at, cursor->end)) < first;
         at = text_past_line(at, cursor->end)) {
        cell_reader row = {.dialect = layout->dialect, .at = at, .end = cursor->end};
        cell ends[2] = {0};
        if (cells_next(&row, false, &ends[0]) && cells_next(&row, false, &ends[1]) &&
            (*ends[1].text.start == *at ||
             sample_has_vertex(&table->sample, (text_word[]){ends[0].text, ends[1].text})))
            break;
        passed = at;
    }
    if (passed)
        TABLE_REMARK(table, passed,
                     "warning: the line is skipped as a comment; if it is an edge, put its first "
                     "name in quotes");
    move_to(cursor, at);
}

/* Where the first column holds text, a row may start with # or %. */
static void allow_marked_rows(const table_survey *table, table_layout *layout, text_cursor *cursor)
{
    const bool blanks = layout->dialect.separator == BLANKS;
    const bool is_unused = layout->column[ROLE_SOURCE] != 0 && layout->column[ROLE_TARGET] != 0 &&
                           layout->column[ROLE_WEIGHT] != 0;
    if (table->is_konect || !(layout->names || (is_unused && layout->has_header && !blanks)))
        return;
    layout->marked_width = GREATER(table->sample.rows[table->sample.first].count, 2);
    double number;
    for (int32_t column = 0; column < 32; column++)
        layout->number_columns |=
            (uint32_t)table_parse_number(
                sample_cell(&table->sample, table->sample.first, column).text, &number)
            << column;
    if (blanks && cursor->at < table->sample.rows[0].start)
        skip_top_comments(table, layout, cursor);
}

bool table_find_layout(table_layout *layout, text_file *text, const graph_request *request)
{
    text_cursor *const cursor = &text->cursor;
    const text_word kind = konect_kind(cursor);
    table_survey table = {.request = request, .cursor = cursor, .is_konect = kind.length != 0};
    table_sample *const sample = &table.sample;
    *layout = (table_layout){.bipartite = request->bipartite || is_among(kind, "bip")};
    const bool is_symmetric = is_among(kind, "sym");
    for (;; move_to(cursor, cursor->end)) {
        if (cursor->at == cursor->end && !text_fill(text))
            return false;
        sample_take(sample, cursor, request, request->separator);
        if (sample->count != 0 && (!sample->is_all_marked || request->names))
            break;
    }
    if (table.is_konect && !request->separator && sample->dialect.separator == '\t')
        sample_take(sample, cursor, request, BLANKS);
    if (!table_find_header(&table))
        return false;
    if (sample->first == sample->count)
        return TABLE_FAIL(
            &table, sample->rows[sample->count - 1].start,
            "the file has a header and no edges, expected lines of a source and a target");
    layout->dialect = sample->dialect;
    if (!table_choose_columns(&table, layout))
        return false;
    judge_ids(&table, layout);
    if (!request->undirected && (is_symmetric || says_undirected(&table)))
        TABLE_REMARK(&table, sample->rows[sample->first].start, "warning: " GRAPH_IS_UNDIRECTED);
    take_header(&table, layout, cursor);
    allow_marked_rows(&table, layout, cursor);
    return true;
}
