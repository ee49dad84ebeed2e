#include "formats/graph/table_sample.h"

#include "formats/text/name_list.h"

static cell_reader start_row(const table_sample *sample, const char *start)
{
    return (cell_reader){.dialect = sample->dialect, .at = start, .end = sample->end};
}

/* Which columns hold numbers is not known yet, so a cell's first byte decides. */
static bool next_cell(cell_reader *row, cell *found)
{
    const char first = *text_past_spaces(row->at);
    return cells_next(row, isdigit((unsigned char)first) || first == '-' || first == '"', found);
}

static void take_rows(table_sample *sample, const char *at, size_t most)
{
    table_layout layout = {.dialect = sample->dialect,
                           .marked_width = sample->is_all_marked ? ANY_WIDTH : 0};
    sample->count = sample->first = 0;
    while (sample->count < most && (at = table_next_row(&layout, at, sample->end)) != sample->end) {
        sample_row *const own = &sample->rows[sample->count++];
        *own = (sample_row){.start = at};
        cell_reader row = start_row(sample, at);
        for (cell found; next_cell(&row, &found); own->count++) {
            own->width = found.text.length ? row.count : own->width;
            own->filled += found.text.length != 0;
        }
        at = cells_finish(&row);
        if (layout.marked_width == 0 && layout.dialect.separator != BLANKS && own->count >= 2)
            layout.marked_width = own->count;
    }
}

cell sample_cell(const table_sample *sample, size_t row, int32_t column)
{
    cell_reader reader = start_row(sample, sample->rows[row].start);
    for (cell found; next_cell(&reader, &found);)
        if ((int32_t)reader.count == column + 1)
            return found;
    return (cell){{sample->rows[row].start, 0}, false};
}

/* Whether the cell is a number, another separator and more, so that this is not the file's. */
static bool is_several_cells(cell found, int32_t column)
{
    const text_word word = found.text;
    const size_t digits = strspn(word.start, "0123456789.e+");
    if (found.quoted || word.length == 0)
        return false;
    const char after = *text_past_spaces(word.start + digits);
    return word.start[word.length - 1] == ',' ||
           (column == 0 && memmem(word.start, word.length, " # ", 3)) ||
           (isdigit((unsigned char)*word.start) && digits < word.length &&
            (isdigit((unsigned char)after) || (column == 0 && (after == ',' || after == ';'))));
}

static bool is_split(const table_sample *sample, size_t row)
{
    return sample->rows[row].count >= 2 && !is_several_cells(sample_cell(sample, row, 0), 0) &&
           !is_several_cells(sample_cell(sample, row, 1), 1);
}

/* How many rows have as many cells as the first that is split; 0 unless half are split. */
static size_t agreement(const table_sample *sample)
{
    size_t split = 0, agreeing = 0;
    uint32_t count = 0;
    const bool trusted = sample->count > 0 && is_split(sample, 0);
    for (size_t row = 0; row < sample->count; row++) {
        if (trusted ? sample->rows[row].count < 2 : !is_split(sample, row))
            continue;
        count = count ? count : sample->rows[row].count;
        split++;
        agreeing += sample->rows[row].count == count;
    }
    return 2 * split >= sample->count ? split + agreeing : 0;
}

/* NetworkX puts commas in its attributes and tuples. Returns the separator before them, or 0. */
static char python_separator(const char *start, const char *end)
{
    const size_t length = (size_t)(text_past_line(start, end) - start);
    const char *const brace = memchr(start, '{', length);
    if (brace && brace != start && strchr("'}", brace[1]) && strchr(" \t,;|", brace[-1]))
        return brace[-1];
    return *start == '(' && memmem(start, length, ") (", 3) ? BLANKS : 0;
}

