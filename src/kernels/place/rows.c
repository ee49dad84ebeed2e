#include "kernels/place/rows.h"

#include <math.h>

/* Sizes in files are rounded decimals. */
static const double SLACK = 1e-6;
static const double LARGEST_SPAN = 1 << 29;

static int compare_rows(const void *left, const void *right, void *rows)
{
    const ptm_row *const a = (const ptm_row *)rows + ((const subrow *)left)->row,
                         *const b = (const ptm_row *)rows + ((const subrow *)right)->row;
    return a->y != b->y ? (a->y > b->y) - (a->y < b->y) : (a->x > b->x) - (a->x < b->x);
}

static ptm_status measure(layout *chip)
{
    const ptm_design *const design = chip->design;
    double right = -INFINITY, top = -INFINITY, lowest = INFINITY;
    chip->origin_x = chip->origin_y = INFINITY;
    chip->site_count = 1;
    for (const ptm_row *row = design->rows; row != design->rows + design->row_count; row++) {
        if (!isfinite(row->x + row->y + row->height + row->pitch) ||
            !(row->height > 0 && row->pitch > 0))
            return ptm_fail(PTM_INVALID, "the row at y = %g has no finite, positive size", row->y);
        if (fabs(row->pitch - design->rows->pitch) * row->sites > SLACK * row->pitch)
            return ptm_fail(PTM_INVALID,
                            "the row at y = %g has a pitch of %g, expected %g as in the first",
                            row->y, row->pitch, design->rows->pitch);
        chip->origin_x = fmin(chip->origin_x, row->x);
        chip->origin_y = fmin(chip->origin_y, row->y);
        right = fmax(right, row->x + row->pitch * row->sites);
        top = fmax(top, row->y + row->height);
        lowest = fmin(lowest, row->height);
        chip->site_count += (size_t)row->sites + 1;
    }
    chip->unit = design->rows->pitch / UNITS_A_SITE;
    if (chip->site_count > PTM_PLACE_MAX_SITES ||
        fmax(right - chip->origin_x, top - chip->origin_y) > LARGEST_SPAN * chip->unit ||
        lowest < chip->unit)
        return ptm_fail(PTM_INVALID,
                        "the rows have more than %d sites, or are out of scale with their pitch",
                        PTM_PLACE_MAX_SITES);
    chip->width = (int32_t)((right - chip->origin_x) / chip->unit) + 1;
    chip->height = (int32_t)((top - chip->origin_y) / chip->unit) + 1;
    chip->row_height = (int32_t)(lowest / chip->unit);
    return PTM_OK;
}

static ptm_status order_subrows(layout *chip)
{
    const ptm_row *const rows = chip->design->rows;
    for (uint32_t i = 0; i < chip->subrow_count; i++)
        chip->subrows[i].row = i;
    qsort_r(chip->subrows, chip->subrow_count, sizeof *chip->subrows, compare_rows, (void *)rows);
    for (uint32_t i = 0, site = 1; i < chip->subrow_count; i++) {
        const ptm_row *const row = &rows[chip->subrows[i].row],
                             *const previous = i ? &rows[chip->subrows[i - 1].row] : NULL;
        const bool same_level = previous && previous->y == row->y;
        if (previous && (same_level ? previous->x + previous->pitch * previous->sites - row->x
                                    : previous->y + previous->height - row->y) > SLACK * row->pitch)
            return ptm_fail(PTM_INVALID, "the row at y = %g overlaps another", row->y);
        if (!same_level)
            chip->levels[chip->level_count++] = i;
        chip->subrows[i] = (subrow){chip->subrows[i].row,
                                    site,
                                    row->sites,
                                    chip->level_count - 1,
                                    (int32_t)lround((row->x - chip->origin_x) / chip->unit),
                                    (int32_t)lround((row->y - chip->origin_y) / chip->unit)};
        memset(chip->owners + site, 0xFF, row->sites * sizeof *chip->owners);
        site += row->sites + 1;
        chip->owners[site - 1] = BLOCKED;
    }
    chip->owners[0] = BLOCKED;
    chip->levels[chip->level_count] = (uint32_t)chip->subrow_count;
    return PTM_OK;
}

static void block(const layout *chip, const ptm_part *part)
{
    for (const subrow *one = chip->subrows; one != chip->subrows + chip->subrow_count; one++) {
        const ptm_row *const row = &chip->design->rows[one->row];
        if (fmin(part->y + part->height, row->y + row->height) - fmax(part->y, row->y) <=
            SLACK * row->pitch)
            continue;
        const double from = floor((part->x - row->x) / row->pitch + SLACK),
                     to = ceil((part->x + part->width - row->x) / row->pitch - SLACK);
        const uint32_t end = (uint32_t)fmin(fmax(to, 0), row->sites);
        for (uint32_t site = (uint32_t)fmin(fmax(from, 0), row->sites); site < end; site++)
            chip->owners[one->first_site + site] = BLOCKED;
    }
}

ptm_status ptm_place_lay_rows(layout *chip)
{
    const ptm_design *const design = chip->design;
    TRY(measure(chip));
    chip->subrow_count = design->row_count;
    chip->subrows = pages_alloc(design->row_count, sizeof *chip->subrows);
    chip->levels = pages_alloc(design->row_count + 1, sizeof *chip->levels);
    chip->owners = pages_alloc(chip->site_count, sizeof *chip->owners);
    if (!chip->subrows || !chip->levels || !chip->owners)
        return out_of_memory();
    TRY(order_subrows(chip));
    for (size_t i = 0; i < design->part_count; i++)
        if (design->parts[i].kind == PTM_FIXED && design->parts[i].width > 0)
            block(chip, &design->parts[i]);
    return PTM_OK;
}
