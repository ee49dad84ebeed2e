/*
 * Where annealing starts. Cooling finds a placement's overall shape only very slowly, so that comes
 * from quadratic placement, in SimPL's manner (Kim, Lee and Markov, 2010): nets are springs, and
 * each cell is tied ever more tightly to where spreading last put it.
 */
#include "kernels/place/global.h"

#include "kernels/place/legalize.h"
#include "kernels/place/spread.h"
#include "support/blocks.h"
#include "support/random.h"

#include <privtm/machine.h>

#include <math.h>

enum { ROUNDS = 200, MOST_STEPS = 60 };

/* The anchors' strength in the first round and the last, where a net of two pins has 1. */
static const double FIRST_ANCHOR_WEIGHT = 0.003, LAST_ANCHOR_WEIGHT = 1;

typedef struct spring {
    uint32_t from, to;
    float stiffness;
} spring;

/* For one axis. The two share nothing that they change, so they run side by side. */
typedef struct solver {
    _Alignas(UNSHARED) const layout *chip;
    float anchor_weight;
    float *solved;  /* Where the springs want the cells. */
    centre *spread; /* Where there is room for them. */
    spring *springs;
    size_t spring_count;
    float shortest; /* A spring is no stiffer than one of this length. */
    float *diagonal, *force, *direction, *response;
} solver;

static float pin_at(const solver *work, const layout_pin *pin, size_t axis)
{
    const float half = axis ? (float)work->chip->row_height
                            : (float)work->chip->cells[pin->cell].sites * UNITS_A_SITE;
    return work->solved[pin->cell] + (float)(axis ? pin->y : pin->x) - half / 2;
}

/* A spring whose stiffness falls with its length pulls as the half-perimeter does. */
static void add_spring(solver *work, const layout_pin *pin, const layout_pin *other, float there,
                       float weight, size_t axis)
{
    if (other && other->cell == pin->cell)
        return;
    const float length = there - pin_at(work, pin, axis),
                stiffness = weight / fmaxf(fabsf(length), work->shortest);
    work->diagonal[pin->cell] += stiffness;
    work->force[pin->cell] += stiffness * length;
    if (!other)
        return;
    work->diagonal[other->cell] += stiffness;
    work->force[other->cell] -= stiffness * length;
    work->springs[work->spring_count++] = (spring){pin->cell, other->cell, stiffness};
}

/* Every pin is tied to the two that bound its net. */
static void add_net_springs(solver *work, const layout_net *one, size_t axis)
{
    const layout_pin *const first = work->chip->pins + one->first_pin, *ends[2] = {NULL, NULL};
    const bool has_fixed = one->fixed.left <= one->fixed.right;
    float at[2] = {(float)(axis ? one->fixed.bottom : one->fixed.left),
                   (float)(axis ? one->fixed.top : one->fixed.right)};
    for (const layout_pin *pin = first; pin != first + one->pin_count; pin++) {
        const float here = pin_at(work, pin, axis);
        ends[0] = here < at[0] ? pin : ends[0];
        ends[1] = here >= at[1] ? pin : ends[1];
        at[0] = fminf(at[0], here);
        at[1] = fmaxf(at[1], here);
    }
    const float weight = 1 / (float)GREATER(one->pin_count + has_fixed - 1, 1);
    for (const layout_pin *pin = first; pin != first + one->pin_count; pin++) {
        add_spring(work, pin, ends[0], at[0], weight, axis);
        if (pin != ends[0])
            add_spring(work, pin, ends[1], at[1], weight, axis);
        else if (!ends[1])
            add_spring(work, pin, NULL, at[1], weight, axis);
    }
}

static double weighted_square(const solver *work)
{
    double sum = 0;
    for (uint32_t i = 0; i < work->chip->cell_count; i++)
        sum += (double)work->force[i] * work->force[i] / work->diagonal[i];
    return sum;
}

