/* The cooling schedule. As in TimberWolf, moves get shorter as fewer of them are accepted. */
#include "kernels/place/anneal.h"

#include "kernels/place/move.h"
#include "support/random.h"
#include "support/sort.h"

#include <math.h>

enum { TEMPERATURES = 200, MOVES_A_CELL = 64, TILE_ROWS = 6 };

/* In sides of the average cell. The hottest melts neighbourhoods, and keeps the draft's shape. */
static const double HOTTEST = 8, COLDEST = 0.25, SHORTEST_REACH = 2.5;
/* In sides of a square that holds all the cells. */
static const double MELTING = 0.3;
static const double WANTED_RATE = 0.2;

static int64_t measure_wires(const layout *chip)
{
    int64_t total = 0;
    for (uint32_t index = 0; index < chip->wire_count; index++) {
        const wire *const one = &chip->wires[index];
        bounds box = one->fixed;
        for (const tap *pin = chip->taps + one->first_tap;
             pin != chip->taps + one->first_tap + one->tap_count; pin++)
            box = bounds_with(box, (int32_t)chip->spots[pin->cell] + pin->x,
                              (int32_t)(chip->spots[pin->cell] >> 32) + pin->y);
        total += chip->lengths[index] = half_perimeter(box);
    }
    return total;
}

/* Along bands of a few rows. */
static void plan_tour(const layout *chip, uint64_t *keys, uint32_t *tour)
{
    for (uint32_t i = 0; i < chip->cell_count; i++) {
        const uint64_t band = chip->strips[chip->homes[i]].level / TILE_ROWS;
        keys[i] =
            (band << 16 | (uint64_t)(uint32_t)chip->spots[i] * UINT16_MAX / (uint32_t)chip->width)
                << 26 |
            i;
    }
    sort_words(keys, chip->cell_count);
    for (uint32_t i = 0; i < chip->cell_count; i++)
        tour[i] = keys[i] % PTM_PLACE_MAX_CELLS;
}

static ptm_status run_moves(heat *state, uint64_t moves, const ptm_place_options *options)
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

static ptm_status cool(const layout *chip, const ptm_place_options *options, bool drafted,
                       uint64_t *keys, uint32_t *tour)
{
    uint64_t sites = 0, random = options->seed;
    for (uint32_t i = 0; i < chip->cell_count; i++)
        sites += chip->cells[i].sites;
    const double grain = sqrt((double)sites / chip->cell_count * UNITS_A_SITE * chip->row_height);
    const double extent = grain * sqrt(chip->cell_count);
    const double hottest = fmax(drafted ? 0 : MELTING * extent, HOTTEST * grain),
                 coldest = COLDEST * grain;
    const uint64_t moves = (uint64_t)ceil(options->effort * MOVES_A_CELL * chip->cell_count);
    heat state = {.chip = chip, .tour = tour, .cost = measure_wires(chip)};
    double reach = drafted ? 3 * grain : GREATER(chip->width, chip->height);
    for (uint32_t step = 0; step < TEMPERATURES; step++) {
        state.seed = random_next(&random);
        state.temperature = hottest * pow(coldest / hottest, step / (TEMPERATURES - 3.0)) *
                            (step < TEMPERATURES - 2 ? 1 : 1e-9);
        state.reach = (int32_t)reach;
        state.reach_levels = (uint32_t)fmax(reach * chip->level_count / chip->height, 1);
        state.accepted = 0;
        plan_tour(chip, keys, tour);
        TRY(run_moves(&state, moves, options));
        const double rate = (double)state.accepted / (double)moves;
        reach = fmin(fmax(reach * (1 + 2 * (rate - WANTED_RATE)), SHORTEST_REACH * grain),
                     GREATER(chip->width, chip->height));
        if (options->progress)
            options->progress(step + 1, TEMPERATURES, options->progress_arg);
    }
    return state.cost == measure_wires(chip)
               ? PTM_OK
               : ptm_fail(PTM_MISUSE,
                          "the placer's running cost is wrong, which is a bug in privtm");
}

ptm_status ptm_place_anneal(layout *chip, const ptm_place_options *options, bool drafted)
{
    uint64_t *const keys = pages_alloc(chip->cell_count, sizeof *keys);
    uint32_t *const tour = pages_alloc(chip->cell_count, sizeof *tour);
    const ptm_status status =
        keys && tour ? cool(chip, options, drafted, keys, tour) : out_of_memory();
    pages_free(keys);
    pages_free(tour);
    return status;
}
