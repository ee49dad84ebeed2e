#include "formats/pcb/chains.h"

#include <math.h>

enum { MOST_PATHS = 1 << 14 /* Joining them takes time in the square of their number. */ };

void chains_add(pcb_reader *in, const sexpr *where, figure_list *paths, pcb_figure path)
{
    if (paths->count == MOST_PATHS)
        pcb_fail(in, where, "the outline is in too many pieces, expected at most %d", MOST_PATHS);
    else if (path.count > 1)
        PCB_APPEND(in, where, *paths, path);
}

static void add_to_chain(pcb_reader *in, const sexpr *where, pcb_figure path, uint32_t first,
                         bool backwards)
{
    for (uint32_t i = first; i < path.count; i++)
        path_add(in, where, path.vertices[backwards ? path.count - 1 - i : i]);
    in->path_slack = fmax(in->path_slack, path.slack);
}

/* Appends the path that is nearest to the chain's end, unless the chain's own start is nearer. */
static bool extend(pcb_reader *in, const sexpr *where, figure_list *paths)
{
    if (pcb_failed(in))
        return false;
    const pcb_vertex start = in->path.items[0], end = in->path.items[in->path.count - 1];
    double gap = in->path.count > 2 ? fmin(vertex_distance(end, start), WIDEST_GAP) : WIDEST_GAP;
    size_t nearest = SIZE_MAX;
    for (size_t i = 0; i < 2 * paths->count && gap > 0; i++) {
        const pcb_figure *const path = &paths->items[i / 2];
        const pcb_vertex tip = path->vertices[i % 2 ? path->count - 1 : 0];
        if (fabs(tip.x - end.x) < gap && vertex_distance(end, tip) < gap) {
            gap = vertex_distance(end, tip);
            nearest = i;
        }
    }
    if (nearest == SIZE_MAX)
        return false;
    add_to_chain(in, where, paths->items[nearest / 2], gap == 0, nearest % 2);
    paths->items[nearest / 2] = paths->items[--paths->count];
    return true;
}

static void reverse(pcb_vertex *chain, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const pcb_vertex first = chain[i];
        chain[i] = chain[count - 1 - i];
        chain[count - 1 - i] = first;
    }
}

void chains_join(pcb_reader *in, const sexpr *where, figure_list *paths)
{
    figure_list chains = {0};
    while (paths->count > 0 && !pcb_failed(in)) {
        add_to_chain(in, where, paths->items[--paths->count], 0, false);
        for (int end = 0; end < 2; end++) {
            while (extend(in, where, paths))
                continue;
            reverse(in->path.items, in->path.count);
        }
        pcb_figure chain = figure_as_area(path_take(in, where));
        chain.filled |=
            chain.count > 2 &&
            vertex_distance(chain.vertices[0], chain.vertices[chain.count - 1]) < WIDEST_GAP;
        if (chain.count)
            PCB_APPEND(in, where, chains, chain);
    }
    free(paths->items);
    *paths = chains;
}

bool chains_is_new(pcb_reader *in, const sexpr *where, pcb_figure figure)
{
    int64_t sums[5] = {figure.filled};
    for (uint32_t i = 0; i < figure.count; i++) {
        const pcb_vertex a = figure.vertices[i], b = figure.vertices[(i + 1) % figure.count];
        if (vertex_distance(a, b) > 0) {
            sums[1] += llrint(a.x);
            sums[2] += llrint(a.y);
            sums[3] += llrint(vertex_distance(a, b));
            sums[4] += llrint(a.x) % 1000003 * (llrint(a.y) % 1000003) % 1000003;
        }
    }
    return pcb_is_new(in, where, SCOPE_OUTLINE, sums, sizeof sums);
}

double polygon_area(pcb_figure polygon)
{
    double area = 0;
    for (uint32_t i = 0; i < polygon.count; i++) {
        const pcb_vertex a = polygon.vertices[i], b = polygon.vertices[(i + 1) % polygon.count];
        area += (a.x - b.x) * (a.y + b.y) / 2;
    }
    return fabs(area);
}
