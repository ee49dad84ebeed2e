#include "formats/graph/edge_rows.h"

#include "formats/graph/dictionary.h"
#include "formats/graph/graph_file.h"

#include <math.h>
#include <stdio.h>

static void record(edge_rows *rows, row_event event, uint64_t line)
{
    if (rows->events.first_line[event] == 0)
        rows->events.first_line[event] = line;
}

static bool refuse(text_cursor *cursor, const cell *found, const char *expected)
{
    if (found->text.length == 0)
        return text_fail(cursor, "%s, expected %s",
                         found->text.start ? "a field is empty" : "the line ends early", expected);
    return text_unexpected(cursor, found->text, expected);
}

static void take_name(const table_layout *layout, edge_rows *rows, column_role role, cell found)
{
    char *const name = rows->names + rows->names_size;
    char *const end =
        cell_copy(found, layout->dialect, stpcpy(name, layout->bipartite ? side_prefix(role) : ""));
    *end = '\0';
    rows->ids[role][rows->count] = name_hash((text_word){name, (size_t)(end - name)});
    rows->names_size += (size_t)(end - name) + 1;
}

static bool take_id(const table_layout *layout, text_cursor *cursor, edge_rows *rows,
                    column_role role, const cell *found)
{
    const text_word word = found->text;
    if (word.length == 0 || text_is_failed_cell(word.start))
        return refuse(cursor, found, role == ROLE_SOURCE ? "the source's id" : "the target's id");
    if (layout->names) {
        take_name(layout, rows, role, *found);
        return true;
    }
    uint64_t id;
    if (!table_parse_id(word, layout->fixed_point, &id) || (layout->bipartite && id > INT64_MAX))
        return refuse(
            cursor, found,
            role == ROLE_SOURCE
                ? "the source's id, a whole number from 0; if ids are names, pass --names"
                : "the target's id, a whole number from 0; if ids are names, pass --names");
    if (word.length > 1 && word.start[0] == '0' && word.start[1] >= '0' && word.start[1] <= '9')
        record(rows, EVENT_LEADING_ZERO, cursor->line);
    rows->ids[role][rows->count] = layout->bipartite ? sided_id(id, role) : id;
    return true;
}

static bool look_up_weight(const table_layout *layout, text_cursor *cursor, edge_rows *rows,
                           cell *found)
{
    text_word other = {NULL, 0};
    const text_word dictionary = found->text;
    if (!dictionary_find(dictionary, layout->weight_key, &found->text, &other))
        return text_unexpected(cursor, dictionary, "attributes such as {'weight': 2}");
    if (other.length != 0 && rows->events.first_line[EVENT_OTHER_KEY] == 0) {
        record(rows, EVENT_OTHER_KEY, cursor->line);
        table_label(other, rows->events.other_key);
    }
    return true;
}

static bool is_rounded(text_word word, double weight)
{
    uint64_t whole;
    return weight >= 0x1p53 && table_parse_id(word, false, &whole) &&
           (weight >= 0x1p64 || (uint64_t)weight != whole);
}

static bool take_weight(const table_layout *layout, text_cursor *cursor, edge_rows *rows,
                        cell found)
{
    double *const weight = &rows->weights[rows->count];
    *weight = 1;
    if (found.text.length != 0 && *found.text.start == '{' &&
        !look_up_weight(layout, cursor, rows, &found))
        return false;
    if (found.text.length == 0)
        return true;
    record(rows, EVENT_WEIGHT, cursor->line);
    if (!table_parse_weight(found.text, layout->dialect, weight))
        return refuse(
            cursor, &found,
            memchr(found.text.start, ',', found.text.length)
                ? "a finite number for the weight, with a decimal point and no comma"
                : "a finite number for the weight; --weight picks another column, or none");
    if (is_rounded(found.text, *weight))
        record(rows, EVENT_ROUNDED_WEIGHT, cursor->line);
    return true;
}

/* Files that were joined leave one, and its cells would pass for names. */
static bool repeats_header(const table_layout *layout, const cell *cells)
{
    for (size_t role = 0; role < 2; role++)
        if (!layout->has_header || cells[role].text.length == 0 ||
            cells[role].text.length != strlen(layout->id_labels[role]) ||
            memcmp(cells[role].text.start, layout->id_labels[role], cells[role].text.length) != 0)
            return false;
    return true;
}

static bool has_double_tab(const char *start)
{
    const char *const source = text_past_blanks(start);
    const char *const gap = source + strcspn(source, " \t\r\n");
    return *gap == '\t' && (gap[1] == '\t' || (source != start && source[-1] == '\t'));
}

static bool split_row(const table_layout *layout, text_cursor *cursor, cell_reader *row,
                      cell *cells)
{
    for (;;) {
        size_t role = 0;
        while (role < ROLES && layout->column[role] != (int32_t)row->count)
            role++;
        cell found;
        if (!cells_next(row, role == ROLE_WEIGHT || (role < ROLES && !layout->names), &found))
            return true;
        if (row->fault)
            return text_fail(cursor, "%s", row->fault);
        if (row->count > layout->width && found.text.length != 0) {
            char expected[80];
            snprintf(expected, sizeof expected, "the line to end after %u fields", layout->width);
            return text_unexpected(cursor, found.text, expected);
        }
        if (role < ROLES)
            cells[role] = found;
    }
}

