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
    WORK_FOR_ALL_PAIRS = 400000000,
    PAIRS_AT_ONCE = 16,
    LONGER_BY = 4000000,
};

/* A pair that is coupled more than this is left as it is. */
static const double WELL_COUPLED = 0.85, LEAST_GAIN = 0.08, LONGER_BY_A_FACTOR = 1.35;

typedef struct attempt {
    double crossing_cost, loose_distance;
    bool is_squeezed;
} attempt;

static const attempt attempts[] = {
    {4, 1000000, false}, {12, 1600000, false}, {8, 2200000, true}, {200, 1300000, true}};

static double track_length(const wiring *wires, const int32_t nets[2], box *bounds)
{
    double length = 0;
    for (uint32_t side = 0; side < 2; side++) {
        FOR_WIRES(wire, wires, nets[side])
        {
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
    FOR_WIRES(wire, wires, net)
    done = done && (wire->role != ROLE_FAN_OUT || APPEND(kept, *wire));
    done = done && ptm_pcb_rewire(wires, net, kept.items, kept.count);
    free(kept.items);
    return done;
}

/* Returns how many legs it has laid. */
static uint32_t lay_legs(mender *mending, const pair_plan *plan, const attempt *how)
{
    wiring *const wires = mending->wires;
    const pair_shape shape = ptm_pcb_pair_shape(wires, plan->nets, how->crossing_cost);
    piece_list found = {0};
    uint32_t count = 0;
    mending->failed |= !keep_fan_out(wires, plan->nets[0]) || !keep_fan_out(wires, plan->nets[1]);
    for (uint32_t i = 0; i < plan->leg_count && shape.layers && !mending->failed; i++) {
        found.count = 0;
        mending->failed |= !ptm_pcb_find_leg(
            &(leg_task){&shape,
                        {&plan->ends[plan->legs[i][0]], &plan->ends[plan->legs[i][1]]},
                        how->loose_distance,
                        &mending->work},
            &found);
        count += found.count != 0;
        FOR_EACH (wire, found.items, found.count)
            mending->failed |= !ptm_pcb_add_wires(wires, wire->net, wire, 1);
    }
    free(found.items);
    return count;
}

static bool couple_pair(wiring *wires, uint64_t net, void *arg)
{
    const finisher *const own = arg;
    const layout *const board = wires->board;
    const pair_plan plan = ptm_pcb_plan_pair(wires, (int32_t)net);
    box bounds = EMPTY_BOX;
    const double share = ptm_pcb_coupled_share(wires, plan.nets),
                 length = track_length(wires, plan.nets, &bounds);
    bool is_kept = share >= WELL_COUPLED;
    for (uint32_t i = 0; i < plan.end_count; i++)
        bounds = box_union(bounds, box_around(plan.ends[i].middle, plan.ends[i].middle, 0));
    for (uint32_t i = 0; i < COUNT_OF(attempts) && !is_kept && !is_overdue(&own->store->limit);
         i++) {
        mender mending = {wires,
                          own->store->limit,
                          own->spacing,
                          attempts[i].is_squeezed,
                          board->plane_layers,
                          1U << ROLE_THERMAL | 1U << ROLE_COUPLED | 1U << ROLE_FAN_OUT,
                          WORK_FOR_A_PAIR,
                          net << 8 | i,
                          .has_intruders = true};
        const int32_t margin = (int32_t)fmin((double)MARGIN * own->spacing, PTM_PCB_MAX_WIDTH);
        box window = bounds;
        ptm_pcb_begin_mending(&mending, box_grown(bounds, margin));
        const uint32_t legs = lay_legs(&mending, &plan, &attempts[i]);
        track_length(wires, plan.nets, &window);
        window = box_grown(window, margin);
        const bool legal =
            legs && ptm_pcb_mend(&mending, window, plan.ends->couples->at[0], plan.nets, 2);
        for (uint32_t side = 0; legal && side < 2; side++)
            mending.failed |= !ptm_pcb_prune(wires, plan.nets[side], ALL_LAYERS);
        const double now = ptm_pcb_coupled_share(wires, plan.nets),
                     longer = track_length(wires, plan.nets, &(box){0});
        is_kept = legal && now >= share + LEAST_GAIN &&
                  longer <= length * LONGER_BY_A_FACTOR + LONGER_BY &&
                  ptm_pcb_end_mending(&mending, window) <= 0;
        own->work[net] += mending.work;
        if (!ptm_pcb_settle_mending(&mending, is_kept))
            return false;
    }
    return true;
}

/* They run in batches, so that the work is bounded and yet the same in every deterministic run. */
ptm_status ptm_pcb_couple_pairs(finisher *own)
{
    const layout *const board = own->store->board;
    uint64_t batch[PAIRS_AT_ONCE];
    int64_t budget = WORK_FOR_ALL_PAIRS;
    ptm_status status = (own->work = calloc(board->board.net_count + 1, sizeof *own->work))
                            ? PTM_OK
                            : out_of_memory();
    for (int32_t net = 0;
         status == PTM_OK && budget > 0 && net < (int32_t)board->board.net_count;) {
        const wiring *const view = ptm_pcb_open_view(own->store);
        size_t count = 0;
        for (; view && count < PAIRS_AT_ONCE && net < (int32_t)board->board.net_count; net++)
            if (board->nets[net].partner > net && ptm_pcb_plan_pair(view, net).leg_count)
                batch[count++] = (uint64_t)net;
        status =
            view ? ptm_pcb_run_edits(own->store, couple_pair, own, batch, count) : out_of_memory();
        for (size_t i = 0; i < count; i++)
            budget -= (int64_t)own->work[batch[i]];
    }
    free(own->work);
    return status;
}
