#include "formats/graph/graph_file.h"

#include "support/pages.h"

#include <inttypes.h>

/* While reading, `weights` is NULL or has one for each edge. */
bool graph_add_edge(graph_file *file, text_cursor *cursor, uint32_t source, uint32_t target,
                    double weight)
{
    const size_t count = file->edge_count;
    const bool whole = is_stored_weight(weight);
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
    if (weight <= 0 && source != target && file->unfit_line == 0)
        file->unfit_line = cursor->line;
    if (file->weights)
        file->weights[count] = weight;
    file->edges[file->edge_count++] = (ptm_edge){source, target, whole ? (int32_t)weight : 0};
    return true;
}

static void put_name(const char *name, char separator, sink *out)
{
    const bool is_formula = strspn(name + strspn(name, " \t\r\n"), "=+-@") > 0;
    const bool quoted = strpbrk(name, separator == '\t' ? "\t\"\r\n" : ",;\t\"\r\n") ||
                        strspn(name, " #%") > 0 || name[strlen(name) - 1] == ' ';
    sink_text(out, quoted ? "\"" : "");
    sink_text(out, is_formula ? "'" : "");
    for (const char *quote; (quote = strchr(name, '"')); name = quote + 1) {
        sink_bytes(out, name, (size_t)(quote - name));
        sink_text(out, "\"\"");
    }
    sink_text(out, name);
    sink_text(out, quoted ? "\"" : "");
}

void graph_put_id(const graph_file *file, uint32_t vertex, char separator, sink *out)
{
    const uint64_t id = file->ids ? file->ids[vertex] : file->first_id + vertex;
    if (file->names)
        put_name(file->names + id, separator, out);
    else if (file->has_sides)
        sink_printf(out, "%s%" PRIu64, side_prefix((column_role)(id & 1)), id >> 1);
    else if (id <= INT64_MAX)
        sink_advance(out, format_integer(sink_room(out, LONGEST_INTEGER), (int64_t)id));
    else
        sink_printf(out, "%" PRIu64, id);
}

void graph_take_names(graph_file *file, const name_list *names)
{
    file->vertices = names->count;
    file->ids = names->starts;
    file->names = names->names;
    pages_free(names->slots);
}

void graph_release(graph_file *file)
{
    pages_free(file->names);
    pages_free(file->edges);
    pages_free(file->ids);
    pages_free(file->weights);
}
