#include "formats/graph/format_guess.h"

#include "formats/graph/matrix_market.h"
#include "formats/graph/table_sample.h"
#include "platform/command/files.h"
#include "support/random.h"

/* The lines of numbers in the first block: the first, and the shape of the others. */
typedef struct outline {
    uint64_t line;
    uint64_t sizes[4];
    uint32_t size_count; /* 0 unless the first line is two to four whole numbers. */
    uint64_t rows, blank_rows, words;
    uint64_t of_width[5]; /* The last counts the wider ones too. */
    uint64_t asymmetry;   /* 0 if the rows, as lists of neighbours, give each edge both ways. */
    uint64_t largest;     /* Of the first two words in a row. */
    bool is_whole;        /* The block holds the whole file. */
} outline;

static bool is_named(const char *path, const char *extensions)
{
    size_t length = strlen(path);
    if (length > 3 && strcasecmp(path + length - 3, ".gz") == 0)
        length -= 3;
    const size_t stem = stem_length(path, length);
    return stem != length && is_among((text_word){path + stem, length - stem}, extensions);
}

static cell_reader words_of(const char *at, const char *end)
{
    return (cell_reader){.dialect = {BLANKS, true}, .at = at, .end = end};
}

static void outline_row(outline *shape, cell_reader row)
{
    const uint64_t vertex = shape->rows + shape->blank_rows + 1;
    for (cell found; cells_next(&row, true, &found);) {
        uint64_t id;
        if (!table_parse_id(found.text, false, &id))
            continue;
        shape->asymmetry += random_mix(vertex << 32 ^ id) - random_mix(id << 32 ^ vertex);
        shape->largest = row.count <= 2 ? GREATER(shape->largest, id) : shape->largest;
    }
    shape->words += row.count;
    shape->rows += row.count != 0;
    shape->blank_rows += row.count == 0;
    shape->of_width[LESSER(row.count, 4)]++;
}

static outline outline_of(const text_file *text, const char *first)
{
    const char *const end = text->cursor.end;
    outline shape = {.line = 1 + text_count_lines(text->cursor.at, first)};
    cell_reader row = words_of(first, end);
    for (cell found; cells_next(&row, true, &found);)
        if (row.count > 4 || !table_parse_id(found.text, false, &shape.sizes[row.count - 1]))
            return shape;
    shape.size_count = row.count >= 2 ? row.count : 0;
    const char *at = text_past_line(first, end);
    for (; at != end && shape.rows < SAMPLE_ROWS; at = text_past_line(at, end))
        if (!strchr("%#", *text_past_spaces(at)))
            outline_row(&shape, words_of(at, end));
    shape.is_whole = at == end && text->exhausted;
    return shape;
}

static const char *foreign_format(const char *first, const char *end, const char *path)
{
    cell_reader row = words_of(first, end);
    cell one = {{first, 0}, false}, two = one;
    cells_next(&row, false, &one);
    cells_next(&row, false, &two);
    const text_word line = {first, (size_t)(text_past_line(first, end) - first)};
    const char *const start = one.text.start;
    if (*start == '<' && (start[1] == '?' || start[1] == '!' ||
                          is_among(one.text, "<graphml <graphml> <gexf <gexf> <html <html>")))
        return "XML or HTML, such as GraphML or GEXF";
    if (is_among(one.text, "*Vertices *Network") || is_named(path, ".paj"))
        return "a Pajek network";
    if (is_among(one.text, "digraph{ graph{") ||
        (is_among(one.text, "digraph graph strict") && memchr(line.start, '{', line.length)) ||
        is_named(path, ".dot .gv"))
        return "in the DOT language";
    if ((is_among(one.text, "graph graph[") && (row.count == 1 || *two.text.start == '[')) ||
        is_named(path, ".gml"))
        return "GML";
    if (!one.quoted && (*start == '{' || *start == '[') &&
        (one.text.length == 1 || strchr("\"{[", start[1])))
        return "JSON";
    if (is_named(path, ".adjlist"))
        return "an adjacency list";
    return is_named(path, ".sif") ? "Cytoscape's SIF" : NULL;
}

/* A vertex may be named c or p, so the problem line decides. */
static bool is_dimacs(const char *at, const char *end)
{
    bool has_prose = false;
    for (; (at = table_next_row(&(table_layout){0}, at, end)) != end;
         at = text_past_line(at, end)) {
        cell words[4] = {0};
        cell_reader row = words_of(at, end);
        while (row.count < COUNT_OF(words) && cells_next(&row, false, &words[row.count]))
            continue;
        uint64_t count;
        if (!is_among(words[0].text, "c") &&
            !(has_prose && row.count && *words[0].text.start == 'c'))
            return is_among(words[0].text, "p") && row.count == 4 &&
                   !table_parse_id(words[1].text, false, &count);
        has_prose = true;
    }
    return false;
}

