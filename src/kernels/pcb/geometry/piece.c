#include "kernels/pcb/geometry/piece.h"

static uint32_t bin_at(int64_t coordinate, int32_t start, uint32_t shift, uint32_t bins)
{
    return (uint32_t)LESSER(GREATER(coordinate - start, 0) >> shift, (int64_t)bins - 1);
}

bool ptm_pcb_index_init(piece_index *index, box area, size_t expected)
{
    enum { LEAST_SHIFT = 19 };
    *index = (piece_index){.area = area, .shift = LEAST_SHIFT - 1};
    do {
        index->shift++;
        index->columns = 1 + bin_at(area.right, area.left, index->shift, UINT32_MAX);
        index->rows = 1 + bin_at(area.top, area.bottom, index->shift, UINT32_MAX);
    } while ((size_t)index->columns * index->rows > 2 * expected + 64);
    index->heads = calloc((size_t)index->columns * index->rows, sizeof *index->heads);
    return index->heads && APPEND(index->entries, (bin_entry){0});
}

void ptm_pcb_index_release(piece_index *index)
{
    free(index->pieces.items);
    free(index->entries.items);
    free(index->heads);
    *index = (piece_index){0};
}

typedef struct bin_run {
    uint32_t first, last;
} bin_run;

static bin_run rows_of(const piece_index *index, box bounds)
{
    return (bin_run){bin_at(bounds.bottom, index->area.bottom, index->shift, index->rows),
                     bin_at(bounds.top, index->area.bottom, index->shift, index->rows)};
}

/* A long diagonal has few bins in each row. The outer rows also hold all that is beyond them. */
static bin_run bins_in_row(const piece_index *index, const piece *of, box bounds, uint32_t row)
{
    int64_t left = bounds.left, right = bounds.right;
    const double rise = (double)of->b.y - of->a.y, size = (double)(INT64_C(1) << index->shift);
    if (!of->inside && fabs(rise) > size && row != 0 && row != index->rows - 1) {
        const double margin = (double)LESSER(of->a.x, of->b.x) - bounds.left + 1;
        const double slope = ((double)of->b.x - of->a.x) / rise;
        const double middle = of->a.x + slope * (index->area.bottom + (row + 0.5) * size - of->a.y);
        const double half = fabs(slope) * (size / 2 + margin) + margin;
        left = GREATER(left, (int64_t)(middle - half));
        right = LESSER(right, (int64_t)(middle + half));
    }
    const uint32_t start = row * index->columns;
    return (bin_run){start + bin_at(left, index->area.left, index->shift, index->columns),
                     start + bin_at(right, index->area.left, index->shift, index->columns)};
}

bool ptm_pcb_index_add(piece_index *index, piece added, int32_t margin)
{
    const uint32_t number = (uint32_t)index->pieces.count;
    const box bounds = box_grown(box_of(&added), margin);
    const bin_run rows = rows_of(index, bounds);
    if (!APPEND(index->pieces, added))
        return false;
    for (uint32_t row = rows.first; row <= rows.last; row++) {
        const bin_run bins = bins_in_row(index, &added, bounds, row);
        for (uint32_t bin = bins.first; bin <= bins.last; bin++) {
            if (index->entries.count == UINT32_MAX ||
                !APPEND(index->entries, (bin_entry){bounds, number, index->heads[bin]}))
                return false;
            index->heads[bin] = (uint32_t)index->entries.count - 1;
        }
    }
    return true;
}

bool ptm_pcb_index_visit(const piece_index *index, const piece *probe, int32_t reach,
                         piece_visitor *visit, void *arg)
{
    const box bounds = box_grown(box_of(probe), reach);
    const bin_run rows = rows_of(index, bounds);
    for (uint32_t row = rows.first; row <= rows.last; row++) {
        const bin_run bins = bins_in_row(index, probe, bounds, row);
        for (uint32_t bin = bins.first; bin <= bins.last; bin++) {
            for (uint32_t at = index->heads[bin]; at != 0; at = index->entries.items[at].next) {
                const bin_entry *const entry = &index->entries.items[at];
                const piece *const found = &index->pieces.items[entry->piece];
                if (boxes_meet(bounds, entry->bounds) && found->layers & probe->layers &&
                    visit(found, arg))
                    return true;
            }
        }
    }
    return false;
}
