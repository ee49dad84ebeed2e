/* The rules for the header, in the order of the table in docs/graph-files.md. */
#include "formats/graph/table_header.h"

#include "support/grow.h"

typedef enum verdict { IS_EDGE, IS_HEADER, IS_UNCLEAR } verdict;

static void read_labels(table_survey *table, const char *start, char separator)
{
    table_header *const header = &table->header;
    cell_reader row = {.dialect = {separator, false}, .at = start, .end = table->sample.end};
    header->count = 0;
    header->start = start;
    for (cell found; header->count < MOST_COLUMNS && cells_next(&row, false, &found);)
        header->labels[header->count++] = found.text;
}

/* With commas too, whatever they mean: a weight that is refused must not make its row a header. */
static bool has_number(const table_header *header)
{
    double value;
    FOR_EACH (label, header->labels, (size_t)header->count)
        if (table_parse_number(*label, &value) ||
            (memchr(label->start, ',', label->length) &&
             strspn(label->start, "0123456789,.eE+-") >= label->length &&
             isdigit((unsigned char)label->start[strspn(label->start, "+-")])))
            return true;
    return false;
}

/* Whether the first label is made as the id below it is: node1 above node7, or u above w. */
static bool resembles_ids(const table_survey *table)
{
    const text_word label = table->header.labels[0];
    const text_word id = sample_cell(&table->sample, table->sample.first, 0).text;
    size_t stem = 0;
    while (stem < label.length && !isdigit((unsigned char)label.start[stem]))
        stem++;
    return (label.length == 1 && id.length == 1) ||
           (stem < label.length && stem < id.length && memcmp(label.start, id.start, stem) == 0);
}

/* pandas writes an empty label above its index, and numbers the columns that have no names. */
static bool has_index_label(const table_header *header)
{
    bool numbered = true;
    for (int32_t column = 1; column < header->count; column++) {
        uint64_t number;
        numbered &= table_parse_id(header->labels[column], false, &number) &&
                    number + 1 == (uint64_t)column;
    }
    return header->count > 2 && header->labels[0].length == 0 && (numbered || !has_number(header));
}

/* R's write.table gives its row names no label. */
static bool lacks_index_label(const table_survey *table)
{
    const table_sample *const sample = &table->sample;
    for (size_t row = sample->first; row < sample->count; row++)
        if ((int32_t)sample->rows[row].count != table->header.count + 1 ||
            sample->rows[row].width != sample->rows[row].count)
            return false;
    return sample->first < sample->count && table->header.count < MOST_COLUMNS &&
           ((sample_cell(sample, sample->first, 0).quoted && *table->header.start == '"') ||
            sample_rises(sample, 0, 1));
}

static verdict judge_first_row(const table_survey *table)
{
    const table_header *const header = &table->header;
    const table_sample *const sample = &table->sample;
    column_match ends[2];
    const pair_strength pair = header_find_ends(header, ends);
    if (table_picks_by_name(table) || has_index_label(header) ||
        (pair == PAIR_STRONG && (header->count > 3 || !has_number(header))))
        return IS_HEADER;
    if (header->count < 2 || has_number(header) ||
        (header->count > 2 && *header->labels[2].start == '{'))
        return IS_EDGE;
    if (header->count > 2 && lacks_index_label(table))
        return IS_HEADER;
    if (sample->first == sample->count)
        return pair == PAIR_NONE ? IS_EDGE : IS_UNCLEAR;
    /* A word above numbers is a label, or else a flaw such as n/a in an edge whose ends come again.
     */
    const bool recurs = sample_has_vertex(sample, header->labels);
    for (int32_t column = 0; column < header->count; column++)
        if (header->labels[column].length != 0 && sample_has_numbers(sample, column))
            return !recurs                                                    ? IS_HEADER
                   : column < 2                                               ? IS_EDGE
                   : label_kind_of(header->labels[column]) >= LABEL_ATTRIBUTE ? IS_HEADER
                                                                              : IS_UNCLEAR;
    if (resembles_ids(table))
        return IS_EDGE;
    if (pair != PAIR_NONE)
        return recurs ? IS_UNCLEAR : IS_HEADER;
    return recurs || sample->dialect.separator == BLANKS ||
                   strcspn(header->labels[0].start, "0123456789@") < header->labels[0].length
               ? IS_EDGE
               : IS_UNCLEAR;
}

