/* The placer's public calls. */
#include "kernels/place/anneal.h"
#include "kernels/place/global.h"
#include "kernels/place/layout.h"
#include "kernels/place/netlist.h"
#include "kernels/place/pack.h"
#include "kernels/place/rows.h"
#include "support/sized.h"

#include <math.h>

static ptm_status check(const ptm_design *design)
{
    if (!design || (design->part_count && !design->parts) ||
        (design->net_count && !design->net_ends) || !design->rows || design->row_count == 0)
        return ptm_fail(PTM_INVALID,
                        "ptm_place needs a design with its arrays, and at least one row");
    if (design->part_count > PTM_PLACE_MAX_CELLS || design->net_count > PTM_PLACE_MAX_SITES ||
        design->row_count > PTM_PLACE_MAX_CELLS / 64)
        return ptm_fail(PTM_INVALID, "too many cells, nets or rows");
    for (size_t i = 0; i < design->part_count; i++) {
        const ptm_part *const part = &design->parts[i];
        if (part->kind > PTM_FIXED_ABOVE || !(part->width >= 0 && part->height >= 0) ||
            !isfinite(part->width + part->height +
                      (part->kind == PTM_MOVABLE ? 0 : part->x + part->y)))
            return ptm_fail(PTM_INVALID,
                            "part %zu has an unknown kind, or no finite size and place", i);
    }
    for (size_t net = 0, pin = 0; net < design->net_count; net++) {
        if (design->net_ends[net] < pin)
            return ptm_fail(PTM_INVALID, "net %zu ends before it begins", net);
        for (; pin < design->net_ends[net]; pin++)
            if (!design->pins || design->pins[pin].part >= design->part_count ||
                !isfinite(design->pins[pin].x + design->pins[pin].y))
                return ptm_fail(PTM_INVALID, "pin %zu is on no part, or at no finite offset", pin);
    }
    return PTM_OK;
}

static ptm_status place(layout *chip, const ptm_place_options *options)
{
    TRY(ptm_place_lay_rows(chip));
    TRY(ptm_place_index_nets(chip));
    if (chip->cell_count == 0)
        return PTM_OK;
    /* This tells at once whether the design fits. */
    TRY(ptm_place_pack(chip));
    bool has_global;
    TRY(ptm_place_globally(chip, options, &has_global));
    if (!has_global) {
        TRY(ptm_place_pack(chip));
        for (uint32_t i = 0; i < chip->cell_count; i++)
            ptm_place_occupy(chip, i);
    }
    TRY(ptm_place_anneal(chip, options, has_global));
    for (uint32_t i = 0; i < chip->cell_count; i++) {
        const subrow *const home = &chip->subrows[chip->subrow_of[i]];
        const ptm_row *const row = &chip->design->rows[home->row];
        ptm_part *const part = &chip->design->parts[chip->cells[i].part];
        part->x = row->x + row->pitch * (site_at(home, chip->positions[i]) - home->first_site);
        part->y = row->y;
    }
    return PTM_OK;
}

ptm_status ptm_place(const ptm_design *design, const ptm_place_options *options)
{
    ptm_place_options chosen;
    TRY(sized_read(&chosen, sizeof chosen, options));
    if (!(chosen.effort >= 0 && chosen.effort <= PTM_PLACE_MAX_EFFORT))
        return ptm_fail(PTM_INVALID, "an effort of %g, expected at most %d", chosen.effort,
                        PTM_PLACE_MAX_EFFORT);
    chosen.effort = chosen.effort != 0 ? chosen.effort : 1;
    TRY(check(design));
    layout chip = {.design = design};
    const ptm_status status = place(&chip, &chosen);
    const void *const arrays[] = {chip.subrows,   chip.levels,        chip.cells,  chip.nets,
                                  chip.pins,      chip.nets_of_cells, chip.owners, chip.positions,
                                  chip.subrow_of, chip.lengths};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        pages_free(arrays[i]);
    return status;
}

double ptm_wirelength(const ptm_design *design)
{
    double total = 0;
    for (size_t net = 0, pin = 0; net < design->net_count; net++) {
        double left = INFINITY, right = -INFINITY, bottom = INFINITY, top = -INFINITY;
        for (; pin < design->net_ends[net]; pin++) {
            const ptm_part *const part = &design->parts[design->pins[pin].part];
            const double x = part->x + part->width / 2 + design->pins[pin].x,
                         y = part->y + part->height / 2 + design->pins[pin].y;
            left = fmin(left, x);
            right = fmax(right, x);
            bottom = fmin(bottom, y);
            top = fmax(top, y);
        }
        total += left <= right ? right - left + (top - bottom) : 0;
    }
    return total;
}
