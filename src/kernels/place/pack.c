/* A first legal placement: the widest cells first, each into the gap with the most room left. */
#include "kernels/place/pack.h"

#include "support/grow.h"

typedef struct gap {
    uint32_t subrow, site, room;
} gap;

typedef struct gap_list {
    gap *items;
    size_t count, capacity;
} gap_list;

static bool find_gaps(const layout *chip, gap_list *gaps, uint64_t *room)
{
    for (uint32_t index = 0; index < chip->subrow_count; index++) {
        const subrow *const one = &chip->subrows[index];
        for (uint32_t site = one->first_site; site < one->first_site + one->sites; site++) {
            if (chip->owners[site] != FREE)
                continue;
            if (gaps->count == 0 || chip->owners[site - 1] != FREE) {
                if (!RESERVE(gaps->items, gaps->capacity, gaps->count + 1))
                    return false;
                gaps->items[gaps->count++] = (gap){index, site, 0};
            }
            gaps->items[gaps->count - 1].room++;
            ++*room;
        }
    }
    return true;
}

static void sift_down(const gap_list *heap, size_t at)
{
    for (size_t child; (child = 2 * at + 1) < heap->count; at = child) {
        child += child + 1 < heap->count && heap->items[child + 1].room > heap->items[child].room;
        const gap held = heap->items[at];
        if (held.room >= heap->items[child].room)
            return;
        heap->items[at] = heap->items[child];
        heap->items[child] = held;
    }
}

static gap *tightest_fit(const gap_list *gaps, uint32_t sites)
{
    gap *best = gaps->items;
    for (gap *one = gaps->items; one != gaps->items + gaps->count; one++)
        if (one->room >= sites && (best->room < sites || one->room < best->room))
            best = one;
    return best;
}

/* Spreading the cells out anneals better. Filling each gap `tightly` fits fuller designs. */
static bool fill(const layout *chip, gap_list *gaps, const uint64_t *order, bool tightly)
{
    for (size_t i = gaps->count; i-- > 0;)
        sift_down(gaps, i);
    for (size_t i = chip->cell_count; i-- > 0;) {
        const uint32_t index = (uint32_t)order[i], sites = chip->cells[index].sites;
        gap *const chosen = tightly ? tightest_fit(gaps, sites) : gaps->items;
        if (chosen->room < sites)
            return false;
        chip->subrow_of[index] = chosen->subrow;
        chip->positions[index] = position_of(&chip->subrows[chosen->subrow], chosen->site);
        chosen->site += sites;
        chosen->room -= sites;
        if (!tightly)
            sift_down(gaps, 0);
    }
    return true;
}

static ptm_status pack(const layout *chip, gap_list *gaps, uint64_t *order)
{
    const uint64_t needed = order_by_width(chip, order);
    for (uint32_t tightly = 0; tightly < 2; tightly++) {
        uint64_t room = 0;
        gaps->count = 0;
        if (!find_gaps(chip, gaps, &room))
            return out_of_memory();
        if (needed > room || gaps->count == 0)
            return ptm_fail(
                PTM_INVALID,
                "the design cannot fit: its cells need %llu sites, and the rows have %llu free",
                (unsigned long long)needed, (unsigned long long)room);
        if (fill(chip, gaps, order, tightly))
            return PTM_OK;
    }
    return ptm_fail(
        PTM_INVALID,
        "the design cannot fit: no way was found to share its cells out among the rows' gaps");
}

ptm_status ptm_place_pack(layout *chip)
{
    gap_list gaps = {0};
    uint64_t *const order = pages_alloc(chip->cell_count, sizeof *order);
    const ptm_status status = order ? pack(chip, &gaps, order) : out_of_memory();
    pages_free(order);
    free(gaps.items);
    return status;
}

void ptm_place_occupy(const layout *chip, uint32_t index)
{
    uint32_t *const first =
        chip->owners + site_at(&chip->subrows[chip->subrow_of[index]], chip->positions[index]);
    for (uint32_t site = 0; site < chip->cells[index].sites; site++)
        first[site] = index;
}
