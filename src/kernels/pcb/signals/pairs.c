/*
 * A pair is one privatizing transaction of its two nets, and of those that are in their way.
 *
 * It takes up its tracks, and searches for each leg as if other nets' tracks were only dear. Then
 * negotiation moves those aside and joins the remaining pads. If that fails it tries again with
 * more regard for the others, and in the end it keeps the tracks that it had.
 */
#include "kernels/pcb/signals/pairs.h"

#include "kernels/pcb/finisher/mend.h"
#include "kernels/pcb/signals/pair_search.h"
#include "kernels/pcb/wiring/prune.h"
#include "support/failure.h"

enum {
    MARGIN = 14, /* In spacings. */
    WORK_FOR_A_PAIR = 3000000,
    WORK_FOR_ALL_PAIRS = 300000000,
    PAIRS_AT_ONCE = 16,
    LONGER_BY = 4000000,
};

/* Tracks that are side by side by chance are not at their gap, so that share counts for less. */
static const double BY_CHANCE = 0.1, LEAST_SHARE = 0.15, LONGER_BY_A_FACTOR = 1.35;

typedef struct attempt {
    double crossing_cost, loose_distance;
    bool is_squeezed;
} attempt;

static const attempt attempts[] = {{2, 1000000, false}, {6, 1400000, false},  {3, 1800000, true},
                                   {12, 1200000, true}, {200, 1300000, true}, {1, 1500000, true}};

static double track_length(const wiring *wires, const int32_t nets[2], box *bounds)
{
    double length = 0;
    for (uint32_t side = 0; side < 2; side++) {
        FOR_WIRES (wire, wires, nets[side]) {
            length += length_of(wire);
            *bounds = box_union(*bounds, box_of(wire));
        }
    }
    return length;
}

static bool keep_fan_out(wiring *wires, int32_t net)
{
    piece_list kept = {0};
    bool done = true;
    FOR_WIRES (wire, wires, net)
        done = done && (wire->role != ROLE_FAN_OUT || APPEND(kept, *wire));
    done = done && ptm_pcb_rewire(wires, net, kept.items, kept.count);
    free(kept.items);
    return done;
}

enum { ATTEMPTS = COUNT_OF(attempts), ATTEMPTS_AT_ONCE = 2 };

/* What an attempt leaves for the later ones. */
typedef struct outcome {
    uint64_t work;
    bool has_trouble;
    point trouble;
} outcome;

/* A task is an attempt's number times the pairs, plus the pair's. */
typedef struct pair_batch {
    const finisher *shared;
    int32_t nets[PAIRS_AT_ONCE];
    size_t count;
    outcome outcomes[PAIRS_AT_ONCE][ATTEMPTS];
} pair_batch;

typedef struct coupling {
    const finisher *shared;
    wiring *wires;
    pair_plan plan;
    box bounds;
    double share, length; /* As it was. */
    point troubles[ATTEMPTS];
    size_t trouble_count;
} coupling;

/* Returns whether it has laid any. */
static bool lay_legs(const coupling *own, mender *mending, const attempt *how)
{
    const pair_plan *const plan = &own->plan;
    pair_shape shape = ptm_pcb_pair_shape(own->wires, plan->nets, how->crossing_cost);
    piece_list found = {0};
    uint32_t loose_ends = 0;
    bool has_laid = false;
    shape.troubles = own->troubles;
    shape.trouble_count = own->trouble_count;
    mending->failed |=
        !keep_fan_out(own->wires, plan->nets[0]) || !keep_fan_out(own->wires, plan->nets[1]);
    for (uint32_t i = 0; i < plan->leg_count && shape.layers && !mending->failed; i++) {
        const uint8_t *const ends = plan->legs[i];
        uint32_t loose = 0;
        found.count = 0;
        mending->failed |=
            !ptm_pcb_find_leg(&(leg_task){&shape,
                                          {&plan->ends[ends[0]], &plan->ends[ends[1]]},
                                          how->loose_distance,
                                          &loose,
                                          &mending->work},
                              &found);
        loose_ends |= (loose & 1) << ends[0] | (loose >> 1) << ends[1];
        has_laid |= found.count != 0;
        FOR_EACH (wire, found.items, found.count)
            mending->failed |= !ptm_pcb_add_wires(own->wires, wire->net, wire, 1);
    }
    free(found.items);
    /* In a window that held the far end too, a pad could be joined to that instead. */
    for (uint32_t i = 0; i < plan->end_count && !mending->failed; i++) {
        const point *const pads = plan->ends[i].couples->at;
        if (loose_ends >> i & 1)
            ptm_pcb_close_in(mending, box_around(pads[0], pads[1], ptm_pcb_reach_of_ends(&shape)),
                             pads[0], plan->nets, 2);
    }
    return has_laid;
}

