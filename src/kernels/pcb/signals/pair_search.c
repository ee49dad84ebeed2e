/*
 * A state is a pose on a lattice: a cell, a layer, a way and a polarity. The line turns by 45
 * degrees at most. The ways to and from the pads are dear to check, so each is queued at the least
 * that it could cost, and checked only when its turn comes.
 */
#include "kernels/pcb/signals/pair_search.h"

#include "kernels/pcb/signals/pair_vias.h"
#include "support/heap.h"
#include "support/random.h"

enum {
    MOST_VISITS = 60000,
    MOST_CHECKS = 240000,
    CHECKS_AFTER_ARRIVING = 60000,
    WORK_OF_A_VISIT = 40,
    LEAST_PITCH = 100000,
    MOST_CELLS_FROM_PADS = 14,
    COST_UNIT = 1000,
    /* These are lengths. */
    HOP_COST = 5000000,
    LOOSE_END_COST = 10000000,
    LEAST_MARGIN = 6000000,
    BEAM = 9000000,
};

/* The estimate is weighted, and must stay below the factor of a breakout's length. */
static const double ESTIMATE = 1.4, LEAST_BREAKOUT = 2.5, ON_A_PLANE = 4;

typedef enum visit_kind { RUN, HOP, START, LOOSE_START, ARRIVAL, LOOSE_ARRIVAL } visit_kind;

typedef struct visit {
    pose centre;
    double cost;
    uint32_t parent;
    visit_kind kind;
    uint32_t couple;
    bool is_checked; /* Its cost is complete. */
} visit;

typedef struct leg_search {
    const leg_task *task;
    const pair_shape *shape;
    point origin;
    int32_t pitch;
    box window;
    LIST_OF(visit) visits;
    word_heap heap;
    uint64_t *settled; /* A hash set of one more than each pose's key. */
    uint32_t settled_count, checks, most_checks;
    uint32_t best; /* The cheapest arrival that is checked, or PTM_PCB_NONE. */
    bool failed;
} leg_search;

enum { SETTLED_SLOTS = 1 << 17 };
_Static_assert(SETTLED_SLOTS > 2 * MOST_VISITS, "the set of settled poses must not fill up");

static uint64_t *slot_of(const leg_search *own, pose centre, uint64_t *key)
{
    const uint64_t x = (uint64_t)(((int64_t)centre.at.x - own->window.left) / own->pitch),
                   y = (uint64_t)(((int64_t)centre.at.y - own->window.bottom) / own->pitch);
    *key =
        1 + ((((x << 24 | y) * PTM_PCB_MAX_LAYERS + centre.layer) * DIRECTIONS + centre.way) << 1 |
             centre.left);
    size_t slot = random_mix(*key) % SETTLED_SLOTS;
    while (own->settled[slot] && own->settled[slot] != *key)
        slot = (slot + 1) % SETTLED_SLOTS;
    return &own->settled[slot];
}

static bool is_settled(const leg_search *own, pose centre)
{
    return *slot_of(own, centre, &(uint64_t){0}) != 0;
}

static point middle_of(const couple *pads)
{
    return point_near(((double)pads->at[0].x + pads->at[1].x) / 2,
                      ((double)pads->at[0].y + pads->at[1].y) / 2);
}

/* `least` is what checking it must add. */
static void offer(leg_search *own, visit added, double least)
{
    const pair_end *const goal = own->task->ends[1];
    const double rest = added.kind >= ARRIVAL
                            ? 0
                            : ESTIMATE * distance_between(added.centre.at, goal->middle) +
                                  (goal->couples->layers >> added.centre.layer & 1 ? 0 : HOP_COST);
    const double key = (added.cost + least + rest) / COST_UNIT;
    if (!(key < UINT32_MAX) || !box_holds(own->window, added.centre.at))
        return;
    const uint32_t number = (uint32_t)own->visits.count;
    own->failed |=
        !APPEND(own->visits, added) || !heap_push(&own->heap, (uint64_t)key << 32 | number);
    if (own->failed || added.kind < ARRIVAL || !added.is_checked)
        return;
    own->most_checks = LESSER(own->most_checks, own->checks + CHECKS_AFTER_ARRIVING);
    own->best = own->best == PTM_PCB_NONE || added.cost < own->visits.items[own->best].cost
                    ? number
                    : own->best;
}

static pose reversed(pose centre)
{
    return (pose){centre.at, centre.layer, centre.way ^ 4, 1 - centre.left};
}

