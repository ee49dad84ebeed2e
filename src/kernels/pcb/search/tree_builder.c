#include "kernels/pcb/search/tree_builder.h"

#include "support/sort.h"
#include "support/union_find.h"

enum { SAMPLES_OF_A_NET = 1000 };

/* A terminal is wherever one of its links starts. */
static bool add_samples(tree_builder *own, const routing_grid *grid, uint32_t node)
{
    if (!is_terminal(grid, node))
        return APPEND(
            own->samples,
            (sample){point_of_node(grid, node),
                     is_via(grid, node) ? ALL_LAYERS : UINT32_C(1) << node / grid->lattice.cells});
    sample *last = NULL;
    FOR_LINKS_OF (i, grid, node) {
        const link_path *const path = &grid->links.items[i];
        if (!(last && same_point(last->at, path->points[0])) &&
            !APPEND(own->samples, (sample){path->points[0], 0}))
            return false;
        last = &own->samples.items[own->samples.count - 1];
        last->layers |= UINT32_C(1) << path->layer;
    }
    return true;
}

static size_t sample_stride(const tree_builder *own)
{
    return 2 + own->edges.count / SAMPLES_OF_A_NET;
}

/* Each part begins with a terminal, because a set's least vertex is one. */
static bool find_parts(tree_builder *own, const tree_task *task)
{
    const routing_grid *const grid = task->search.grid;
    const forest *const graph = &own->graph;
    own->keys.count = own->parts.count = own->nodes.count = own->samples.count = 0;
    for (uint32_t i = 0; i < graph->vertices.count; i++)
        if ((graph->vertices.items[i].degree || is_terminal(grid, graph->vertices.items[i].node)) &&
            !APPEND(own->keys, (uint64_t)sets_find(graph->sets.items, i) << 32 | i))
            return false;
    sort_words(own->keys.items, own->keys.count);
    for (size_t i = 0; i < own->keys.count; i++) {
        const uint64_t key = own->keys.items[i];
        const uint32_t node = graph->vertices.items[(uint32_t)key].node;
        if (key >> 32 == (uint32_t)key &&
            !APPEND(own->parts, (part){.first_node = (uint32_t)i,
                                       .first_sample = (uint32_t)own->samples.count,
                                       .island = task->islands[node - grid->nodes]}))
            return false;
        if (!APPEND(own->nodes, node) ||
            ((is_terminal(grid, node) || i % sample_stride(own) == 0) &&
             !add_samples(own, grid, node)))
            return false;
        part *const last = &own->parts.items[own->parts.count - 1];
        last->node_count++;
        last->sample_count = (uint32_t)own->samples.count - last->first_sample;
    }
    return true;
}

static bool mark(tree_builder *own, uint32_t node, uint8_t marks)
{
    if (!APPEND(own->marked, node))
        return false;
    own->search.labels[node].marks |= marks;
    return true;
}

void ptm_pcb_tree_builder_unmark(tree_builder *own)
{
    for (size_t i = 0; i < own->marked.count; i++)
        own->search.labels[own->marked.items[i]].marks &= OWN_MARKS;
    own->marked.count = 0;
}

/* The holes of one net keep apart too. */
static bool keep_vias_from(tree_builder *own, const search_task *task, uint32_t via)
{
    const routing_grid *const grid = task->grid;
    const point centre = point_of_node(grid, via);
    const piece there =
                    placed(grid->board, via_of_kind(grid->board, task->net, kind_of_via(grid, via)),
                           centre, centre),
                next = placed(grid->board, via_pattern(grid->board, task->net), centre, centre);
    span_list spans = {0};
    ptm_pcb_raster_segment(&grid->lattice, centre, centre,
                           2.0 + radius_of(&there) + radius_of(&next) +
                               ptm_pcb_clearance(grid->board, &next, &there),
                           &spans);
    for (size_t i = 0; i < spans.count; i++)
        for (uint32_t j = 0; j < spans.items[i].length; j++)
            spans.failed |= !mark(own, grid->first_via + spans.items[i].first + j, MARK_NO_VIA);
    free(spans.items);
    return !spans.failed;
}