static bool is_better(const coupling *own)
{
    const double share = ptm_pcb_coupled_share(own->wires, own->plan.nets),
                 length = track_length(own->wires, own->plan.nets, &(box){0});
    return share >= fmax(own->share - BY_CHANCE, LEAST_SHARE) &&
           length <= own->length * LONGER_BY_A_FACTOR + LONGER_BY;
}

/* False if there is no memory. */
static bool try_coupling(const coupling *own, uint32_t number, outcome *result)
{
    bool is_kept = false;
    const int32_t *const nets = own->plan.nets,
                         margin = (int32_t)fmin((double)MARGIN * own->shared->spacing,
                                                PTM_PCB_MAX_WIDTH);
    mender mending = {own->wires,
                      own->shared->store->limit,
                      own->shared->spacing,
                      attempts[number].is_squeezed,
                      own->wires->board->solid_layers,
                      1U << ROLE_TO_ZONE | 1U << ROLE_COUPLED | 1U << ROLE_FAN_OUT,
                      WORK_FOR_A_PAIR,
                      (uint64_t)nets[0] << 8 | number,
                      .has_intruders = true};
    box window = own->bounds;
    ptm_pcb_begin_mending(&mending, box_grown(window, margin));
    if (lay_legs(own, &mending, &attempts[number]) && !mending.failed) {
        track_length(own->wires, nets, &window);
        window = box_grown(window, margin);
        bool is_sound = ptm_pcb_mend(&mending, window, own->plan.ends->couples->at[0], nets, 2);
        mending.failed |= !ptm_pcb_prune(own->wires, nets[0], ALL_LAYERS) ||
                          !ptm_pcb_prune(own->wires, nets[1], ALL_LAYERS);
        if (is_sound && is_better(own))
            is_kept = is_sound = ptm_pcb_end_mending(&mending, window) <= 0;
        result->has_trouble = !is_sound;
        result->trouble = mending.trouble;
    }
    result->work += mending.work;
    return ptm_pcb_settle_mending(&mending, is_kept);
}

static bool couple_pair(wiring *wires, uint64_t task, void *arg)
{
    pair_batch *const batch = arg;
    const uint32_t number = (uint32_t)(task / batch->count);
    outcome *const outcomes = batch->outcomes[task % batch->count];
    coupling own = {batch->shared, wires,
                    ptm_pcb_plan_pair(wires, batch->nets[task % batch->count]),
                    .bounds = EMPTY_BOX};
    bool is_coupled = false;
    FOR_WIRES (wire, wires, own.plan.nets[0])
        is_coupled |= wire->role == ROLE_COUPLED;
    if (is_coupled || is_overdue(&own.shared->store->limit))
        return true;
    own.share = ptm_pcb_coupled_share(wires, own.plan.nets);
    own.length = track_length(wires, own.plan.nets, &own.bounds);
    for (uint32_t i = 0; i < own.plan.end_count; i++)
        own.bounds =
            box_union(own.bounds, box_around(own.plan.ends[i].middle, own.plan.ends[i].middle, 0));
    FOR_EACH (earlier, outcomes, number - number % ATTEMPTS_AT_ONCE)
        if (earlier->has_trouble)
            own.troubles[own.trouble_count++] = earlier->trouble;
    return try_coupling(&own, number, &outcomes[number]);
}

/* Two attempts of one pair may run at once. The commit of the second then fails, and it finds
 * nothing to do. */
static ptm_status run_batch(pair_batch *batch, int64_t *budget)
{
    uint64_t tasks[ATTEMPTS_AT_ONCE * PAIRS_AT_ONCE];
    for (size_t first = 0; *budget > 0 && first < ATTEMPTS; first += ATTEMPTS_AT_ONCE) {
        const size_t count = LESSER(ATTEMPTS - first, (size_t)ATTEMPTS_AT_ONCE) * batch->count;
        for (size_t i = 0; i < count; i++)
            tasks[i] = first * batch->count + i;
        TRY(ptm_pcb_run_edits(batch->shared->store, couple_pair, batch, tasks, count));
        for (size_t i = 0; i < count; i++)
            *budget -= (int64_t)batch->outcomes[i % batch->count][tasks[i] / batch->count].work;
    }
    return PTM_OK;
}

/* They run in batches, so that the work is bounded and yet the same in every deterministic run. */
ptm_status ptm_pcb_couple_pairs(finisher *own)
{
    const layout *const board = own->store->board;
    int64_t budget = WORK_FOR_ALL_PAIRS;
    for (int32_t net = 0; budget > 0 && net < (int32_t)board->board.net_count;) {
        const wiring *const view = ptm_pcb_open_view(own->store);
        pair_batch batch = {.shared = own};
        if (!view)
            return out_of_memory();
        for (; batch.count < PAIRS_AT_ONCE && net < (int32_t)board->board.net_count; net++)
            if (board->nets[net].partner > net && ptm_pcb_plan_pair(view, net).leg_count)
                batch.nets[batch.count++] = net;
        TRY(run_batch(&batch, &budget));
    }
    return PTM_OK;
}
