#include "kernels/route/flood.h"

#include "support/basics.h"
#include "support/grow.h"

/*
 * A label's low two bits are 0, or the distance from the source as 1, 2, 3, 1...: enough to tell
 * which neighbours are nearer. The other six mark the directions of the trace's runs through it.
 */
enum { LABEL_FREE = 0, LABEL_DISTANCE = 3, LABEL_RUNS = 0xFC, LABEL_BLOCKED = LABEL_RUNS };

static uint32_t index_of(const flood *lee, ptm_cell cell)
{
    return (uint32_t)cell.z * lee->stride[UP] + (uint32_t)cell.y * lee->stride[SOUTH] +
           (uint32_t)cell.x;
}

static ptm_cell cell_at(const flood *lee, uint32_t index)
{
    return (ptm_cell){(int32_t)(index % lee->stride[SOUTH]),
                      (int32_t)(index % lee->stride[UP] / lee->stride[SOUTH]),
                      (int32_t)(index / lee->stride[UP])};
}

static bool allocate(flood *lee, const grid *cells)
{
    const uint32_t row = (uint32_t)cells->width + 1;
    const uint32_t layer = row * ((uint32_t)cells->height + 1);
    const uint32_t strides[DIRECTIONS] = {1, -1U, row, -row, layer, -layer};
    memcpy(lee->stride, strides, sizeof strides);
    lee->label_count = layer * (uint32_t)cells->layers;
    lee->labels = malloc(lee->label_count);
    if (lee->labels)
        memset(lee->labels, LABEL_BLOCKED, lee->label_count);
    return lee->labels != NULL;
}

/* Eight cells' labels from their bits. */
static uint64_t labels_of(uint64_t free_cells)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    const uint64_t blocked = (~free_cells & 0xFF) * ones & UINT64_C(0x8040201008040201);
    return ((blocked + 0x7F * ones) >> 7 & ones) * LABEL_BLOCKED;
}

static void copy_tile(flood *lee, const grid_view *view, ptm_cell corner)
{
    const grid_tile tile = view_tile(view, grid_tile_of(view->cells, corner));
    const int32_t rows = LESSER(view->cells->height - corner.y, TILE_SIDE);
    const size_t columns = (size_t)LESSER(view->cells->width - corner.x, TILE_SIDE);
    uint8_t *to = lee->labels + index_of(lee, corner);
    for (int32_t y = 0; y < rows; y++, to += lee->stride[SOUTH]) {
        const uint64_t row = tile.words[y / ROWS_PER_WORD] >> y % ROWS_PER_WORD * TILE_SIDE;
        const uint64_t labels[2] = {labels_of(row), labels_of(row >> 8)};
        if (columns == TILE_SIDE)
            memcpy(to, labels, TILE_SIDE);
        else
            memcpy(to, labels, columns);
    }
}

static void copy_grid(flood *lee, const grid_view *view)
{
    for (int32_t y = 0; y < view->cells->height; y += TILE_SIDE)
        for (int32_t x = 0; x < view->cells->width; x += TILE_SIDE)
            for (int32_t z = 0; z < view->cells->layers; z++)
                copy_tile(lee, view, (ptm_cell){x, y, z});
}

static bool advance(flood *lee, const index_list *front, index_list *next, uint8_t label)
{
    if (!RESERVE(next->items, next->capacity, front->count * DIRECTIONS))
        return false;
    const flood fixed = *lee; /* A copy, which the stores to labels cannot alias. */
    uint32_t *out = next->items;
    for (const uint32_t *in = front->items, *end = in + front->count; in != end; in++) {
        const uint32_t from = *in;
        for (size_t way = 0; way < DIRECTIONS; way++) {
            const uint32_t cell = from + fixed.stride[way];
            if (cell < fixed.label_count && fixed.labels[cell] == LABEL_FREE) {
                fixed.labels[cell] = label;
                *out++ = cell;
            }
        }
    }
    next->count = (size_t)(out - next->items);
    lee->visits += next->count;
    return true;
}