/* A title fills one cell, or comes before a plain header of another width. */
static size_t count_titles(table_survey *table)
{
    enum { MOST_TITLES = 8 };
    const table_sample *const sample = &table->sample;
    size_t lone = 0;
    for (size_t row = 0; row < LESSER(sample->count, MOST_TITLES); row++) {
        column_match ends[2];
        read_labels(table, sample->rows[row].start, sample->dialect.separator);
        if (header_find_ends(&table->header, ends) == PAIR_STRONG && !has_number(&table->header))
            return row > lone && sample->rows[row].filled == sample->rows[lone].filled ? lone : row;
        if (isdigit((unsigned char)*sample_cell(sample, row, 0).text.start))
            break;
        lone += lone == row && sample->rows[row].filled == 1 && row + 1 < sample->count;
    }
    return lone;
}

/* Between blanks, "From Node" and "Edge Weight" are one label each. */
static void join_labels(table_header *header)
{
    int32_t kept = 1;
    for (int32_t column = 1; column < header->count; column++) {
        const text_word label = header->labels[column];
        text_word *const last = &header->labels[kept - 1];
        if (is_among(label, "id node vertex") || is_among(*last, "edge"))
            last->length = (size_t)(label.start + label.length - last->start);
        else
            header->labels[kept++] = label;
    }
    header->count = kept;
}

/* Whether a line of words fits the rows so badly that it cannot be naming their columns. */
static bool is_title(const table_survey *table, const column_match *ends, int32_t width)
{
    const bool blanks = table->sample.dialect.separator == BLANKS;
    if (table_picks_by_name(table) || width == 0)
        return false;
    if (ends)
        return blanks && width >= 2 && GREATER(ends[0].column, ends[1].column) >= width;
    return blanks ? table->header.count != width
                  : table->header.count < width && !sample_rises(&table->sample, 0, 1);
}

/* A label may hold a #, so only one between spaces, above the last column, starts a comment. */
static void drop_comment(table_header *header, int32_t width)
{
    if (width < 1 || width > header->count)
        return;
    text_word *const last = &header->labels[width - 1];
    const char *const mark = memmem(last->start, last->length, " # ", 3);
    if (mark) {
        last->length = (size_t)(mark - last->start);
        header->count = width;
    }
}

static void fit_header(table_survey *table)
{
    table_header *const header = &table->header;
    const int32_t width = (int32_t)sample_width(&table->sample);
    column_match ends[2];
    drop_comment(header, width);
    if (table->sample.dialect.separator == BLANKS && header->count > width && width > 0)
        join_labels(header);
    const bool named = header_find_ends(header, ends) != PAIR_NONE;
    if ((named || *header->start == '"') && lacks_index_label(table)) {
        memmove(header->labels + 1, header->labels, (size_t)header->count++ * sizeof(text_word));
        header->labels[0].length = 0;
    } else if (is_title(table, named ? ends : NULL, width)) {
        TABLE_REMARK(table, header->start, "warning: the line is skipped as a title");
        header->count = 0;
    }
}

/* SNAP and NumPy put the header in a comment. Prose must not pass for one. */
static void find_commented_header(table_survey *table)
{
    const table_sample *const sample = &table->sample;
    table_header *const header = &table->header;
    const char *comment = NULL;
    for (const char *at = table->cursor->at; at != sample->rows[0].start;
         at = text_past_line(at, sample->end))
        comment = *at == '#' || *at == '%' ? at : comment;
    header->count = 0;
    if (!comment)
        return;
    read_labels(table, comment + strspn(comment, "#% "), sample->dialect.separator);
    column_match ends[2];
    bool fits = header_find_ends(header, ends) == PAIR_STRONG &&
                (header->count > 2 || ends[0].column != 0 || sample->dialect.separator != BLANKS);
    for (int32_t column = 0; fits && column < header->count; column++)
        fits = column == ends[0].column || column == ends[1].column ||
               label_kind_of(header->labels[column]) != LABEL_UNKNOWN;
    if (!(fits || table_picks_by_name(table)) || header->count != (int32_t)sample->rows[0].count)
        header->count = 0;
}

bool table_find_header(table_survey *table)
{
    table_sample *const sample = &table->sample;
    if (table->request->header == HEADER_NO || table->is_konect)
        return true;
    const size_t titles = count_titles(table);
    if (titles > 0)
        TABLE_REMARK(table, sample->rows[0].start, "warning: %zu line%s skipped as a title", titles,
                     titles == 1 ? " is" : "s are");
    read_labels(table, sample->rows[titles].start, sample->dialect.separator);
    sample->first = titles + 1;
    switch (table->request->header == HEADER_YES ? IS_HEADER : judge_first_row(table)) {
    case IS_HEADER:
        fit_header(table);
        return true;
    case IS_EDGE:
        sample->first = titles;
        find_commented_header(table);
        return true;
    default:
        return TABLE_FAIL(table, table->header.start,
                          "cannot tell whether this line is a header or an edge between names; "
                          "pass --header yes or --header no");
    }
}
