/* The cooling schedule. As in TimberWolf, moves get shorter as fewer of them are accepted. */
#include "kernels/place/anneal.h"

#include "kernels/place/move.h"
#include "support/random.h"
#include "support/sort.h"

#include <math.h>

enum { TEMPERATURES = 200, MOVES_A_CELL = 64, TILE_ROWS = 6 };

/* In sides of the average cell. The hottest melts neighbourhoods, but keeps the overall shape. */
static const double HOTTEST = 8, COLDEST = 0.25, SHORTEST_RANGE = 2.5;
/* In sides of a square that holds all the cells. */
static const double MELTING = 0.3;
static const double WANTED_RATE = 0.2;

static int64_t measure_nets(const layout *chip)
{
    int64_t total = 0;
    for (uint32_t index = 0; index < chip->net_count; index++) {
        const layout_net *const one = &chip->nets[index];
        bounds box = one->fixed;
        for (const layout_pin *pin = chip->pins + one->first_pin;
             pin != chip->pins + one->first_pin + one->pin_count; pin++)
            box = bounds_with(box, (int32_t)chip->positions[pin->cell] + pin->x,
                              (int32_t)(chip->positions[pin->cell] >> 32) + pin->y);
        total += chip->lengths[index] = half_perimeter(box);
    }
    return total;
}

/* Along bands of a few rows. */
static void order_visits(const layout *chip, uint64_t *keys, uint32_t *visit_order)
{
    for (uint32_t i = 0; i < chip->cell_count; i++) {
        const uint64_t band = chip->subrows[chip->subrow_of[i]].level / TILE_ROWS;
        keys[i] = (band << 16 |
                   (uint64_t)(uint32_t)chip->positions[i] * UINT16_MAX / (uint32_t)chip->width)
                      << 26 |
                  i;
    }
    sort_words(keys, chip->cell_count);
    for (uint32_t i = 0; i < chip->cell_count; i++)
        visit_order[i] = keys[i] % PTM_PLACE_MAX_CELLS;
}

static ptm_status run_moves(anneal_state *state, uint64_t moves, const ptm_place_options *options)
{
    enum { MOVES_BETWEEN_LOOKS = 1 << 16 };
    ptm_ordered_options loop = PTM_ORDERED_OPTIONS_INIT;
    loop.threads = options->threads;
    loop.chunk = MOVES_A_PLACE;
    loop.plain = ptm_place_moves;
    loop.stop = options->stop;
    if (!options->sequential)
        return ptm_for_ordered(options->domain, 0, moves, ptm_place_move, state, &loop);
    for (uint64_t begin = 0; begin < moves; begin += MOVES_BETWEEN_LOOKS) {
        if (ptm_stop_requested(options->stop))
            return fail_plainly(PTM_STOPPED);
        ptm_place_moves(begin, LESSER(begin + MOVES_BETWEEN_LOOKS, moves), state);
    }
    return PTM_OK;
}

static ptm_status cool(const layout *chip, const ptm_place_options *options, bool has_global,
                       uint64_t *keys, uint32_t *visit_order)
{
    uint64_t sites = 0, random = options->seed;
    for (uint32_t i = 0; i < chip->cell_count; i++)
        sites += chip->cells[i].sites;
    const double cell_side =
        sqrt((double)sites / chip->cell_count * UNITS_A_SITE * chip->row_height);
    const double extent = cell_side * sqrt(chip->cell_count);
    const double hottest = fmax(has_global ? 0 : MELTING * extent, HOTTEST * cell_side),
                 coldest = COLDEST * cell_side;
    const uint64_t moves = (uint64_t)ceil(options->effort * MOVES_A_CELL * chip->cell_count);
    anneal_state state = {.chip = chip, .visit_order = visit_order, .cost = measure_nets(chip)};
    double range = has_global ? 3 * cell_side : GREATER(chip->width, chip->height);
    for (uint32_t step = 0; step < TEMPERATURES; step++) {
        state.seed = random_next(&random);
        state.temperature = hottest * pow(coldest / hottest, step / (TEMPERATURES - 3.0)) *
                            (step < TEMPERATURES - 2 ? 1 : 1e-9);
        state.range = (int32_t)range;
        state.range_levels = (uint32_t)fmax(range * chip->level_count / chip->height, 1);
        state.accepted = 0;
        order_visits(chip, keys, visit_order);
        TRY(run_moves(&state, moves, options));
        const double rate = (double)state.accepted / (double)moves;
        range = fmin(fmax(range * (1 + 2 * (rate - WANTED_RATE)), SHORTEST_RANGE * cell_side),
                     GREATER(chip->width, chip->height));
        if (options->progress)
            options->progress(step + 1, TEMPERATURES, options->progress_arg);
    }
    return state.cost == measure_nets(chip)
               ? PTM_OK
               : ptm_fail(PTM_MISUSE,
                          "the placer's running cost is wrong, which is a bug in privtm");
}

ptm_status ptm_place_anneal(layout *chip, const ptm_place_options *options, bool has_global)
{
    uint64_t *const keys = pages_alloc(chip->cell_count, sizeof *keys);
    uint32_t *const visit_order = pages_alloc(chip->cell_count, sizeof *visit_order);
    const ptm_status status =
        keys && visit_order ? cool(chip, options, has_global, keys, visit_order) : out_of_memory();
    pages_free(keys);
    pages_free(visit_order);
    return status;
}
