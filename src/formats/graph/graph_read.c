#include "formats/graph/graph_read.h"

#include "formats/graph/edge_list.h"
#include "formats/graph/matrix_market.h"
#include "support/order.h"
#include "support/pages.h"

#include <strings.h>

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
