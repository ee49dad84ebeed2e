/*
 * Brandes's algorithm (2001). A breadth-first search, or Dijkstra's, lists each vertex's
 * successors, and counts the shortest paths to it. Then, from the farthest vertex back, the
 * source's dependency on v is
 *
 *     paths(v) x the sum, over v's successors w, of (1 + dependency(w)) / paths(w).
 *
 * That quotient takes the place of paths(w) once w is done, so an edge costs one load.
 */
#include "kernels/graph/brandes.h"

#include "kernels/graph/marks.h"

#include <math.h>

enum { BOUNDS_AHEAD = 16, ROW_AHEAD = 8, SUCCESSORS_AHEAD = 32 };

/* Up to here a count's reciprocal keeps every bit. A square grid of side 500 has more paths. */
static const double most_plain_paths = 0x1p960;

typedef struct reach {
    size_t vertices, successors;
    bool overflowed;
} reach;

static bool allocate(path_search *own, const adjacency *rows)
{
    /* The lists are written, and prefetched from, a little beyond their ends. */
    own->order = pages_alloc((size_t)rows->vertices + 1, sizeof *own->order);
    own->successors = pages_alloc(rows->most_targets + SUCCESSORS_AHEAD, sizeof *own->successors);
    own->fan_outs = pages_alloc(rows->vertices, sizeof *own->fan_outs);
    own->scores = pages_alloc(rows->vertices, sizeof *own->scores);
    own->paths = pages_alloc(rows->vertices, sizeof *own->paths);
    own->settled = marks_alloc(rows->vertices);
    own->found = marks_alloc(rows->vertices);
    return own->order && own->successors && own->fan_outs && own->scores && own->paths &&
           own->settled && own->found;
}

void ptm_path_search_release(path_search *own)
{
    pages_free(own->scores);
    pages_free(own->paths);
    pages_free(own->exponents);
    pages_free(own->settled);
    pages_free(own->found);
    pages_free(own->order);
    pages_free(own->fan_outs);
    pages_free(own->successors);
    ptm_length_search_release(&own->by_length);
}

/* Whether an edge leads on is a toss-up, so these loops advance a count and do not branch. */
static void list_successors(const path_search *own, const adjacency *rows, size_t begin,
                            reach *so_far)
{
    const uint64_t *const settled = own->settled;
    uint32_t *to = own->successors + so_far->successors;
    for (size_t i = begin, end = so_far->vertices; i < end; i++) {
        __builtin_prefetch(row_bounds(rows, own->order[LESSER(i + BOUNDS_AHEAD, end - 1)]));
        __builtin_prefetch(rows->targets +
                           *row_bounds(rows, own->order[LESSER(i + ROW_AHEAD, end - 1)]));
        const uint64_t *const bounds = row_bounds(rows, own->order[i]);
        const uint32_t *const first = to, *const row_end = rows->targets + bounds[1];
        for (const uint32_t *at = rows->targets + bounds[0]; at != row_end; at++) {
            const uint32_t target = *at;
            *to = target;
            to += !is_marked(settled, target);
        }
        own->fan_outs[i] = (uint32_t)(to - first);
    }
    so_far->successors = (size_t)(to - own->successors);
}

static void count_paths(const path_search *own, size_t begin, const uint32_t *successor,
                        reach *so_far)
{
    double *const paths = own->paths;
    for (size_t i = begin; i < so_far->vertices; i++) {
        const double through = paths[own->order[i]];
        so_far->overflowed |= through > most_plain_paths;
        for (const uint32_t *const end = successor + own->fan_outs[i]; successor != end;
             successor++) {
            __builtin_prefetch(&paths[successor[SUCCESSORS_AHEAD]], 1);
            paths[*successor] += through;
        }
    }
}

/* A large level is listed by ascending vertex, so that later passes read memory in order. */
static void list_level(const path_search *own, uint32_t vertices, const uint32_t *successor,
                       reach *so_far)
{
    const uint32_t *const end = own->successors + so_far->successors;
    uint32_t *to = own->order + so_far->vertices;
    if ((size_t)(end - successor) < mark_words(vertices)) {
        for (; successor != end; successor++) {
            *to = *successor;
            to += mark(own->settled, *successor);
        }
    } else {
        for (; successor != end; successor++)
            mark(own->found, *successor);
        for (size_t word = 0; word < mark_words(vertices); word++) {
            for (uint64_t bits = own->found[word]; bits != 0; bits &= bits - 1)
                *to++ = (uint32_t)(word * MARKS_A_WORD) + (uint32_t)__builtin_ctzll(bits);
            own->settled[word] |= own->found[word];
            own->found[word] = 0;
        }
    }
    so_far->vertices = (size_t)(to - own->order);
}

static void add_dependency(fixed_score *score, double dependency)
{
    const int64_t whole = (int64_t)dependency;
    const int64_t fraction = (int64_t)((dependency - (double)whole) * 0x1p63);
    add_score(score, (fixed_score){(uint64_t)whole, (uint64_t)fraction << 1});
}

