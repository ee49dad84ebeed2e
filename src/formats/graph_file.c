#include "formats/graph_file.h"

#include "support/order.h"
#include "support/pages.h"

#include <strings.h>

/* While reading, `weights` is NULL or has one for each edge. */
bool graph_add_edge(graph_file *file, text_cursor *cursor, uint32_t source, uint32_t target,
                    double weight)
{
    const size_t count = file->edge_count;
    const bool whole = weight >= INT32_MIN && weight <= INT32_MAX && weight == (int32_t)weight;
    if (count == file->capacity) {
        file->capacity = GREATER(2 * count, 4096);
        if (!pages_grow(&file->edges, count, file->capacity, sizeof *file->edges) ||
            (file->weights &&
             !pages_grow(&file->weights, count, file->capacity, sizeof *file->weights)))
            return text_fail(cursor, "out of memory");
    }
    if (!whole && !file->weights) {
        if (!(file->weights = pages_alloc(file->capacity, sizeof *file->weights)))
            return text_fail(cursor, "out of memory");
        for (size_t i = 0; i < count; i++)
            file->weights[i] = file->edges[i].weight;
    }
    if (file->weights)
        file->weights[count] = weight;
    file->edges[file->edge_count++] = (ptm_edge){source, target, whole ? (int32_t)weight : 0};
    return true;
}

/* The kernels only compare weights, so a weight's rank serves as well and loses nothing. */
static bool rank_weights(graph_file *file)
{
    double *const sorted = pages_alloc(file->edge_count, sizeof *sorted);
    if (!sorted)
        return false;
    memcpy(sorted, file->weights, file->edge_count * sizeof *sorted);
    qsort(sorted, file->edge_count, sizeof *sorted, compare_reals);
    size_t distinct = 0;
    for (size_t i = 0; i < file->edge_count; i++)
        if (distinct == 0 || sorted[i] != sorted[distinct - 1])
            sorted[distinct++] = sorted[i];
    for (size_t i = 0; i < file->edge_count; i++)
        file->edges[i].weight = (int32_t)((double *)bsearch(&file->weights[i], sorted, distinct,
                                                            sizeof *sorted, compare_reals) -
                                          sorted);
    pages_free(file->weights);
    file->weights = sorted;
    return distinct <= INT32_MAX;
}

bool graph_read(graph_file *file, const char *path, problem *trouble)
{
    static const char banner[] = "%%MatrixMarket";
    text_file text;
    if (text_open(&text, path, trouble)) {
        text.cursor.takes_commas = true;
        const bool any = text_next_record(&text);
        if (any && strncasecmp(text.cursor.at, banner, strlen(banner)) == 0)
            graph_read_matrix(file, &text);
        else if (graph_skip_comments(&text, any))
            graph_read_edge_list(file, &text);
        if (file->vertices == 0)
            text_fail(&text.cursor,
                      "the file has no edges, expected lines of a source and a target");
    }
    text_close(&text);
    return !has_error(trouble) && (!file->weights || rank_weights(file) ||
                                   problem_at(trouble, path, 0, "out of memory for the weights"));
}

void graph_release(graph_file *file)
{
    pages_free(file->edges);
    pages_free(file->ids);
    pages_free(file->weights);
}
