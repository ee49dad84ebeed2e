/* The rules for the columns, in the order of the table in docs/graph-files.md. */
#include "formats/graph/table_columns.h"

/* Below the labels, is there a square of numbers whose rows have the same labels, or whose diagonal
 * is 0? */
static bool is_adjacency_matrix(const table_survey *table)
{
    const table_sample *const sample = &table->sample;
    const int32_t rows = (int32_t)(sample->count - sample->first),
                  width = (int32_t)sample_width(sample);
    const int32_t unlabelled = width - table->header.count, skipped = width - rows;
    if (rows < 2 + (skipped == 0) || skipped < 0 || skipped > 1 ||
        (skipped == 1 && unlabelled != 0 && unlabelled != 1))
        return false;
    bool has_same_labels = skipped == 1, has_no_loops = true;
    for (int32_t i = 0; i < rows; i++) {
        const size_t row = sample->first + (size_t)i;
        double value;
        if (!table_parse_weight(sample_cell(sample, row, skipped + i).text, sample->dialect,
                                &value))
            return false;
        has_no_loops &= value == 0;
        has_same_labels = has_same_labels && is_same(sample_cell(sample, row, 0).text,
                                                     table->header.labels[i + 1 - unlabelled]);
    }
    /* pandas numbers both the rows and the columns of a short edge list. */
    return skipped == 0
               ? has_no_loops
               : has_same_labels && (has_no_loops || rows > 3 || !sample_has_numbers(sample, 0));
}

/* Whether anything speaks against two columns that no label calls the ends. `third` may be
 * NO_COLUMN. */
static bool are_doubtful(const table_survey *table, int32_t source, int32_t target, int32_t third)
{
    const text_word *const labels = table->header.labels;
    if (table->header.count == 2 || labels_share_a_word(labels[source], labels[target]))
        return false;
    for (size_t i = 0; i < 2; i++)
        if (labels[i ? target : source].length > 1 &&
            label_kind_of(labels[i ? target : source]) == LABEL_QUANTITY)
            return true;
    return third != NO_COLUMN &&
           (labels_share_a_word(labels[target], labels[third]) ||
            sample_overlap(&table->sample, target, third) >
                GREATER(4 * sample_overlap(&table->sample, source, target), 0.25));
}

/* With labels that name no ends: the two columns that are neither an index nor about the edge. */
static bool find_ends_by_place(const table_survey *table, int32_t *columns)
{
    const table_sample *const sample = &table->sample;
    int32_t left[4] = {0}, count = 0;
    for (int32_t column = 0; column < table->header.count && count < 4; column++) {
        const text_word label = table->header.labels[column];
        left[count] = column;
        count += table->header.count == 2 ||
                 !(table_is_index(table, column) || table_is_empty(table, column) ||
                   label_kind_of(label) == LABEL_ATTRIBUTE || is_among(label, "weight") ||
                   (count >= 2 && label_kind_of(label) == LABEL_QUANTITY) ||
                   column == columns[ROLE_WEIGHT]);
    }
    /* In "id,parent,weight" the first column is no index after all. */
    if (count == 1 && left[0] == 1 && label_kind_of(table->header.labels[0]) == LABEL_NUMBER) {
        left[0] = 0;
        left[count++] = 1;
    }
    const bool is_triple = count == 3 && table->header.count == 3 &&
                           sample_has_numbers(sample, 2) &&
                           (sample->count - sample->first < 2 || !sample_rises(sample, 0, 1));
    if ((count != 2 && !is_triple) ||
        are_doubtful(table, left[0], left[1], is_triple ? 2 : NO_COLUMN))
        return table_ask_for_ends(table);
    memcpy(columns, left, (is_triple && !drops_weights(table->request) ? 3 : 2) * sizeof *columns);
    if (is_triple)
        TABLE_REMARK(table, table_top(table),
                     "warning: the header's names are unknown, so the columns are taken in order; "
                     "--source, --target and --weight pick others");
    return true;
}