/* Starts the trace's list with the target's cells that the flood has reached. */
static size_t list_reached_targets(flood *lee, const grid *cells, ptm_cell target)
{
    size_t count = 0;
    for (int32_t z = first_layer(target); z <= last_layer(cells, target); z++) {
        const uint32_t cell = index_of(lee, on_layer(target, z));
        if (lee->labels[cell] != LABEL_FREE)
            lee->ends[count++] = (run_end){cell, UINT32_MAX};
    }
    return count;
}

static search_result follow_runs(const flood *lee, uint32_t position, corner_list *found)
{
    found->count = 0;
    for (; position != UINT32_MAX; position = lee->ends[position].from)
        if (!ptm_corners_add(found, cell_at(lee, lee->ends[position].cell)))
            return SEARCH_NO_MEMORY;
    return SEARCH_FOUND;
}

/* Goes back down the labels breadth-first by straight runs, so the path has the fewest bends. */
static search_result trace_back(flood *lee, const grid *cells, ptm_cell source, size_t count,
                                corner_list *found)
{
    const uint32_t source_column = index_of(lee, on_layer(source, 0));
    const uint32_t first_source = index_of(lee, on_layer(source, first_layer(source)));
    const uint32_t last_source = index_of(lee, on_layer(source, last_layer(cells, source)));
    uint8_t *const labels = lee->labels;
    for (uint32_t position = 0;; position++) {
        for (uint32_t way = 0; way < DIRECTIONS; way++) {
            const uint8_t mark = (uint8_t)(4 << way);
            uint32_t cell = lee->ends[position].cell;
            for (uint32_t distance = labels[cell] & LABEL_DISTANCE;;) {
                distance = distance == 1 ? 3 : distance - 1;
                cell += lee->stride[way];
                if (cell >= lee->label_count ||
                    (labels[cell] & (LABEL_DISTANCE | mark)) != distance)
                    break;
                const bool is_new = !(labels[cell] & LABEL_RUNS);
                labels[cell] |= mark;
                if (!is_new)
                    continue;
                if (!RESERVE(lee->ends, lee->end_capacity, count + 1))
                    return SEARCH_NO_MEMORY;
                lee->ends[count++] = (run_end){cell, position};
                if (cell >= first_source && cell <= last_source &&
                    cell % lee->stride[UP] == source_column)
                    return follow_runs(lee, (uint32_t)count - 1, found);
            }
        }
    }
}

search_result ptm_flood_search(flood *lee, const grid_view *view, ptm_net net, corner_list *found)
{
    const grid *const cells = view->cells;
    index_list *const first = &lee->fronts[0];
    if ((!lee->labels && !allocate(lee, cells)) ||
        !RESERVE(first->items, first->capacity, (size_t)cells->layers) ||
        !RESERVE(lee->ends, lee->end_capacity, (size_t)cells->layers))
        return SEARCH_NO_MEMORY;
    copy_grid(lee, view);
    for (int32_t z = first_layer(net.target); z <= last_layer(cells, net.target); z++)
        lee->labels[index_of(lee, on_layer(net.target, z))] = LABEL_FREE;
    first->count = 0;
    for (int32_t z = first_layer(net.source); z <= last_layer(cells, net.source); z++) {
        first->items[first->count] = index_of(lee, on_layer(net.source, z));
        lee->labels[first->items[first->count++]] = 1;
    }
    for (uint32_t distance = 1;; distance++) {
        index_list *const next = &lee->fronts[distance % 2];
        if (!advance(lee, &lee->fronts[(distance - 1) % 2], next, (uint8_t)(distance % 3 + 1)))
            return SEARCH_NO_MEMORY;
        if (next->count == 0)
            return SEARCH_NO_PATH;
        if (ptm_stop_requested(view->stop))
            return SEARCH_STOPPED;
        const size_t reached = list_reached_targets(lee, cells, net.target);
        if (reached != 0)
            return trace_back(lee, cells, net.source, reached, found);
    }
}

void ptm_flood_release(flood *lee)
{
    free(lee->labels);
    free(lee->fronts[0].items);
    free(lee->fronts[1].items);
    free(lee->ends);
}