/* `away` leads away from the couple. */
static void offer_end(leg_search *own, visit added, const couple *pads, pose away, bool is_start)
{
    const point middle = middle_of(pads);
    const double x = (double)away.at.x - middle.x, y = (double)away.at.y - middle.y,
                 apart = sqrt(x * x + y * y),
                 ahead = (x * DIRECTION_X[away.way] + y * DIRECTION_Y[away.way]) /
                         step_length(away.way);
    if (apart > (double)MOST_CELLS_FROM_PADS * own->pitch +
                    distance_between(pads->at[0], pads->at[1]) / 2 ||
        ahead <= 0.3 * apart)
        return;
    added.kind = is_start ? START : ARRIVAL;
    added.is_checked = false;
    if (pads->layers >> away.layer & 1)
        offer(own, added, LEAST_BREAKOUT * apart);
    added.kind = is_start ? LOOSE_START : LOOSE_ARRIVAL;
    added.cost += LEAST_BREAKOUT * apart + LOOSE_END_COST + 2 * (apart - ahead);
    added.is_checked = true;
    if (apart >= own->task->loose_distance + distance_between(pads->at[0], pads->at[1]) / 2 &&
        added.couple == 0 && ahead > 0.7 * apart)
        offer(own, added, 0);
}

static void offer_starts(leg_search *own)
{
    const pair_end *const start = own->task->ends[0];
    const int32_t reach =
        MOST_CELLS_FROM_PADS +
        (int32_t)(distance_between(start->couples->at[0], start->couples->at[1]) / 2 / own->pitch);
    for (int32_t row = -reach; row <= reach; row++) {
        for (int32_t column = -reach; column <= reach; column++) {
            const point at = point_near(own->origin.x + (double)column * own->pitch,
                                        own->origin.y + (double)row * own->pitch);
            for (uint32_t left = own->shape->layers; left; left &= left - 1) {
                for (uint32_t i = 0; i < start->count * 2 * DIRECTIONS; i++) {
                    const pose away = {at, first_layer(left), i % DIRECTIONS, i / DIRECTIONS % 2};
                    const uint32_t number = i / (2 * DIRECTIONS);
                    offer_end(own, (visit){away, .parent = PTM_PCB_NONE, .couple = number},
                              &start->couples[number], away, true);
                }
            }
        }
    }
}

static void offer_hops(leg_search *own, const visit *here, uint32_t number)
{
    for (uint32_t left = own->shape->layers; left; left &= left - 1) {
        for (uint32_t side = 0; side < 2; side++) {
            pose next = {here->centre.at, first_layer(left), here->centre.way, side};
            if (next.layer == here->centre.layer && side == here->centre.left)
                continue;
            const double steps =
                ceil((double)ptm_pcb_extent_of_hop(own->shape, here->centre, next) / own->pitch);
            next.at = moved(next.at, next.way, steps * own->pitch);
            offer(own,
                  (visit){next,
                          here->cost + HOP_COST +
                              LEAST_BREAKOUT * distance_between(here->centre.at, next.at),
                          number, HOP, 0, false},
                  0);
        }
    }
}

static void expand(leg_search *own, uint32_t number)
{
    const visit here = own->visits.items[number];
    const pair_end *const goal = own->task->ends[1];
    const uint32_t planes = own->shape->wires->board->plane_layers;
    /* It leaves a pad or a via straight, and so it comes to one. */
    for (uint32_t turn = here.kind == RUN ? 0 : 1; turn < (here.kind == RUN ? 3U : 2U); turn++) {
        pose next = here.centre;
        next.way = (next.way + turn + DIRECTIONS - 1) % DIRECTIONS;
        next.at = moved(next.at, next.way, own->pitch);
        const double cost =
            own->pitch * (step_length(next.way) * (planes >> next.layer & 1 ? ON_A_PLANE : 1) +
                          (turn == 1 ? 0 : 2));
        if (box_holds(own->window, next.at) && !is_settled(own, next))
            offer(own, (visit){next, here.cost + cost, number, RUN, 0, false}, 0);
    }
    for (uint32_t i = 0; here.kind == RUN && i < goal->count; i++)
        offer_end(own, (visit){here.centre, here.cost, number, .couple = i}, &goal->couples[i],
                  reversed(here.centre), false);
    if (here.kind == RUN && own->shape->via_half_pitch &&
        own->shape->layers & (own->shape->layers - 1))
        offer_hops(own, &here, number);
}

static double check(const leg_search *own, const visit *one, pair_pieces *made)
{
    made->count = 0;
    if (one->kind == START || one->kind == ARRIVAL)
        return ptm_pcb_cost_of_breakout(
            own->shape, &own->task->ends[one->kind == ARRIVAL]->couples[one->couple],
            one->kind == START ? one->centre : reversed(one->centre), made);
    if (one->kind != RUN && one->kind != HOP)
        return 0;
    const pose from = own->visits.items[one->parent].centre;
    return one->kind == RUN ? ptm_pcb_cost_of_run(own->shape, from, one->centre.at)
                            : ptm_pcb_cost_of_hop(own->shape, from, one->centre, made);
}