static void add_dependencies(const path_search *own, reach all)
{
    double *const paths = own->paths;
    const uint32_t *const successors = own->successors;
    for (size_t i = all.vertices - 1, at = all.successors; i > 0; i--) {
        const uint32_t vertex = own->order[i];
        double sum = 0;
        for (const size_t first = at - own->fan_outs[i]; at != first; at--) {
            __builtin_prefetch(&paths[successors[at - LESSER(at, (size_t)SUCCESSORS_AHEAD)]]);
            sum += paths[successors[at - 1]];
        }
        const double dependency = paths[vertex] * sum;
        paths[vertex] = (1 + dependency) / paths[vertex];
        add_dependency(&own->scores[vertex], dependency);
    }
}

/* `value` x 2^exponent, for an exponent of at most 0. */
static double scaled_down(double value, int64_t exponent)
{
    enum { VANISHES = -2000 };
    return exponent == 0 ? value : ldexp(value, (int)GREATER(exponent, VANISHES));
}

/*
 * Counts the paths again, each with an exponent of its own. One for a level would not do, since the
 * counts within a level can differ by more than a double's range.
 */
static void count_many_paths(const path_search *own, reach all)
{
    enum { STEP = 512 };
    double *const paths = own->paths;
    int64_t *const exponents = own->exponents;
    for (size_t i = 0; i < all.vertices; i++) {
        paths[own->order[i]] = i == 0;
        exponents[own->order[i]] = 0;
    }
    for (size_t i = 0, at = 0; i < all.vertices; i++) {
        const uint32_t vertex = own->order[i];
        if (paths[vertex] >= 0x1p512) {
            paths[vertex] = ldexp(paths[vertex], -STEP);
            exponents[vertex] += STEP;
        }
        for (const size_t end = at + own->fan_outs[i]; at != end; at++) {
            const uint32_t next = own->successors[at];
            const int64_t exponent = GREATER(exponents[vertex], exponents[next]);
            paths[next] = scaled_down(paths[next], exponents[next] - exponent) +
                          scaled_down(paths[vertex], exponents[vertex] - exponent);
            exponents[next] = exponent;
        }
    }
}

static void add_dependencies_of_many(const path_search *own, reach all)
{
    double *const paths = own->paths;
    for (size_t i = all.vertices - 1, at = all.successors; i > 0; i--) {
        const uint32_t vertex = own->order[i];
        double dependency = 0;
        for (const size_t first = at - own->fan_outs[i]; at != first; at--) {
            const uint32_t next = own->successors[at - 1];
            dependency += scaled_down(paths[vertex] * paths[next],
                                      own->exponents[vertex] - own->exponents[next]);
        }
        paths[vertex] = (1 + dependency) / paths[vertex];
        add_dependency(&own->scores[vertex], dependency);
    }
}

static ptm_status search_by_levels(const path_search *own, const adjacency *rows, uint32_t source,
                                   const ptm_stop *stop, reach *all)
{
    own->order[all->vertices++] = source;
    mark(own->settled, source);
    for (size_t begin = 0, end; begin < (end = all->vertices); begin = end) {
        if (ptm_stop_requested(stop))
            return fail_plainly(PTM_STOPPED);
        const uint32_t *const successors = own->successors + all->successors;
        list_successors(own, rows, begin, all);
        count_paths(own, begin, successors, all);
        list_level(own, rows->vertices, successors, all);
    }
    return PTM_OK;
}

/* A length may vanish in a sum, so a successor must also come later. `found` marks the earlier. */
static ptm_status search_by_lengths(path_search *own, const adjacency *rows, uint32_t source,
                                    const ptm_stop *stop, reach *all)
{
    TRY(ptm_length_search_run(&own->by_length, rows, source, stop, own->settled, own->order,
                              &all->vertices));
    const double *const distances = own->by_length.distances;
    for (size_t i = 0; i < all->vertices; i++) {
        const uint32_t vertex = own->order[i];
        const uint64_t *const bounds = row_bounds(rows, vertex);
        const size_t first = all->successors;
        mark(own->found, vertex);
        for (uint64_t at = bounds[0]; at != bounds[1]; at++) {
            const uint32_t target = own->successors[all->successors] = rows->targets[at];
            all->successors += !is_marked(own->found, target) &&
                               distances[vertex] + length_for(rows->lengths, rows->weights[at]) ==
                                   distances[target];
        }
        own->fan_outs[i] = (uint32_t)(all->successors - first);
    }
    for (size_t i = 0; i < all->vertices; i++)
        clear_marks_near(own->found, own->order[i]);
    count_paths(own, 0, own->successors, all);
    return PTM_OK;
}

ptm_status ptm_path_search_run(path_search *own, const adjacency *rows, uint32_t source,
                               const ptm_stop *stop)
{
    if (!own->order && !allocate(own, rows))
        return out_of_memory();
    reach all = {0};
    own->paths[source] = 1;
    TRY(rows->weights ? search_by_lengths(own, rows, source, stop, &all)
                      : search_by_levels(own, rows, source, stop, &all));
    if (!all.overflowed) {
        add_dependencies(own, all);
    } else {
        if (!own->exponents &&
            !(own->exponents = pages_alloc(rows->vertices, sizeof *own->exponents)))
            return out_of_memory();
        count_many_paths(own, all);
        add_dependencies_of_many(own, all);
    }
    for (size_t i = 0; i < all.vertices; i++) {
        own->paths[own->order[i]] = 0;
        clear_marks_near(own->settled, own->order[i]);
    }
    return PTM_OK;
}
