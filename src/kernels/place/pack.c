/*
 * This is bin packing, so no quick method is sure to succeed. Three are tried, and the first keeps
 * the most of the global placement.
 */
#include "kernels/place/pack.h"

#include "kernels/place/rows.h"
#include "platform/libc/sort.h"

typedef struct packer {
    const layout *chip;
    assignment shares;
    uint32_t *by_size; /* The cells: the tallest, then the widest, then the lowest first. */
    uint32_t *first;   /* Of each segment's list of cells. */
    uint32_t *next;
    uint32_t *heap; /* Of segments. */
    const part_state *homeless;
} packer;

/* Height counts only where it rules out some rows. */
static bool is_smaller(const layout *chip, const part_state *a, const part_state *b)
{
    const double own = fmax(a->size.y, chip->lowest_row), other = fmax(b->size.y, chip->lowest_row);
    return own != other ? own < other : a->size.x < b->size.x;
}

static int compare_sizes(const void *left, const void *right, void *chip)
{
    const part_state *const a = state_of(chip, *(const uint32_t *)left),
                            *const b = state_of(chip, *(const uint32_t *)right);
    const int by_size = is_smaller(chip, a, b) - is_smaller(chip, b, a);
    const int by_y = (a->centre.y > b->centre.y) - (a->centre.y < b->centre.y);
    return by_size ? by_size : by_y ? by_y : (a > b) - (a < b);
}

static void enlist(const packer *work, uint32_t cell_index)
{
    uint32_t *const first = &work->first[work->shares.homes[cell_index]];
    work->next[cell_index] = *first;
    *first = cell_index;
}

static double price_eviction(uint32_t index, double least, void *arg)
{
    const packer *const work = arg;
    const segment *const home = &work->chip->segments[index];
    const uint32_t needed = sites_for(home, work->homeless->size.x);
    if (work->homeless->size.y > home->height + SLACK || needed > home->end - home->begin)
        return INFINITY;
    uint32_t room = work->shares.room[index];
    for (uint32_t at = work->first[index]; at != NONE && room < needed; at = work->next[at])
        if (is_smaller(work->chip, state_of(work->chip, at), work->homeless))
            room += sites_for(home, state_of(work->chip, at)->size.x);
    /* About how far the evicted cells will go. */
    const double detour = 1.5 * work->chip->row_height;
    return room < needed                        ? INFINITY
           : needed <= work->shares.room[index] ? least
                                                : least + detour * detour;
}

/* The smallest, since it finds another home most easily; and of those the nearest. */
static void evict_one(const packer *work, uint32_t index)
{
    uint32_t *best = &work->first[index];
    const double x = work->homeless->centre.x;
    for (uint32_t *link = best; *link != NONE; link = &work->next[*link]) {
        const part_state *const own = state_of(work->chip, *link), *const rival =
                                                                       state_of(work->chip, *best);
        if (is_smaller(work->chip, own, rival) ||
            (!is_smaller(work->chip, rival, own) &&
             fabs(own->centre.x - x) < fabs(rival->centre.x - x)))
            best = link;
    }
    work->shares.room[index] +=
        sites_for(&work->chip->segments[index], state_of(work->chip, *best)->size.x);
    work->shares.homes[*best] = NONE;
    *best = work->next[*best];
}

/* A cell evicts only smaller ones, whose turns are still to come. */
static bool evict(packer *work)
{
    const layout *const chip = work->chip;
    memset(work->first, 0xFF, chip->segment_count * sizeof *work->first);
    for (uint32_t i = 0; i < chip->movable.cell_count; i++)
        if (work->shares.homes[i] != NONE)
            enlist(work, i);
    FOR_EACH (own, work->by_size, chip->movable.cell_count) {
        if (work->shares.homes[*own] != NONE)
            continue;
        work->homeless = state_of(chip, *own);
        const uint32_t index =
            ptm_place_cheapest_segment(chip, work->homeless, INFINITY, price_eviction, work);
        if (index == NONE || ptm_stop_requested(chip->team.stop))
            return false;
        while (!has_room(&work->shares, index, work->homeless))
            evict_one(work, index);
        assign(&work->shares, *own, index);
        enlist(work, *own);
    }
    return true;
}

static double length_left(const packer *work, uint32_t index)
{
    return work->shares.room[index] * work->chip->segments[index].pitch;
}

