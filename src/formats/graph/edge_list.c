/* Edge lists: a source, a target and perhaps a weight in each row of a table. */
#include "formats/graph/edge_list.h"

#include "formats/graph/edge_pieces.h"
#include "formats/graph/table_layout.h"
#include "support/pages.h"

typedef struct assembly {
    graph_file *file;
    const edge_piece *pieces;
} assembly;

static ptm_status copy_weights(block part, void *arg)
{
    const assembly *const all = arg;
    const edge_piece piece = all->pieces[part.index];
    ptm_edge *const edges = piece.ids[ROLE_SOURCE].edges;
    double *const reals =
        all->file->weights ? all->file->weights + (edges - all->file->edges) : NULL;
    for (size_t i = 0; i < piece.ids[ROLE_SOURCE].count; i++) {
        const double weight = piece.weights ? piece.weights[i] : 1;
        if (reals)
            reals[i] = weight;
        else
            edges[i].weight = (int32_t)weight;
    }
    return PTM_OK;
}

static bool number_names(graph_file *file, const edge_pieces *pieces)
{
    enum { AHEAD = 8 };
    name_list names = {0};
    bool good = true;
    FOR_EACH (piece, pieces->list.items, pieces->list.count) {
        const char *next = piece->names;
        for (size_t i = 0; good && i < 2 * piece->ids->count; i++) {
            const text_word name = {next, strlen(next)};
            next += name.length + 1;
            const key_run *const run = &piece->ids[i % 2];
            uint32_t number = 0;
            name_prefetch(&names, (uint32_t)key_at(run, LESSER(i / 2 + AHEAD, run->count - 1)));
            good = name_list_number(&names, name, (uint32_t)key_at(run, i / 2), &number);
            set_rank(run, i / 2, number);
        }
    }
    graph_take_names(file, &names);
    return good;
}

static bool number_ids(graph_file *file, const edge_pieces *pieces, thread_team team)
{
    key_run *const runs = calloc(2 * pieces->list.count, sizeof *runs);
    size_t count = 0;
    for (size_t i = 0; runs && i < 2 * pieces->list.count; i++)
        if (pieces->list.items[i / 2].ids->count != 0)
            runs[count++] = pieces->list.items[i / 2].ids[i % 2];
    file->ids = runs ? rank_keys(team, runs, count, &file->vertices) : NULL;
    free(runs);
    return file->ids != NULL;
}

static bool assemble(graph_file *file, edge_pieces *pieces, const table_layout *layout,
                     thread_team team)
{
    bool has_fractions = false;
    file->capacity = 0;
    FOR_EACH (piece, pieces->list.items, pieces->list.count) {
        file->capacity += piece->ids->count;
        has_fractions |= piece->has_fractions;
    }
    if (file->capacity == 0)
        return true;
    if (!(file->edges = pages_alloc(file->capacity, sizeof *file->edges)) ||
        (has_fractions && !(file->weights = pages_alloc(file->capacity, sizeof *file->weights))))
        return false;
    FOR_EACH (piece, pieces->list.items, pieces->list.count) {
        piece->ids[ROLE_SOURCE].edges = piece->ids[ROLE_TARGET].edges =
            file->edges + file->edge_count;
        file->edge_count += piece->ids->count;
    }
    file->has_sides = layout->bipartite && !layout->names;
    assembly all = {file, pieces->list.items};
    return for_blocks(team, pieces->list.count, 1, copy_weights, &all) == PTM_OK &&
           (layout->names ? number_names(file, pieces) : number_ids(file, pieces, team));
}

static bool judge_events(const row_events *events, const text_cursor *cursor,
                         const graph_request *request, const table_layout *layout)
{
    static const char *const warnings[ROW_EVENTS] = {
        [EVENT_LEADING_ZERO] =
            "ids are read as numbers, without their leading zeros; --names keeps them",
        [EVENT_MARKED_ROW] =
            "a full row that starts with # or % is an edge; a comment needs a space after its mark",
        [EVENT_ROUNDED_WEIGHT] = "a weight above 2^53 is rounded to the nearest double",
    };
    const uint64_t *const lines = events->first_line;
    if (lines[EVENT_DOUBLE_TAB] && lines[EVENT_WEIGHT])
        return problem_at(cursor->trouble, cursor->path, lines[EVENT_DOUBLE_TAB],
                          "a field is empty, expected a source and a target before the weight");
    if (layout->needs_key && !lines[EVENT_WEIGHT])
        return problem_at(cursor->trouble, cursor->path, 0,
                          "no edge has the attribute '%s', which --weight names",
                          layout->weight_key);
    for (size_t event = 0; event < ROW_EVENTS; event++)
        if (lines[event] && warnings[event])
            problem_remark(cursor->trouble, cursor->path, lines[event], "warning: %s",
                           warnings[event]);
    if (lines[EVENT_OTHER_KEY] && !request->columns[ROLE_WEIGHT])
        problem_remark(cursor->trouble, cursor->path, lines[EVENT_OTHER_KEY],
                       "warning: attributes other than 'weight' are not used, such as '%s'; "
                       "--weight picks one",
                       events->other_key);
    return true;
}

/* Whether the first edge is also the size of what follows: "n n m" or "n m". */
static bool starts_with_size(const graph_file *file)
{
    enum { FEWEST = 3 };
    if (file->names || file->has_sides || file->edge_count <= FEWEST)
        return false;
    const ptm_edge first = file->edges[0];
    const double weight = file->weights ? file->weights[0] : first.weight;
    const uint64_t largest = file->ids[GREATER(first.source, first.target)];
    if (weight == (double)(file->edge_count - 1))
        return largest == file->ids[file->vertices - 1];
    return file->ids[first.target] == file->edge_count - 1 && first.source + 2 >= file->vertices;
}

bool graph_read_edge_list(graph_file *file, text_file *text, const graph_request *request)
{
    table_layout layout;
    if (!table_find_layout(&layout, text, request))
        return false;
    const text_cursor *const cursor = &text->cursor;
    const uint64_t first_line =
        cursor->line +
        text_count_lines(cursor->at, table_next_row(&layout, cursor->at, cursor->end));
    edge_pieces pieces = {0};
    if (edge_pieces_read(&pieces, text, &layout, request->team) &&
        judge_events(&pieces.events, cursor, request, &layout)) {
        if (!assemble(file, &pieces, &layout, request->team))
            problem_at(cursor->trouble, cursor->path, 0, "out of memory, or more than 2^31 ids");
        else if (!layout.has_header && request->format == FORMAT_AUTO && starts_with_size(file))
            problem_remark(
                cursor->trouble, cursor->path, first_line,
                "warning: this line is read as an edge, but may be the graph's size; if the file "
                "is a matrix without its %%%%MatrixMarket banner, pass --format mtx");
    }
    file->unfit_line = pieces.events.first_line[EVENT_NO_LENGTH];
    edge_pieces_release(&pieces);
    return !has_error(cursor->trouble);
}

void graph_write_edges(const graph_file *file, const ptm_edge *edges, size_t count, sink *out)
{
    for (size_t i = 0; i < count; i++) {
        graph_put_id(file, edges[i].source, '\t', out);
        sink_text(out, "\t");
        graph_put_id(file, edges[i].target, '\t', out);
        sink_real(out, '\t', graph_weight(file, edges[i].weight));
        sink_text(out, "\n");
    }
}
