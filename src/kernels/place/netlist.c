#include "kernels/place/netlist.h"

#include <math.h>

/*
 * A net this large spans the chip wherever its cells go, and would cost most of each move's time.
 */
enum { MOST_PINS = 500 };

static int32_t in_units(const layout *chip, double length)
{
    return (int32_t)lround(fmax(fmin(length / chip->unit, 0x1p29), -0x1p29));
}

static ptm_status list_cells(layout *chip, uint32_t *cell_of)
{
    const ptm_design *const design = chip->design;
    double lowest = INFINITY;
    for (size_t i = 0; i < design->row_count; i++)
        lowest = fmin(lowest, design->rows[i].height);
    for (uint32_t i = 0; i < design->part_count; i++) {
        const ptm_part *const part = &design->parts[i];
        if (part->kind != PTM_MOVABLE)
            continue;
        if (part->height > lowest * (1 + 1e-6))
            return ptm_fail(PTM_INVALID,
                            "the design cannot fit: a movable cell is %g high, and a row only %g",
                            part->height, lowest);
        const double sites = ceil(part->width / design->rows->pitch - 1e-6);
        chip->cells[cell_of[i] = chip->cell_count++] =
            (cell){i, (uint32_t)fmin(fmax(sites, 1), PTM_PLACE_MAX_SITES), 0, 0};
    }
    return PTM_OK;
}

static void list_nets(layout *chip, const uint32_t *cell_of)
{
    const ptm_design *const design = chip->design;
    for (uint32_t net = 0, begin = 0, pins = 0; net < design->net_count;
         begin = design->net_ends[net++]) {
        const uint32_t count = design->net_ends[net] - begin;
        layout_net made = {pins, 0, {INT32_MAX, INT32_MIN, INT32_MAX, INT32_MIN}};
        for (uint32_t i = 0; i < count && count > 1 && count <= MOST_PINS; i++) {
            const ptm_net_pin pin = design->pins[begin + i];
            const ptm_part *const part = &design->parts[pin.part];
            const double x = part->width / 2 + pin.x, y = part->height / 2 + pin.y;
            if (part->kind == PTM_MOVABLE)
                chip->pins[pins + made.pin_count++] =
                    (layout_pin){cell_of[pin.part], in_units(chip, x), in_units(chip, y)};
            else
                made.fixed = bounds_with(made.fixed, in_units(chip, part->x + x - chip->origin_x),
                                         in_units(chip, part->y + y - chip->origin_y));
        }
        pins += made.pin_count;
        if (made.pin_count > 0)
            chip->nets[chip->net_count++] = made;
    }
}

/* A net with several pins on a cell is listed once. */
static void list_nets_of_cells(const layout *chip)
{
    for (const layout_net *one = chip->nets; one != chip->nets + chip->net_count; one++)
        for (uint32_t i = 0; i < one->pin_count; i++)
            chip->cells[chip->pins[one->first_pin + i].cell].first_net++;
    for (uint32_t i = 0, total = 0; i < chip->cell_count; i++) {
        total += chip->cells[i].first_net;
        chip->cells[i].first_net = total - chip->cells[i].first_net;
    }
    for (uint32_t index = 0; index < chip->net_count; index++) {
        for (uint32_t i = 0; i < chip->nets[index].pin_count; i++) {
            cell *const own = &chip->cells[chip->pins[chip->nets[index].first_pin + i].cell];
            uint32_t *const listed = chip->nets_of_cells + own->first_net;
            if (own->net_count == 0 || listed[own->net_count - 1] != index)
                listed[own->net_count++] = index;
        }
    }
}

ptm_status ptm_place_index_nets(layout *chip)
{
    const ptm_design *const design = chip->design;
    const size_t pin_count = design->net_count ? design->net_ends[design->net_count - 1] : 0;
    uint32_t *const cell_of = pages_alloc(design->part_count, sizeof *cell_of);
    chip->cells = pages_alloc(design->part_count, sizeof *chip->cells);
    chip->positions = pages_alloc(design->part_count, sizeof *chip->positions);
    chip->subrow_of = pages_alloc(design->part_count, sizeof *chip->subrow_of);
    chip->nets = pages_alloc(design->net_count, sizeof *chip->nets);
    chip->lengths = pages_alloc(design->net_count, sizeof *chip->lengths);
    chip->pins = pages_alloc(pin_count, sizeof *chip->pins);
    chip->nets_of_cells = pages_alloc(pin_count, sizeof *chip->nets_of_cells);
    const ptm_status status = cell_of && chip->cells && chip->positions && chip->subrow_of &&
                                      chip->nets && chip->lengths && chip->pins &&
                                      chip->nets_of_cells
                                  ? list_cells(chip, cell_of)
                                  : out_of_memory();
    if (status == PTM_OK) {
        list_nets(chip, cell_of);
        list_nets_of_cells(chip);
    }
    pages_free(cell_of);
    return status;
}
