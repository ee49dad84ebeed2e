/* The rules for the format, in the order of the table in docs/graph-files.md. */
#include "formats/graph/format_guess.h"

#include "formats/graph/matrix_market.h"
#include "formats/graph/table_sample.h"
#include "platform/command/files.h"
#include "support/grow.h"

/* A first line of two to four whole numbers may be a size. The rest says whether it fits. */
typedef struct outline {
    uint64_t sizes[4];
    uint32_t size_count;         /* 0 if the first line is anything else. */
    uint64_t lines, rows, words; /* Below it. A row is a line that is not blank. */
    uint64_t of_width[5];        /* The last counts the wider rows too. */
    uint64_t largest;            /* Of the first two words in a row. */
    bool is_whole;               /* The file has no more. */
} outline;

static bool is_named(const char *path, const char *extensions)
{
    size_t length = strlen(path);
    if (length > 3 && strcasecmp(path + length - 3, ".gz") == 0)
        length -= 3;
    const size_t stem = stem_length(path, length);
    return stem != length && is_among((text_word){path + stem, length - stem}, extensions);
}

/* Gives a line's first four words, and how many it has. */
static uint32_t split_line(const char *at, const char *end, text_word words[4])
{
    cell_reader row = {.dialect = {BLANKS, true}, .at = at, .end = end};
    for (size_t i = 0; i < 4; i++)
        words[i] = (text_word){"", 0};
    for (cell found; cells_next(&row, false, &found);)
        if (row.count <= 4)
            words[row.count - 1] = found.text;
    return row.count;
}

/* A vertex may be named c or p, so the problem line decides. */
static bool is_dimacs(const char *first, const char *end)
{
    text_word words[4];
    uint64_t number;
    for (const char *at = first; at != end;
         at = table_next_row(&(table_layout){0}, text_past_line(at, end), end)) {
        const uint32_t count = split_line(at, end, words);
        if (at == first ? !is_among(words[0], "c") : *words[0].start != 'c')
            return is_among(words[0], "p") && count == 4 &&
                   !table_parse_id(words[1], false, &number);
    }
    return false;
}

static const char *foreign_format(const char *first, const char *end, const char *path)
{
    /* Each has one of the extensions, or starts with one of the words and then one of the bytes. */
    static const struct {
        const char *name, *extensions, *words, *bytes;
    } formats[] = {
        {"XML or HTML, such as GraphML or GEXF", "", "<?xml <!doctype <!-- <graphml <gexf <html",
         NULL},
        {"a Pajek network", ".paj", "*Vertices *Network", NULL},
        {"GML", ".gml", "graph", "[\r\n"},
        {"in the DOT language", ".dot .gv", "digraph graph strict", "{"},
        {"an adjacency list", ".adjlist", "", NULL},
        {"Cytoscape's SIF", ".sif", "", NULL},
    };
    const text_word word = {first, strcspn(first, " \t>[{\r\n")};
    const char *const rest = text_past_spaces(first + word.length);
    const char *const brace = memchr(rest, '{', (size_t)(text_past_line(rest, end) - rest));
    FOR_EACH (format, formats, COUNT_OF(formats))
        if (is_named(path, format->extensions) ||
            (is_among(word, format->words) &&
             (!format->bytes || strchr(format->bytes, *(brace ? brace : rest)))))
            return format->name;
    return strchr("{[", *first) && strchr(" \r\n\"{[", first[1]) ? "JSON" : NULL;
}

static outline outline_of(const text_file *text, const char *first)
{
    const char *const end = text->cursor.end, *at = text_past_line(first, end);
    text_word words[4];
    outline shape = {.size_count = split_line(first, end, words)};
    for (size_t i = 0; i < shape.size_count; i++)
        if (shape.size_count < 2 || shape.size_count > 4 ||
            !table_parse_id(words[i], false, &shape.sizes[i]))
            return (outline){0};
    for (; at != end && shape.rows < SAMPLE_ROWS; at = text_past_line(at, end)) {
        if (strchr("%#", *text_past_spaces(at)))
            continue;
        const uint32_t count = split_line(at, end, words);
        for (uint64_t i = 0, id; i < 2; i++)
            shape.largest =
                table_parse_id(words[i], false, &id) ? GREATER(shape.largest, id) : shape.largest;
        shape.of_width[LESSER(count, 4)]++;
        shape.rows = ++shape.lines - shape.of_width[0];
        shape.words += count;
    }
    shape.is_whole = at == end && text->exhausted;
    return shape;
}