static void sift_down(const packer *work, size_t count, size_t at)
{
    uint32_t *const heap = work->heap;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count &&
                 length_left(work, heap[child + 1]) > length_left(work, heap[child]);
        const uint32_t held = heap[at];
        if (length_left(work, held) >= length_left(work, heap[child]))
            return;
        heap[at] = heap[child];
        heap[child] = held;
    }
}

/* Of the segments that are high enough, with the emptiest on top. Returns their count. */
static size_t make_heap(const packer *work, double height)
{
    size_t count = 0;
    for (uint32_t i = 0; i < work->chip->segment_count; i++)
        if (height <= work->chip->segments[i].height + SLACK)
            work->heap[count++] = i;
    for (size_t i = count; i-- > 0;)
        sift_down(work, count, i);
    return count;
}

static uint32_t tightest_fit(const packer *work, size_t count, const part_state *part)
{
    uint32_t best = work->heap[0];
    FOR_EACH (index, work->heap, count)
        if (has_room(&work->shares, *index, part) &&
            (!has_room(&work->shares, best, part) ||
             length_left(work, *index) < length_left(work, best)))
            best = *index;
    return best;
}

/* The largest first, into the emptiest segment, or else into the one that it fills most tightly. */
static bool fill(const packer *work, bool tightly)
{
    empty_segments(&work->shares);
    double height = INFINITY;
    size_t count = 0;
    FOR_EACH (own, work->by_size, work->chip->movable.cell_count) {
        const part_state *const part = state_of(work->chip, *own);
        if (part->size.y != height && count < work->chip->segment_count)
            count = make_heap(work, height = part->size.y);
        if (count == 0 || ptm_stop_requested(work->chip->team.stop))
            return false;
        const uint32_t index = tightly ? tightest_fit(work, count, part) : work->heap[0];
        if (!has_room(&work->shares, index, part))
            return false;
        assign(&work->shares, *own, index);
        if (!tightly)
            sift_down(work, count, 0);
    }
    return true;
}

static int compare_indices(const void *left, const void *right)
{
    const uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

/* Cells of one size may trade their segments, so the lowest cell gets the lowest. */
static void restore_order(const packer *work)
{
    const uint32_t count = work->chip->movable.cell_count, *const cells = work->by_size;
    uint32_t *const homes = work->next;
    for (uint32_t i = 0, begin = 0; i < count; i++) {
        homes[i] = work->shares.homes[cells[i]];
        if (i + 1 < count && !is_smaller(work->chip, state_of(work->chip, cells[i + 1]),
                                         state_of(work->chip, cells[i])))
            continue;
        qsort(homes + begin, i + 1 - begin, sizeof *homes, compare_indices);
        for (; begin <= i; begin++)
            work->shares.homes[cells[begin]] = homes[begin];
    }
}

static ptm_status pack(packer *work)
{
    const layout *const chip = work->chip;
    for (uint32_t i = 0; i < chip->movable.cell_count; i++)
        work->by_size[i] = i;
    sort_with(work->by_size, chip->movable.cell_count, sizeof *work->by_size, compare_sizes,
              (void *)chip);
    if (evict(work))
        return PTM_OK;
    if (fill(work, false) || fill(work, true)) {
        restore_order(work);
        return PTM_OK;
    }
    if (ptm_stop_requested(chip->team.stop))
        return fail_plainly(PTM_STOPPED);
    return ptm_fail(
        PTM_INVALID,
        "the design cannot fit: no way was found to share its cells out among the rows' gaps");
}

ptm_status ptm_place_house_the_rest(const assignment *shares)
{
    const layout *const chip = shares->chip;
    packer work = {.chip = chip,
                   .shares = *shares,
                   .by_size = pages_alloc(chip->movable.cell_count, sizeof *work.by_size),
                   .first = pages_alloc(chip->segment_count, sizeof *work.first),
                   .next = pages_alloc(chip->movable.cell_count, sizeof *work.next),
                   .heap = pages_alloc(chip->segment_count, sizeof *work.heap)};
    const void *const arrays[] = {work.by_size, work.first, work.next, work.heap};
    const ptm_status status =
        all_allocated(arrays, COUNT_OF(arrays)) ? pack(&work) : out_of_memory();
    release_all(arrays, COUNT_OF(arrays));
    return status;
}