static bool mark_target(tree_builder *own, const search_task *task, uint32_t node)
{
    const routing_grid *const grid = task->grid;
    if (!is_terminal(grid, node))
        return mark(own, node, MARK_TARGET) &&
               (!is_via(grid, node) || keep_vias_from(own, task, node));
    FOR_LINKS_OF (i, grid, node)
        if (!is_terminal(grid, grid->links.items[i].to) &&
            !mark(own, grid->links.items[i].to, MARK_ENTRANCE))
            return false;
    return mark(own, node, MARK_TARGET);
}

static void note_distances(tree_builder *own, size_t first, size_t count)
{
    FOR_EACH (other, own->parts.items, own->parts.count) {
        for (size_t i = 0; other->state != PART_DONE && i < other->sample_count; i++) {
            const sample near = own->samples.items[other->first_sample + i];
            FOR_EACH (goal, own->samples.items + first, count) {
                const double x = (double)near.at.x - goal->at.x, y = (double)near.at.y - goal->at.y;
                if (x * x + y * y < other->distance * other->distance) {
                    other->distance = sqrt(x * x + y * y);
                    other->near = near;
                    other->goal = *goal;
                }
            }
        }
    }
}

static bool take_in_part(tree_builder *own, const search_task *task, part *taken)
{
    taken->state = PART_DONE;
    for (uint32_t i = 0; i < taken->node_count; i++)
        if (!mark_target(own, task, own->nodes.items[taken->first_node + i]))
            return false;
    note_distances(own, taken->first_sample, taken->sample_count);
    return true;
}

static bool take_in_path(tree_builder *own, const search_task *task, size_t first_edge)
{
    const size_t first_sample = own->samples.count;
    for (size_t i = first_edge; i < own->edges.count; i++) {
        const uint32_t node = own->edges.items[i].to;
        if (!is_terminal(task->grid, node) &&
            (!mark_target(own, task, node) ||
             (i % sample_stride(own) == 0 && !add_samples(own, task->grid, node))))
            return false;
    }
    note_distances(own, first_sample, own->samples.count - first_sample);
    return true;
}

static search_result search_from(tree_builder *own, const tree_task *task, const part *source)
{
    const routing_grid *const grid = task->search.grid;
    const double margin =
        (double)task->margin * grid->fineness * grid->lattice.pitch + source->distance / 4;
    search_task search = task->search;
    search.sources = own->nodes.items + source->first_node;
    search.source_count = source->node_count;
    search.goal = source->goal.at;
    search.goal_layers = source->goal.layers;
    search.window = box_around(source->near.at, source->goal.at,
                               (int32_t)LESSER(margin, (double)PTM_PCB_MAX_COORDINATE));
    search_result result = ptm_pcb_search(&own->search, &search, &own->edges);
    if (result != SEARCH_OUTSIDE_WINDOW || !task->may_go_far)
        return result;
    if (search.beam) {
        search.beam = 0;
        if ((result = ptm_pcb_search(&own->search, &search, &own->edges)) != SEARCH_OUTSIDE_WINDOW)
            return result;
    }
    search.window = (box){INT32_MIN, INT32_MIN, INT32_MAX, INT32_MAX};
    return ptm_pcb_search(&own->search, &search, &own->edges);
}

static part *nearest_part(const tree_builder *own, uint32_t island)
{
    part *nearest = NULL;
    FOR_EACH (one, own->parts.items, own->parts.count)
        if (one->state == PART_WAITING && one->island == island &&
            (!nearest || one->distance < nearest->distance))
            nearest = one;
    return nearest;
}

