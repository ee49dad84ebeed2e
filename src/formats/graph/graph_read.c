#include "formats/graph/graph_read.h"

#include "formats/graph/dimacs.h"
#include "formats/graph/edge_list.h"
#include "formats/graph/format_guess.h"
#include "formats/graph/matrix_market.h"
#include "formats/graph/metis.h"
#include "formats/graph/ranks.h"
#include "support/pages.h"

#define SIGN_BIT (UINT64_C(1) << 63)

/* Rewrites the run's doubles as words that are in the same order. */
static ptm_status make_keys(block part, void *arg)
{
    key_run *const run = (key_run *)arg + part.index;
    for (size_t i = 0; i < run->count; i++) {
        char *const place = (char *)run->keys + i * sizeof(double);
        uint64_t key;
        memcpy(&key, place, sizeof key);
        key = key > SIGN_BIT ? ~key : key | SIGN_BIT;
        memcpy(place, &key, sizeof key);
        run->least = LESSER(run->least, key);
        run->most = GREATER(run->most, key);
    }
    return PTM_OK;
}

/* The kernels compare weights, or look them up, so a weight's rank serves as well. */
static bool rank_weights(graph_file *file, thread_team team)
{
    enum { RUN = 1 << 16 };
    const size_t count = block_count(file->edge_count, RUN);
    key_run *const runs = calloc(count, sizeof *runs);
    for (size_t i = 0; runs && i < count; i++)
        runs[i] = (key_run){.keys = file->weights + i * RUN,
                            .wide = true,
                            .least = UINT64_MAX,
                            .count = LESSER(file->edge_count - i * RUN, RUN),
                            .edges = file->edges + i * RUN,
                            .role = ROLE_WEIGHT};
    uint32_t distinct = 0;
    uint64_t *const keys = runs && for_blocks(team, count, 1, make_keys, runs) == PTM_OK
                               ? rank_keys(team, runs, count, &distinct)
                               : NULL;
    free(runs);
    pages_free(file->weights);
    file->weights = (double *)keys;
    file->weight_count = distinct;
    for (uint32_t i = 0; keys && i < distinct; i++) {
        const uint64_t bits = keys[i] & SIGN_BIT ? keys[i] ^ SIGN_BIT : ~keys[i];
        memcpy(&file->weights[i], &bits, sizeof bits);
    }
    return keys != NULL;
}

static void drop_weights(graph_file *file)
{
    pages_free(file->weights);
    file->weights = NULL;
    file->unfit_line = 0;
    for (size_t i = 0; i < file->edge_count; i++)
        file->edges[i].weight = 1;
}

static bool add_reverse_edges(graph_file *file)
{
    const size_t count = file->edge_count;
    file->capacity = 2 * count;
    if (!pages_grow(&file->edges, count, file->capacity, sizeof *file->edges))
        return false;
    for (const ptm_edge *edge = file->edges; edge != file->edges + count; edge++)
        if (edge->source != edge->target)
            file->edges[file->edge_count++] = (ptm_edge){edge->target, edge->source, edge->weight};
    return true;
}

/* A flag that would be passed over is more likely a misunderstanding than a wish. */
static bool check_request(const graph_request *request, graph_format format,
                          const text_cursor *cursor)
{
    static const char *const names[] = {
        [FORMAT_MATRIX] = "Matrix Market", [FORMAT_METIS] = "METIS", [FORMAT_DIMACS] = "DIMACS"};
    const char *const flag = request->columns[ROLE_SOURCE]                              ? "source"
                             : request->columns[ROLE_TARGET]                            ? "target"
                             : request->columns[ROLE_WEIGHT] && !drops_weights(request) ? "weight"
                             : request->header != HEADER_AUTO                           ? "header"
                             : request->separator                            ? "separator"
                             : request->names                                ? "names"
                             : request->bipartite && format != FORMAT_MATRIX ? "bipartite"
                                                                             : NULL;
    return !flag ||
           problem_at(cursor->trouble, cursor->path, 0,
                      "--%s is for edge lists, and this is a %s file", flag, names[format]);
}

static void read_format(graph_file *file, text_file *text, const graph_request *request)
{
    const graph_format format =
        request->format != FORMAT_AUTO ? request->format : graph_guess_format(text, request);
    if (format == FORMAT_EDGES)
        graph_read_edge_list(file, text, request);
    else if (format == FORMAT_AUTO || !check_request(request, format, &text->cursor))
        return;
    else if (format == FORMAT_MATRIX)
        graph_read_matrix(file, text, request);
    else if (format == FORMAT_METIS)
        graph_read_metis(file, text);
    else
        graph_read_dimacs(file, text, request);
}

bool graph_read(graph_file *file, const char *path, const graph_request *request, problem *trouble)
{
    text_file text;
    if (text_open(&text, path, trouble) && text_fill(&text))
        read_format(file, &text, request);
    if (file->vertices == 0)
        text_fail(&text.cursor, "the file has no edges, expected lines of a source and a target; "
                                "if all start with #, pass --names");
    text_close(&text);
    if (has_error(trouble))
        return false;
    if (drops_weights(request))
        drop_weights(file);
    return ((!file->weights || rank_weights(file, request->team)) &&
            (!request->undirected || file->is_symmetric || add_reverse_edges(file))) ||
           problem_at(trouble, path, 0, "out of memory");
}