/* Conjugate gradients, scaled by the diagonal. */
static void relax(const solver *work)
{
    const uint32_t count = work->chip->cell_count;
    double square = weighted_square(work), previous = INFINITY;
    const double enough = square * 1e-5;
    for (uint32_t step = 0; step < MOST_STEPS && square > enough; step++) {
        for (uint32_t i = 0; i < count; i++) {
            work->direction[i] = work->force[i] / work->diagonal[i] +
                                 (float)(square / previous) * work->direction[i];
            work->response[i] = work->diagonal[i] * work->direction[i];
        }
        for (const spring *one = work->springs; one != work->springs + work->spring_count; one++) {
            work->response[one->from] -= one->stiffness * work->direction[one->to];
            work->response[one->to] -= one->stiffness * work->direction[one->from];
        }
        double curvature = 0;
        for (uint32_t i = 0; i < count; i++)
            curvature += (double)work->direction[i] * work->response[i];
        if (!(curvature > 0))
            return;
        for (uint32_t i = 0; i < count; i++) {
            work->solved[i] += (float)(square / curvature) * work->direction[i];
            work->force[i] -= (float)(square / curvature) * work->response[i];
        }
        previous = square;
        square = weighted_square(work);
    }
}

static ptm_status solve(block part, void *both)
{
    const size_t axis = part.index;
    solver *const work = (solver *)both + axis;
    const layout *const chip = work->chip;
    for (uint32_t i = 0; i < chip->cell_count; i++) {
        const float length = work->spread[i][axis] - work->solved[i];
        work->diagonal[i] = work->anchor_weight / fmaxf(fabsf(length), work->shortest);
        work->force[i] = work->diagonal[i] * length;
    }
    work->spring_count = 0;
    for (uint32_t i = 0; i < chip->net_count; i++)
        add_net_springs(work, &chip->nets[i], axis);
    relax(work);
    return PTM_OK;
}

static ptm_status iterate(solver both[2], const ptm_place_options *options)
{
    enum { FEWEST_CELLS_TO_SHARE = 1000 };
    const layout *const chip = both->chip;
    centre *const spread = both->spread;
    const bool alone = options->sequential || chip->cell_count < FEWEST_CELLS_TO_SHARE;
    const thread_team workers = {options->domain,
                                 alone              ? 1
                                 : options->threads ? options->threads
                                                    : ptm_cpu_count(),
                                 options->stop};
    uint64_t random = options->seed;
    for (uint32_t i = 0; i < chip->cell_count; i++) {
        both[0].solved[i] = spread[i][0] = (float)(random_unit(&random) * chip->width);
        both[1].solved[i] = spread[i][1] = (float)(random_unit(&random) * chip->height);
    }
    for (uint32_t round = 0; round < ROUNDS; round++) {
        both[0].anchor_weight = both[1].anchor_weight =
            (float)(FIRST_ANCHOR_WEIGHT *
                    pow(LAST_ANCHOR_WEIGHT / FIRST_ANCHOR_WEIGHT, round / (ROUNDS - 1.0)));
        TRY(for_blocks(workers, 2, 1, solve, both));
        for (size_t i = 0; i < 2 * (size_t)chip->cell_count; i++)
            spread[i / 2][i % 2] = both[i % 2].solved[i / 2];
        if (!ptm_place_spread(chip, spread))
            return out_of_memory();
    }
    return PTM_OK;
}

static bool make_solver(solver *work, const layout *chip, centre *spread)
{
    const size_t count = chip->cell_count;
    const layout_net *const last = chip->net_count ? &chip->nets[chip->net_count - 1] : NULL;
    *work = (solver){.chip = chip, .spread = spread, .shortest = 1.5F * (float)chip->row_height};
    work->springs =
        pages_alloc(last ? 2 * ((size_t)last->first_pin + last->pin_count) : 0, sizeof(spring));
    if (!(work->solved = pages_alloc(5 * count, sizeof(float))))
        return false;
    work->diagonal = work->solved + count;
    work->force = work->diagonal + count;
    work->direction = work->force + count;
    work->response = work->direction + count;
    return work->springs != NULL;
}

ptm_status ptm_place_globally(layout *chip, const ptm_place_options *options, bool *has_global)
{
    centre *const spread = pages_alloc(chip->cell_count, sizeof *spread);
    uint64_t *const order = pages_alloc(chip->cell_count, sizeof *order);
    solver both[2] = {{0}};
    const ptm_status status = spread && order && make_solver(&both[0], chip, spread) &&
                                      make_solver(&both[1], chip, spread)
                                  ? iterate(both, options)
                                  : out_of_memory();
    *has_global = status == PTM_OK && ptm_place_legalize(chip, spread, order);
    for (size_t axis = 0; axis < 2; axis++) {
        pages_free(both[axis].solved);
        pages_free(both[axis].springs);
    }
    pages_free(spread);
    pages_free(order);
    return status;
}