static bool was_flooded(const tree_builder *own, const routing_grid *grid, const part *one)
{
    for (uint32_t i = 0; i < one->node_count; i++) {
        const uint32_t node = own->nodes.items[one->first_node + i];
        if (!is_terminal(grid, node)) {
            if (!is_settled(&own->search, node))
                return false;
            continue;
        }
        FOR_LINKS_OF (number, grid, node)
            if (is_terminal(grid, grid->links.items[number].to) ||
                !is_settled(&own->search, grid->links.items[number].to))
                return false;
    }
    return true;
}

/* A search that found no way has shown the same for every part that it surrounded. */
static void refuse(tree_builder *own, const routing_grid *grid, part *source, bool is_enclosed)
{
    source->state = PART_REFUSED;
    FOR_EACH (one, own->parts.items, own->parts.count)
        if (is_enclosed && one->state == PART_WAITING && was_flooded(own, grid, one))
            one->state = PART_REFUSED;
}

static void admit_refused(tree_builder *own)
{
    FOR_EACH (one, own->parts.items, own->parts.count)
        one->state = one->state == PART_REFUSED ? PART_WAITING : one->state;
}

/*
 * Searches run toward the tree, so a part that is enclosed fails at once. A pad may lead through to
 * a part that was refused, so those try again if the tree has grown since.
 */
static bool grow_tree(tree_builder *own, const tree_task *task, part *root)
{
    bool done = take_in_part(own, &task->search, root), has_refused = false, has_grown = false;
    while (done && !is_overdue(task->limit)) {
        part *const next = nearest_part(own, root->island);
        if (!next && !has_grown)
            break;
        if (!next) {
            admit_refused(own);
            has_refused = has_grown = false;
            continue;
        }
        const size_t first_edge = own->edges.count;
        const search_result result = search_from(own, task, next);
        if (result == SEARCH_FOUND) {
            done = take_in_part(own, &task->search, next) &&
                   take_in_path(own, &task->search, first_edge);
            has_grown = has_refused && task->may_go_far;
        } else {
            done = result != SEARCH_NO_MEMORY;
            refuse(own, task->search.grid, next, result == SEARCH_ENCLOSED);
            has_refused = true;
        }
    }
    return done;
}

/* The largest of those left, or NULL if there are not two. A terminal without links is done. */
static part *next_root(tree_builder *own, const routing_grid *grid)
{
    part *largest = NULL;
    uint32_t left = 0;
    FOR_EACH (one, own->parts.items, own->parts.count) {
        const uint32_t *const links =
            &grid->first_link[own->nodes.items[one->first_node] - grid->nodes];
        if (one->state == PART_DONE || (one->node_count == 1 && links[0] == links[1])) {
            one->state = PART_DONE;
            continue;
        }
        one->state = PART_WAITING;
        one->distance = INFINITY;
        largest = !largest || one->sample_count > largest->sample_count ? one : largest;
        left++;
    }
    return left > 1 ? largest : NULL;
}

static bool span_edges(tree_builder *own, const search_task *task)
{
    return ptm_pcb_span_terminals(&own->graph, task->grid, task->net, own->edges.items,
                                  own->edges.count);
}

bool ptm_pcb_build_tree(tree_builder *own, const tree_task *task)
{
    bool done = span_edges(own, &task->search) && find_parts(own, task);
    /* What leads nowhere must not come back to close a cycle. */
    size_t kept = 0;
    for (size_t i = 0; done && i < own->edges.count; i++)
        if (is_kept(&own->graph, i))
            own->edges.items[kept++] = own->edges.items[i];
    own->edges.count = kept;
    for (part *root;
         done && !is_overdue(task->limit) && (root = next_root(own, task->search.grid));) {
        done = grow_tree(own, task, root);
        ptm_pcb_tree_builder_unmark(own);
    }
    return done && span_edges(own, &task->search);
}

void ptm_pcb_tree_builder_release(tree_builder *own)
{
    free(own->edges.items);
    ptm_pcb_forest_release(&own->graph);
    ptm_pcb_searcher_release(&own->search);
    free(own->parts.items);
    free(own->keys.items);
    free(own->nodes.items);
    free(own->marked.items);
    free(own->samples.items);
}
