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

static void list_wires(layout *chip, const uint32_t *cell_of)
{
    const ptm_design *const design = chip->design;
    for (uint32_t net = 0, begin = 0, taps = 0; net < design->net_count;
         begin = design->net_ends[net++]) {
        const uint32_t count = design->net_ends[net] - begin;
        wire made = {taps, 0, {INT32_MAX, INT32_MIN, INT32_MAX, INT32_MIN}};
        for (uint32_t i = 0; i < count && count > 1 && count <= MOST_PINS; i++) {
            const ptm_net_pin pin = design->pins[begin + i];
            const ptm_part *const part = &design->parts[pin.part];
            const double x = part->width / 2 + pin.x, y = part->height / 2 + pin.y;
            if (part->kind == PTM_MOVABLE)
                chip->taps[taps + made.tap_count++] =
                    (tap){cell_of[pin.part], in_units(chip, x), in_units(chip, y)};
            else
                made.fixed = bounds_with(made.fixed, in_units(chip, part->x + x - chip->origin_x),
                                         in_units(chip, part->y + y - chip->origin_y));
        }
        taps += made.tap_count;
        if (made.tap_count > 0)
            chip->wires[chip->wire_count++] = made;
    }
}

/* A wire with several pins on a cell is listed once. */
static void list_wires_of_cells(const layout *chip)
{
    for (const wire *one = chip->wires; one != chip->wires + chip->wire_count; one++)
        for (uint32_t i = 0; i < one->tap_count; i++)
            chip->cells[chip->taps[one->first_tap + i].cell].first_wire++;
    for (uint32_t i = 0, total = 0; i < chip->cell_count; i++) {
        total += chip->cells[i].first_wire;
        chip->cells[i].first_wire = total - chip->cells[i].first_wire;
    }
    for (uint32_t index = 0; index < chip->wire_count; index++) {
        for (uint32_t i = 0; i < chip->wires[index].tap_count; i++) {
            cell *const own = &chip->cells[chip->taps[chip->wires[index].first_tap + i].cell];
            uint32_t *const listed = chip->wires_of_cells + own->first_wire;
            if (own->wire_count == 0 || listed[own->wire_count - 1] != index)
                listed[own->wire_count++] = index;
        }
    }
}

ptm_status ptm_place_index_nets(layout *chip)
{
    const ptm_design *const design = chip->design;
    const size_t pins = design->net_count ? design->net_ends[design->net_count - 1] : 0;
    uint32_t *const cell_of = pages_alloc(design->part_count, sizeof *cell_of);
    chip->cells = pages_alloc(design->part_count, sizeof *chip->cells);
    chip->spots = pages_alloc(design->part_count, sizeof *chip->spots);
    chip->homes = pages_alloc(design->part_count, sizeof *chip->homes);
    chip->wires = pages_alloc(design->net_count, sizeof *chip->wires);
    chip->lengths = pages_alloc(design->net_count, sizeof *chip->lengths);
    chip->taps = pages_alloc(pins, sizeof *chip->taps);
    chip->wires_of_cells = pages_alloc(pins, sizeof *chip->wires_of_cells);
    const ptm_status status = cell_of && chip->cells && chip->spots && chip->homes && chip->wires &&
                                      chip->lengths && chip->taps && chip->wires_of_cells
                                  ? list_cells(chip, cell_of)
                                  : out_of_memory();
    if (status == PTM_OK) {
        list_wires(chip, cell_of);
        list_wires_of_cells(chip);
    }
    pages_free(cell_of);
    return status;
}
