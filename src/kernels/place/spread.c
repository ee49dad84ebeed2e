/*
 * Spreading by recursive bisection. Each cut leaves the cells on the side where they are, unless
 * that would overfill it. Then the ones nearest to the cut go over.
 */
#include "kernels/place/spread.h"

#include <math.h>

/* Some room is left, so that cells find sites near their places. */
static const double DENSITY = 0.95;
enum { MOST_COLUMNS = 1024 };

typedef struct spreader {
    const layout *chip;
    centre *centres;
    uint32_t columns;
    float column_width;
    uint32_t
        *free_before; /* For each level and column edge, the free sites below and to its left. */
} spreader;

/* Columns, and then levels. */
typedef struct region {
    uint32_t low[2], high[2];
} region;

static uint32_t *corner(const spreader *work, uint32_t column, uint32_t level)
{
    return &work->free_before[(size_t)level * (work->columns + 1) + column];
}

static double room_in(const spreader *work, region area)
{
    return *corner(work, area.high[0], area.high[1]) - *corner(work, area.low[0], area.high[1]) -
           *corner(work, area.high[0], area.low[1]) + *corner(work, area.low[0], area.low[1]);
}

static float edge_at(const spreader *work, size_t axis, uint32_t line)
{
    const layout *const chip = work->chip;
    return axis == 0                  ? (float)line * work->column_width
           : line < chip->level_count ? (float)chip->subrows[chip->levels[line]].y
                                      : (float)chip->height;
}

/* A cell's item is its coordinate's bits above its index. Coordinates are not negative. */
static void sort_along(const spreader *work, uint64_t *items, size_t count, size_t axis)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, &work->centres[(uint32_t)items[i]][axis], sizeof bits);
        items[i] = (uint64_t)bits << 32 | (uint32_t)items[i];
    }
    sort_words(items, count);
}

static size_t choose_split(const spreader *work, const uint64_t *items, size_t count, size_t axis,
                           region lower, region upper)
{
    const float cut = edge_at(work, axis, lower.high[axis]);
    double total = 0, below = 0, taken = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t sites = work->chip->cells[(uint32_t)items[i]].sites;
        total += sites;
        below += work->centres[(uint32_t)items[i]][axis] < cut ? sites : 0;
    }
    const double fullness =
        fmax(DENSITY, total / fmax(room_in(work, lower) + room_in(work, upper), 1));
    below =
        fmin(fmax(below, total - fullness * room_in(work, upper)), fullness * room_in(work, lower));
    size_t split = 0;
    for (; split < count && taken + work->chip->cells[(uint32_t)items[split]].sites / 2.0 < below;
         split++)
        taken += work->chip->cells[(uint32_t)items[split]].sites;
    return split;
}

static void spread_over(const spreader *work, uint64_t *items, size_t count, region area)
{
    const centre low = {edge_at(work, 0, area.low[0]), edge_at(work, 1, area.low[1])};
    const centre high = {edge_at(work, 0, area.high[0]), edge_at(work, 1, area.high[1])};
    const bool can_cut[2] = {area.high[0] - area.low[0] > 1, area.high[1] - area.low[1] > 1};
    if (count > 1 && (can_cut[0] || can_cut[1])) {
        const size_t axis = !can_cut[0] || (can_cut[1] && high[1] - low[1] > high[0] - low[0]);
        region lower = area, upper = area;
        lower.high[axis] = upper.low[axis] = (area.low[axis] + area.high[axis]) / 2;
        sort_along(work, items, count, axis);
        const size_t split = choose_split(work, items, count, axis, lower, upper);
        spread_over(work, items, split, lower);
        spread_over(work, items + split, count - split, upper);
        return;
    }
    for (size_t i = 0; i < 2 * count; i++) {
        const size_t axis = i % 2;
        float *const at = &work->centres[(uint32_t)items[i / 2]][axis];
        const float size =
            axis ? (float)work->chip->row_height
                 : (float)work->chip->cells[(uint32_t)items[i / 2]].sites * UNITS_A_SITE;
        const float margin = fminf(size, high[axis] - low[axis]) / 2;
        *at = fminf(fmaxf(*at, low[axis] + margin), high[axis] - margin);
    }
}

static void count_room(const spreader *work)
{
    const layout *const chip = work->chip;
    for (const subrow *one = chip->subrows; one != chip->subrows + chip->subrow_count; one++) {
        for (uint32_t site = one->first_site; site < one->first_site + one->sites; site++) {
            const uint32_t column =
                (uint32_t)((float)(uint32_t)position_of(one, site) / work->column_width);
            *corner(work, LESSER(column + 1, work->columns), one->level + 1) +=
                chip->owners[site] == FREE;
        }
    }
    for (uint32_t level = 1; level <= chip->level_count; level++)
        for (uint32_t column = 1; column <= work->columns; column++)
            *corner(work, column, level) += *corner(work, column - 1, level) +
                                            *corner(work, column, level - 1) -
                                            *corner(work, column - 1, level - 1);
}

bool ptm_place_spread(const layout *chip, centre *centres)
{
    const uint32_t columns = (uint32_t)LESSER(chip->width / UNITS_A_SITE / 2 + 1, MOST_COLUMNS);
    const spreader work = {
        chip, centres, columns, (float)chip->width / (float)columns,
        pages_alloc((size_t)(columns + 1) * (chip->level_count + 1), sizeof(uint32_t))};
    uint64_t *const items = work.free_before ? pages_alloc(chip->cell_count, sizeof *items) : NULL;
    if (items) {
        count_room(&work);
        for (uint32_t i = 0; i < chip->cell_count; i++) {
            items[i] = i;
            centres[i][0] = centres[i][0] > 0 ? centres[i][0] : 0;
            centres[i][1] = centres[i][1] > 0 ? centres[i][1] : 0;
        }
        spread_over(&work, items, chip->cell_count, (region){{0, 0}, {columns, chip->level_count}});
    }
    pages_free(work.free_before);
    pages_free(items);
    return items != NULL;
}
