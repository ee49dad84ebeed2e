#include "formats/text/cells.h"

static const char *past_padding(const cell_reader *row, const char *at)
{
    for (size_t length;
         (length = text_blank_length(at)) != 0 && (*at != '\t' || row->dialect.separator != '\t');)
        at += length;
    return at;
}

static bool ends_cell(const cell_reader *row, const char *at)
{
    return text_is_line_end(*at) ||
           (row->dialect.separator == BLANKS ? text_blank_length(at) != 0
                                             : *at == row->dialect.separator);
}

/* CSV doubles a quote inside a cell. R, whose tables have blanks, puts a backslash before it. */
static bool is_escape(cell_dialect dialect, const char *at)
{
    return (at[0] == '"' || (at[0] == '\\' && dialect.separator == BLANKS)) && at[1] == '"';
}

/* Only CSV must quote its quotes. Elsewhere one that does not enclose the cell is a letter. */
static bool take_quoted(cell_reader *row, bool is_number, cell *found)
{
    const char separator = row->dialect.separator;
    const char *at = row->at + 1;
    for (; at != row->end && (separator != BLANKS || !text_is_line_end(*at)); at++) {
        if (is_escape(row->dialect, at))
            at++;
        else if (*at == '"')
            break;
    }
    const bool closed = at != row->end && *at == '"';
    const char *const after = !closed               ? NULL
                              : separator == BLANKS ? at + 1
                                                    : past_padding(row, at + 1);
    if (closed && (ends_cell(row, after) || (is_number && text_starts_comment(after)))) {
        *found = (cell){{row->at + 1, (size_t)(at - row->at - 1)}, true};
        row->at = after;
        return true;
    }
    row->wants_more |= at == row->end;
    if (separator != BLANKS && separator != '\t')
        row->fault = closed ? "text follows a closing quote, expected a separator; write a quote "
                              "inside a cell twice"
                            : "a quote is not closed, expected a second one";
    return false;
}

/* NetworkX writes the vertices of a grid as (0, 1). */
static const char *past_tuple(const char *start)
{
    size_t depth = 0;
    for (const char *at = start; !text_is_line_end(*at); at++) {
        depth += *at == '(';
        if (*at == ')' && --depth == 0)
            return at + 1;
    }
    return start;
}

static void take_plain(cell_reader *row, bool is_number, cell *found)
{
    const char *const start = row->at;
    const bool to_line_end = row->dialect.takes_dictionary && row->count == 2 && *start == '{';
    const char *last =
        row->dialect.separator == BLANKS && *start == '(' ? past_tuple(start) : start;
    const char *at = last;
    while (to_line_end
               ? !text_is_line_end(*at)
               : !ends_cell(row, at) && !(is_number && at != start && text_starts_comment(at))) {
        const size_t blank = text_blank_length(at);
        at += blank ? blank : 1;
        last = blank ? last : at;
    }
    *found = (cell){{start, (size_t)(last - start)}, false};
    row->at = at;
}

/* Between blanks, the first two cells may be names such as #tag. */
static bool starts_comment(const cell_reader *row)
{
    return text_starts_comment(row->at) && (row->count >= 2 || !is_marked_name(row->at));
}

bool cells_next(cell_reader *row, bool is_number, cell *found)
{
    if (row->finished)
        return false;
    const bool blanks = row->dialect.separator == BLANKS;
    row->at = past_padding(row, row->at);
    if (blanks && (text_is_line_end(*row->at) || starts_comment(row))) {
        row->finished = true;
        return false;
    }
    if (*row->at != '"' || !take_quoted(row, is_number, found))
        take_plain(row, is_number, found);
    row->count++;
    if (!blanks) {
        row->finished = *row->at != row->dialect.separator;
        row->at += !row->finished;
    }
    return true;
}

const char *cells_finish(cell_reader *row)
{
    for (cell unused; cells_next(row, false, &unused);)
        continue;
    return text_past_line(row->at, row->end);
}

char *cell_copy(cell from, cell_dialect dialect, char *to)
{
    const char *const end = from.text.start + from.text.length;
    for (const char *at = from.text.start; at < end; at++) {
        at += from.quoted && is_escape(dialect, at);
        *to++ = *at;
    }
    return to;
}
