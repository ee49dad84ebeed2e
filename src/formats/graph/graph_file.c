#include "formats/graph/graph_file.h"

#include "support/pages.h"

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

void graph_release(graph_file *file)
{
    pages_free(file->edges);
    pages_free(file->ids);
    pages_free(file->weights);
}