/* Four words are KONECT's and the Network Repository's habit. A comma might be a decimal one. */
static bool check_unnamed(const table_survey *table)
{
    const table_sample *const sample = &table->sample;
    const uint32_t width = sample->rows[sample->first].width;
    const bool counts = sample->count - sample->first >= 3 && sample_rises(sample, 0, 1);
    bool is_plain =
        !counts && sample->dialect.separator != ',' && sample->count - sample->first != 4;
    for (size_t row = sample->first; row < sample->count; row++)
        is_plain &= sample->rows[row].width == width;
    if (width > 4 || (width == 4 && !is_plain))
        return TABLE_FAIL(table, table_top(table),
                          "the line has %u fields and there is no header, expected it to end after "
                          "the weight; pick columns with --source, --target and --weight",
                          width);
    if (width == 3 && counts && sample->dialect.separator != BLANKS)
        TABLE_REMARK(table, table_top(table),
                     "warning: column 1 counts the rows, and is read as the source; if it is an "
                     "index, pass --source 2 --target 3");
    return true;
}

static bool find_ends(const table_survey *table, int32_t *columns)
{
    const char *const *const picks = table->request->columns;
    const bool is_free = !picks_columns(table->request) && !table->is_konect;
    column_match ends[2] = {{0, NO_COLUMN}, {1, NO_COLUMN}};
    const pair_strength named =
        table->header.count ? header_find_ends(&table->header, ends) : PAIR_NONE;
    if (is_free && !table->header.count && !check_unnamed(table))
        return false;
    if (is_free && named != PAIR_STRONG && is_adjacency_matrix(table))
        return TABLE_FAIL(
            table, table_top(table),
            "the file is an adjacency matrix, expected a row for each edge; if it has "
            "those, pick their columns with --source and --target");
    if (table->header.count && named == PAIR_NONE && !(picks[ROLE_SOURCE] && picks[ROLE_TARGET])) {
        if (!find_ends_by_place(table, columns))
            return false;
        for (size_t role = 0; role < 2; role++)
            ends[role] = (column_match){columns[role], NO_COLUMN};
    }
    for (column_role role = ROLE_SOURCE; role <= ROLE_TARGET; role++)
        if (picks[role] ? !table_take_pick(table, role, &columns[role])
                        : !table_take_match(table, ends[role], role, &columns[role]))
            return false;
    return true;
}

static bool find_weight(const table_survey *table, int32_t *columns)
{
    if (!table->header.count) {
        columns[ROLE_WEIGHT] = columns[ROLE_SOURCE] + columns[ROLE_TARGET] == 1 ? 2 : NO_COLUMN;
        return true;
    }
    column_match match = header_find_weight(&table->header, columns, true);
    if (match.column != NO_COLUMN && !sample_has_numbers(&table->sample, match.column))
        match = header_find_weight(&table->header, columns, false);
    int32_t others = 0, last = NO_COLUMN;
    for (int32_t column = 0; column < table->header.count; column++) {
        if (column != columns[ROLE_SOURCE] && column != columns[ROLE_TARGET] &&
            !table_is_index(table, column) && !table_is_empty(table, column)) {
            others++;
            last = column;
        }
    }
    if (match.column == NO_COLUMN && others == 1 &&
        label_kind_of(table->header.labels[last]) == LABEL_QUANTITY &&
        sample_has_numbers(&table->sample, last))
        match.column = last;
    return table_take_match(table, match, ROLE_WEIGHT, &columns[ROLE_WEIGHT]);
}

bool table_choose_columns(const table_survey *table, table_layout *layout)
{
    const table_sample *const sample = &table->sample;
    const bool is_picked = table->request->columns[ROLE_WEIGHT] && !drops_weights(table->request);
    const char *const pick = table->request->columns[ROLE_WEIGHT];
    const text_word third = sample_cell(sample, sample->first, 2).text;
    int32_t *const columns = layout->column;
    layout->needs_key = is_picked && !table->header.count && third.length != 0 &&
                        *third.start == '{' && strcmp(pick, "3") != 0;
    layout->weight_key = layout->needs_key ? pick : "weight";
    columns[ROLE_WEIGHT] = layout->needs_key ? 2 : NO_COLUMN;
    layout->width = table->header.count             ? (uint32_t)table->header.count
                    : table->is_konect              ? GREATER(sample_width(sample), 4)
                    : picks_columns(table->request) ? GREATER(sample_width(sample), 3)
                                                    : GREATER(sample->rows[sample->first].width, 3);
    return (!is_picked || layout->needs_key ||
            table_take_pick(table, ROLE_WEIGHT, &columns[ROLE_WEIGHT])) &&
           find_ends(table, columns) &&
           (pick || columns[ROLE_WEIGHT] != NO_COLUMN || find_weight(table, columns)) &&
           table_report_columns(table, columns);
}