NO_INLINE static bool parse_any_row(const table_layout *layout, text_cursor *cursor,
                                    edge_rows *rows)
{
    const char *const start = table_next_row(layout, cursor->at, cursor->end);
    if (start != cursor->at) {
        cursor->line += text_count_lines(cursor->at, start);
        cursor->at = start;
        return true;
    }
    cell_reader row = {.dialect = layout->dialect, .at = start, .end = cursor->end};
    cell cells[ROLES] = {0};
    if (!split_row(layout, cursor, &row, cells))
        return false;
    if (repeats_header(layout, cells))
        return text_fail(cursor, "the header is repeated, expected an edge");
    if (!take_id(layout, cursor, rows, ROLE_SOURCE, &cells[ROLE_SOURCE]) ||
        !take_id(layout, cursor, rows, ROLE_TARGET, &cells[ROLE_TARGET]) ||
        !take_weight(layout, cursor, rows, cells[ROLE_WEIGHT]))
        return false;
    if (rows->weights[rows->count] <= 0 &&
        (layout->bipartite ||
         rows->ids[ROLE_SOURCE][rows->count] != rows->ids[ROLE_TARGET][rows->count]))
        record(rows, EVENT_NO_LENGTH, cursor->line);
    if (layout->dialect.separator == BLANKS && row.count == 2 && has_double_tab(start))
        record(rows, EVENT_DOUBLE_TAB, cursor->line);
    if ((*start == '#' || *start == '%') && layout->names)
        record(rows, EVENT_MARKED_ROW, cursor->line);
    rows->count++;
    cursor->at = cells_finish(&row);
    cursor->line +=
        memchr(start, '"', (size_t)(cursor->at - start)) ? text_count_lines(start, cursor->at) : 1;
    return true;
}

/* Up to 19 digits, with no zero before them. NULL for anything else. */
ALWAYS_INLINE const char *take_digits(const char *at, uint64_t *value)
{
    static const uint32_t tens[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
    uint64_t eight;
    size_t count = peek_digits(at, &eight);
    if (count == 0 || (*at == '0' && count > 1))
        return NULL;
    *value = join_eight_digits(eight << (64 - 8 * count));
    size_t total = count;
    while (count == 8 && (count = peek_digits(at + total, &eight)) != 0) {
        *value = *value * tens[count] + join_eight_digits(eight << (64 - 8 * count));
        total += count;
    }
    return total <= 19 ? at + total : NULL;
}

ALWAYS_INLINE const char *past_spaces(const char *at)
{
    while (*at == ' ')
        at++;
    return at;
}

ALWAYS_INLINE bool is_gap(char byte, char separator)
{
    return byte == separator || (byte == '\t' && separator == BLANKS);
}

/* Takes rows of two plain numbers and perhaps a weight, and stops at any other line. */
static void parse_plain_rows(const table_layout *layout, text_cursor *cursor, edge_rows *rows)
{
    const char separator = layout->dialect.separator;
    const bool weighted = layout->column[ROLE_WEIGHT] == 2, bipartite = layout->bipartite;
    const char *const end = cursor->end;
    uint64_t *const sources = rows->ids[ROLE_SOURCE], *const targets = rows->ids[ROLE_TARGET];
    double *const weights = rows->weights;
    const char *start = cursor->at;
    size_t count = rows->count;
    for (; start != end; count++) {
        uint64_t source, target;
        double weight = 1;
        const char *at = take_digits(past_spaces(start), &source);
        if (!at || !is_gap(*at, separator) || !(at = take_digits(past_spaces(at + 1), &target)))
            break;
        if (*at != '\n') {
            const char *const next = past_spaces(at + is_gap(*at, separator));
            if (text_is_line_end(*next))
                at = next;
            else if (weighted && is_gap(*at, separator) && (at = parse_real(next, &weight)) &&
                     fabs(weight) < 0x1p53 && text_is_line_end(*(at = past_spaces(at))))
                record(rows, EVENT_WEIGHT, cursor->line + count - rows->count);
            else
                break;
            at += at[0] == '\r' && at + 1 != end && at[1] == '\n';
        }
        if (bipartite && (source | target) > INT64_MAX)
            break;
        if (weight <= 0 && (bipartite || source != target))
            record(rows, EVENT_NO_LENGTH, cursor->line + count - rows->count);
        sources[count] = bipartite ? sided_id(source, ROLE_SOURCE) : source;
        targets[count] = bipartite ? sided_id(target, ROLE_TARGET) : target;
        weights[count] = weight;
        start = at + 1;
    }
    cursor->at = start;
    cursor->line += count - rows->count;
    rows->count = count;
}

bool edge_rows_parse(const table_layout *layout, text_cursor *cursor, edge_rows *rows)
{
    const bool plain =
        !layout->names && layout->column[ROLE_SOURCE] == 0 && layout->column[ROLE_TARGET] == 1;
    rows->count = rows->names_size = 0;
    for (;;) {
        if (plain)
            parse_plain_rows(layout, cursor, rows);
        if (cursor->at == cursor->end)
            return true;
        if (!parse_any_row(layout, cursor, rows))
            return false;
    }
}