/* FORMAT_AUTO, and the reason in `doubt`, if the first line may be a size or an edge. */
static graph_format judge_size(const outline *shape, const char *path, const char **doubt)
{
    const uint64_t *const sizes = shape->sizes, *const of_width = shape->of_width,
                          rows = shape->rows;
    const bool is_pattern = of_width[2] == rows, is_even = is_pattern || of_width[3] == rows;
    const bool fits_matrix =
        shape->size_count == 3 && shape->largest <= GREATER(sizes[0], sizes[1]);
    if (fits_matrix && is_named(path, ".mtx .mm") &&
        (rows ? sizes[2] >= rows || is_pattern : sizes[2] == 0))
        return FORMAT_MATRIX;
    /* A METIS file has a line for each vertex, lists each edge twice, and may have a code of up to
     * 111. */
    const bool is_ragged = 4 * (of_width[1] + of_width[4]) > rows;
    const bool fits_metis = rows != 0 && rows <= sizes[0] && sizes[2] <= 111;
    const bool is_weighted = sizes[2] == 1 && of_width[1] + of_width[3] == 0;
    const bool adds_up = shape->is_whole && shape->words == (is_weighted ? 4 : 2) * sizes[1];
    const bool is_exact = adds_up && (is_weighted || (sizes[2] == 0 && shape->largest <= sizes[0]));
    if (is_named(path, ".graph"))
        return is_ragged ||
                       (fits_metis && (shape->is_whole ? adds_up || shape->lines >= sizes[0]
                                                       : !is_even && shape->largest <= sizes[0]))
                   ? FORMAT_METIS
                   : FORMAT_EDGES;
    if (fits_metis && is_ragged &&
        (shape->is_whole ? is_exact : shape->size_count < 4 && of_width[4] != rows))
        return FORMAT_METIS;
    if (fits_metis && is_exact && shape->lines > 2 && shape->lines >= sizes[0])
        *doubt = "the file is both an edge list and a METIS graph; pass --format edges or --format "
                 "metis";
    if (fits_matrix && rows > 1 && is_pattern &&
        (shape->is_whole ? sizes[2] == rows : sizes[2] >= rows))
        *doubt = "this looks like a matrix's size, but the %%MatrixMarket banner is missing; pass "
                 "--format mtx or --format edges";
    return *doubt ? FORMAT_AUTO : FORMAT_EDGES;
}

graph_format graph_guess_format(const text_file *text, const graph_request *request)
{
    const text_cursor *const cursor = &text->cursor;
    const char *const path = cursor->path, *const end = cursor->end, *doubt = NULL;
    const char *const first = table_next_row(&(table_layout){0}, cursor->at, end);
    for (const char *at = cursor->at; at != end && at <= first; at = text_past_line(at, end))
        if (matrix_banner_end(at) ||
            (at == first && memmem(at, (size_t)(text_past_line(at, end) - at), "%MatrixMarket",
                                   strlen("%MatrixMarket"))))
            return FORMAT_MATRIX;
    if (first == end || request->header != HEADER_AUTO || request->separator ||
        request->columns[ROLE_SOURCE] || request->columns[ROLE_TARGET])
        return FORMAT_EDGES;
    if (is_dimacs(first, end) ||
        (is_named(path, ".gr .col .clq .dimacs") && strchr("cae", *first) && first[1] == ' '))
        return FORMAT_DIMACS;
    if (is_named(path, ".metis .chaco"))
        return FORMAT_METIS;
    const uint64_t line = 1 + text_count_lines(cursor->at, first);
    const char *const foreign = foreign_format(text_past_blanks(first), end, path);
    const outline shape = outline_of(text, first);
    const graph_format format = foreign ? FORMAT_AUTO : judge_size(&shape, path, &doubt);
    if (foreign)
        problem_at(cursor->trouble, path, line,
                   "the file is %s, expected an edge list, Matrix Market, METIS or DIMACS",
                   foreign);
    else if (doubt)
        problem_at(cursor->trouble, path, line, "%s", doubt);
    else if (format == FORMAT_EDGES && is_named(path, ".graph"))
        problem_remark(cursor->trouble, path, line,
                       "warning: read as an edge list, since it does not fit METIS's format; "
                       "--format says which it is");
    return format;
}