/* The search gives up on what is this much further from the goal than it has been. It narrows as
 * the visits run out. */
static double beam_of(const leg_search *own)
{
    const double left = 1 - (double)own->settled_count / MOST_VISITS;
    return fmax(BEAM * left * left * left, (double)MOST_CELLS_FROM_PADS * own->pitch);
}

/* Returns the best visit that has arrived, or PTM_PCB_NONE. */
static uint32_t search(leg_search *own)
{
    double nearest = INFINITY;
    while (own->heap.count && !own->failed && own->settled_count < MOST_VISITS &&
           own->checks < own->most_checks) {
        const uint32_t number = (uint32_t)heap_pop(&own->heap);
        visit one = own->visits.items[number];
        uint64_t key = 0, *const slot = slot_of(own, one.centre, &key);
        const double distance = distance_between(one.centre.at, own->task->ends[1]->middle);
        if (one.kind < ARRIVAL && (*slot || distance > nearest + beam_of(own)))
            continue;
        pair_pieces made;
        const double more = one.is_checked ? 0 : check(own, &one, &made);
        own->checks += !one.is_checked;
        *own->task->work += WORK_OF_A_VISIT;
        if (more > 0) {
            one.cost += more;
            one.is_checked = true;
            offer(own, one, 0);
            continue;
        }
        if (one.kind >= ARRIVAL)
            return number;
        /* A start must not keep a run from the same pose, since only that may turn. */
        if (one.kind == RUN) {
            *slot = key;
            own->settled_count++;
            nearest = fmin(nearest, distance);
        }
        expand(own, number);
    }
    return own->best;
}

/* Walks back from the arrival. `ends` are where the two tracks were last left. */
static bool draw(const leg_search *own, uint32_t number, piece_list *found)
{
    point ends[2] = {{0, 0}, {0, 0}};
    for (const visit *one = &own->visits.items[number];; one = &own->visits.items[one->parent]) {
        const visit *const before =
            one->parent == PTM_PCB_NONE ? NULL : &own->visits.items[one->parent];
        pair_pieces made = {.count = 0};
        *own->task->loose_ends |=
            (one->kind == LOOSE_START) | (uint32_t)(one->kind == LOOSE_ARRIVAL) << 1;
        if (one->kind != RUN)
            check(own, one, &made);
        for (uint32_t side = 0; before && side < 2; side++) {
            const pose corner = {before->centre.at, before->centre.layer, one->centre.way,
                                 before->centre.left};
            const point start = ptm_pcb_pair_point(own->shape, corner, before->centre.way, side);
            if (one->kind == RUN && before->kind == RUN && before->centre.way == one->centre.way)
                continue;
            if (one->kind == RUN)
                made.items[made.count++] =
                    ptm_pcb_pair_track(own->shape, side, corner.layer, start, ends[side]);
            ends[side] = start;
        }
        for (uint32_t i = 0; i < made.count; i++)
            if (!APPEND(*found, made.items[i]))
                return false;
        if (!before)
            return true;
    }
}

static int32_t pitch_for(const pair_shape *shape)
{
    int32_t pitch = round_up_to_resolution(shape->wires->board, LEAST_PITCH);
    for (size_t layer = 0; layer < COUNT_OF(shape->half_pitch); layer++)
        pitch = GREATER(pitch, shape->half_pitch[layer]);
    return pitch;
}

int32_t ptm_pcb_reach_of_ends(const pair_shape *shape)
{
    return (int32_t)fmin((MOST_CELLS_FROM_PADS + 2.0) * pitch_for(shape), PTM_PCB_MAX_WIDTH);
}

bool ptm_pcb_find_leg(const leg_task *task, piece_list *found)
{
    const layout *const board = task->shape->wires->board;
    const point from = middle_of(task->ends[0]->couples), to = task->ends[1]->middle;
    const double margin = fmin(LEAST_MARGIN + distance_between(from, to) / 3, PTM_PCB_MAX_WIDTH);
    leg_search own = {task,
                      task->shape,
                      rounded_point(board, from),
                      pitch_for(task->shape),
                      box_overlap(box_around(from, to, (int32_t)margin), board->area),
                      .most_checks = MOST_CHECKS,
                      .best = PTM_PCB_NONE,
                      .settled = calloc(SETTLED_SLOTS, sizeof(uint64_t))};
    own.failed = !own.settled;
    offer_starts(&own);
    const uint32_t arrival = search(&own);
    const bool done = !own.failed && (arrival == PTM_PCB_NONE || draw(&own, arrival, found));
    free(own.visits.items);
    free(own.heap.items);
    free(own.settled);
    return done;
}