static bool fits_metis(const outline *shape)
{
    const uint64_t vertices = shape->sizes[0];
    return shape->size_count != 0 && shape->rows != 0 && shape->rows <= vertices &&
           (shape->size_count == 2 || shape->sizes[2] <= 111) &&
           (!shape->is_whole || shape->rows + shape->blank_rows >= vertices ||
            shape->words == 2 * shape->sizes[1]);
}

static graph_format guess_by_shape(const text_file *text, const outline *shape)
{
    const text_cursor *const cursor = &text->cursor;
    const uint64_t listed = shape->of_width[2] + shape->of_width[3];
    const bool ragged = 4 * (shape->rows - listed) > shape->rows;
    if (is_named(cursor->path, ".metis .chaco"))
        return FORMAT_METIS;
    if (shape->size_count == 3 && is_named(cursor->path, ".mtx .mm") &&
        (shape->rows > 0 || shape->sizes[2] == 0) &&
        (shape->sizes[2] >= shape->rows || shape->of_width[2] == shape->rows) &&
        shape->largest <= GREATER(shape->sizes[0], shape->sizes[1]))
        return FORMAT_MATRIX;
    if (is_named(cursor->path, ".graph")) {
        if (shape->size_count != 0 && shape->rows != 0 &&
            (ragged ||
             (fits_metis(shape) && (shape->is_whole || shape->largest <= shape->sizes[0]) &&
              (shape->is_whole ||
               (shape->of_width[2] != shape->rows && shape->of_width[3] != shape->rows)))))
            return FORMAT_METIS;
        problem_remark(cursor->trouble, cursor->path, shape->line,
                       "warning: read as an edge list, since it does not fit METIS's format; "
                       "--format says which it is");
        return FORMAT_EDGES;
    }
    const bool is_exact =
        shape->is_whole && shape->words == 2 * shape->sizes[1] && shape->asymmetry == 0;
    if (fits_metis(shape) && ragged &&
        (is_exact || (shape->size_count < 4 && shape->of_width[4] + shape->of_width[1] > 1 &&
                      !shape->is_whole && shape->of_width[4] != shape->rows)))
        return FORMAT_METIS;
    const char *doubt = NULL;
    if (fits_metis(shape) && is_exact && shape->rows > 2)
        doubt = "the file is both an edge list and a METIS graph; pass --format edges or --format "
                "metis";
    if (shape->size_count == 3 && shape->rows > 1 && shape->of_width[2] == shape->rows &&
        shape->largest <= GREATER(shape->sizes[0], shape->sizes[1]) &&
        (shape->is_whole ? shape->sizes[2] == shape->rows : shape->sizes[2] >= shape->rows))
        doubt = "this looks like a matrix's size, but the %%MatrixMarket banner is missing; pass "
                "--format mtx or --format edges";
    if (!doubt)
        return FORMAT_EDGES;
    problem_at(cursor->trouble, cursor->path, shape->line, "%s", doubt);
    return FORMAT_AUTO;
}

graph_format graph_guess_format(const text_file *text, const graph_request *request)
{
    const text_cursor *const cursor = &text->cursor;
    const char *const first = table_next_row(&(table_layout){0}, cursor->at, cursor->end);
    for (const char *at = cursor->at; at != cursor->end && at <= first;
         at = text_past_line(at, cursor->end))
        if (matrix_banner_end(at) ||
            (at == first && memmem(at, (size_t)(text_past_line(at, cursor->end) - at),
                                   "%MatrixMarket", strlen("%MatrixMarket"))))
            return FORMAT_MATRIX;
    if (first == cursor->end || request->header != HEADER_AUTO || request->separator ||
        request->columns[ROLE_SOURCE] || request->columns[ROLE_TARGET])
        return FORMAT_EDGES;
    if (is_dimacs(first, cursor->end) || (is_named(cursor->path, ".gr .col .clq .dimacs") &&
                                          strchr("cae", *first) && first[1] == ' '))
        return FORMAT_DIMACS;
    const char *const foreign = foreign_format(first, cursor->end, cursor->path);
    if (foreign) {
        problem_at(cursor->trouble, cursor->path, 1 + text_count_lines(cursor->at, first),
                   "the file is %s, expected an edge list, Matrix Market, METIS or DIMACS",
                   foreign);
        return FORMAT_AUTO;
    }
    const outline shape = outline_of(text, first);
    return guess_by_shape(text, &shape);
}