/* Lists of two or three numbers mix tabs with spaces, and align their columns with either. */
static bool is_aligned_list(table_sample *sample, const char *start)
{
    uint64_t id;
    sample->dialect = (cell_dialect){BLANKS, true};
    take_rows(sample, start, SAMPLE_ROWS);
    return sample->count > 0 && sample_width(sample) <= 3 &&
           table_parse_id(sample_cell(sample, 0, 0).text, false, &id) &&
           table_parse_id(sample_cell(sample, 0, 1).text, false, &id) &&
           (sample->rows[0].width < 3 || sample_has_numbers(sample, 2));
}

static char find_separator(table_sample *sample, const char *start, const graph_request *request)
{
    enum { ROWS = 64 };
    char best = BLANKS;
    size_t best_score = 0;
    for (const char *candidate = "\t;,|"; *candidate; candidate++) {
        sample->dialect = (cell_dialect){*candidate, false};
        take_rows(sample, start, ROWS);
        const size_t score = agreement(sample);
        best = (char)(score > best_score ? *candidate : best);
        best_score = GREATER(score, best_score);
    }
    return (char)(best == '\t' && !picks_columns(request) && is_aligned_list(sample, start) ? BLANKS
                                                                                            : best);
}

void sample_take(table_sample *sample, const text_cursor *cursor, const graph_request *request,
                 char separator)
{
    sample->end = cursor->end;
    const char *const first = table_next_row(&(table_layout){0}, cursor->at, cursor->end);
    const char python = python_separator(first == cursor->end ? cursor->at : first, cursor->end);
    sample->is_all_marked = first == cursor->end;
    if (!separator)
        separator = (char)(python ? python : find_separator(sample, cursor->at, request));
    sample->dialect = (cell_dialect){separator, python != 0 || separator == BLANKS};
    take_rows(sample, cursor->at, SAMPLE_ROWS);
}

uint32_t sample_width(const table_sample *sample)
{
    uint32_t width = 0;
    for (size_t row = sample->first; row < sample->count; row++)
        width = GREATER(width, sample->rows[row].width);
    return width;
}

bool sample_has_numbers(const table_sample *sample, int32_t column)
{
    enum { ENOUGH = 64 };
    size_t filled = 0, numbers = 0;
    for (size_t row = sample->first; row < sample->count && filled < ENOUGH; row++) {
        const text_word word = sample_cell(sample, row, column).text;
        double value;
        filled += word.length != 0;
        numbers += table_parse_weight(word, sample->dialect, &value);
    }
    return numbers > 0 && 2 * numbers >= filled;
}

bool sample_rises(const table_sample *sample, int32_t column, uint64_t step)
{
    uint64_t last = 0;
    for (size_t row = sample->first; row < sample->count; row++) {
        uint64_t id;
        if (!table_parse_id(sample_cell(sample, row, column).text, false, &id) ||
            (row > sample->first && id <= last) || id - last > step)
            return false;
        last = id;
    }
    return true;
}

bool sample_has_vertex(const table_sample *sample, const text_word words[2])
{
    const table_layout layout = {.dialect = sample->dialect};
    const char *at = sample->rows[sample->first].start;
    while ((at = table_next_row(&layout, at, sample->end)) != sample->end) {
        cell_reader row = start_row(sample, at);
        for (cell found; row.count < 2 && cells_next(&row, false, &found);)
            if (is_same(found.text, words[0]) || is_same(found.text, words[1]))
                return true;
        at = cells_finish(&row);
    }
    return false;
}

double sample_overlap(const table_sample *sample, int32_t one, int32_t other)
{
    name_list first = {0}, second = {0}, either = {0};
    for (size_t row = sample->first; row < sample->count; row++) {
        const text_word a = sample_cell(sample, row, one).text,
                        b = sample_cell(sample, row, other).text;
        if (!name_list_add(&first, a) || !name_list_add(&second, b) || !name_list_add(&either, a) ||
            !name_list_add(&either, b))
            break;
    }
    const double overlap = (double)(first.count + second.count) / GREATER(either.count, 1) - 1;
    name_list_release(&first);
    name_list_release(&second);
    name_list_release(&either);
    return overlap;
}
