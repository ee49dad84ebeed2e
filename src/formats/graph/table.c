#include "formats/graph/table.h"

#include <math.h>

/* Between blanks, prose has many cells too, so there a row needs just as many and numbers where the
 * first has. */
static bool is_marked_row(const table_layout *layout, const char *at, const char *end)
{
    const bool blanks = layout->dialect.separator == BLANKS;
    if (layout->marked_width == 0 ||
        (blanks ? !is_marked_name(at) : text_blank_length(at + 1) != 0))
        return false;
    if (layout->marked_width == ANY_WIDTH)
        return true;
    cell_reader row = {.dialect = layout->dialect, .at = at, .end = end};
    double number;
    for (cell found; cells_next(&row, false, &found);)
        if (blanks && row.count > 2 && row.count <= 32 &&
            layout->number_columns >> (row.count - 1) & 1 &&
            !table_parse_number(found.text, &number))
            return false;
    return blanks ? row.count == layout->marked_width : row.count >= layout->marked_width;
}

/* Spreadsheets write an empty row as its separators. */
static bool is_empty_row(const char *at)
{
    while (*at == ',' || *at == ';' || *at == '|' || (at[0] == '"' && at[1] == '"'))
        at = text_past_blanks(at + (*at == '"' ? 2 : 1));
    return text_is_line_end(*at);
}

const char *table_next_row(const table_layout *layout, const char *at, const char *end)
{
    for (; at != end; at = text_past_line(at, end)) {
        const char *const first = text_past_blanks(at);
        if (*first == '%' || text_starts_comment(first) ? is_marked_row(layout, first, end)
                                                        : !is_empty_row(first))
            break;
    }
    return at;
}

bool table_parse_number(text_word word, double *value)
{
    return word.length > 0 && parse_real(word.start, value) == word.start + word.length &&
           isfinite(*value);
}

/* Without the exponent's sign, 12e3 is more likely a name in hexadecimal. */
static bool parse_scientific_id(text_word word, uint64_t *id)
{
    double real;
    if (!memchr(word.start, '+', word.length) || !table_parse_number(word, &real) ||
        real != floor(real) || real >= 0x1p53)
        return false;
    *id = (uint64_t)real;
    return true;
}

bool table_parse_id(text_word word, bool fixed_point, uint64_t *id)
{
    const char *at = word.start;
    const char *const end = at + word.length;
    for (*id = 0; at != end && *at >= '0' && *at <= '9'; at++)
        if (__builtin_mul_overflow(*id, 10, id) ||
            __builtin_add_overflow(*id, (uint64_t)(*at - '0'), id))
            return false;
    if (at == word.start)
        return false;
    if (at != end && *at == '.' && (end - at != 4 || fixed_point))
        for (at++; at != end && *at == '0';)
            at++;
    return at == end || parse_scientific_id(word, id);
}

bool table_parse_weight(text_word word, cell_dialect dialect, double *value)
{
    if (table_parse_number(word, value))
        return true;
    char copy[LONGEST_REAL + 16] = {0};
    const char *const comma = memchr(word.start, ',', word.length);
    if (!comma || dialect.separator == BLANKS || word.length > LONGEST_REAL)
        return false;
    const size_t before = (size_t)(comma - word.start);
    const size_t sign = *word.start == '-' || *word.start == '+';
    if (word.length - before == 4 && before - sign <= 3 && word.start[sign] != '0')
        return false;
    memcpy(copy, word.start, word.length);
    copy[before] = '.';
    return table_parse_number((text_word){copy, word.length}, value);
}

bool is_among(text_word word, const char *words)
{
    for (const char *at = words; *at; at += strcspn(at, " "), at += *at == ' ')
        if (strcspn(at, " ") == word.length && strncasecmp(at, word.start, word.length) == 0)
            return true;
    return false;
}

void table_label(text_word word, char label[LONGEST_LABEL])
{
    size_t length = LESSER(word.length, LONGEST_LABEL - 1);
    while (length > 0 && length < word.length && (word.start[length] & 0xC0) == 0x80)
        length--;
    for (size_t i = 0; i < length; i++)
        label[i] =
            (char)((unsigned char)word.start[i] < ' ' || word.start[i] == 0x7F ? '?'
                                                                               : word.start[i]);
    label[length] = '\0';
}
