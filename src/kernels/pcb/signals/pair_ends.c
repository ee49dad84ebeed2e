#include "kernels/pcb/signals/pair_ends.h"

#include "kernels/pcb/geometry/item.h"
#include "support/union_find.h"

enum {
    WIDEST_COUPLE = 8000000,
    ONE_PART = 1600000, /* Pads that are nearer than this belong to one end. */
    SHORTEST_LEG = 2000000,
    SAMPLE_STEP = 250000,
};

typedef struct anchor {
    point at;
    const ptm_pcb_item_def *pad;
    uint32_t layers, side;
} anchor;

static anchor anchor_of(const wiring *wires, const ptm_pcb_item_def *pad, uint32_t side)
{
    const layout *const board = wires->board;
    const anchor own = {rounded_point(board, pad->centre), pad, ptm_pcb_item_layers(pad), side};
    FOR_WIRES (stub, wires, pad->net) {
        if (stub->role != ROLE_FAN_OUT ||
            !(same_point(stub->a, own.at) || same_point(stub->b, own.at)))
            continue;
        FOR_WIRES (via, wires, pad->net)
            if (via->kind == PTM_PCB_VIA && via->role == ROLE_FAN_OUT &&
                (same_point(via->a, stub->a) || same_point(via->a, stub->b)))
                return (anchor){via->a, NULL, via->layers & every_layer(board), side};
    }
    return own;
}

/* One for each terminal. Returns 0 if there are too many, or if some are more than pads. */
static uint32_t list_anchors(const wiring *wires, const int32_t nets[2],
                             anchor anchors[MOST_PAIR_PADS])
{
    const layout *const board = wires->board;
    uint32_t count = 0;
    for (uint32_t side = 0; side < 2; side++) {
        const net_layout *const net = &board->nets[nets[side]];
        if (!net->is_routed || net->zone_layers || count + net->terminal_count > MOST_PAIR_PADS)
            return 0;
        FOR_EACH (one, board->terminals.items + net->first_terminal, net->terminal_count) {
            const ptm_pcb_item_def *const pad =
                item_at(board, board->copper.items[one->first_item]);
            if (is_pad(pad->kind) && ptm_pcb_item_covers(pad, pad->shapes[0].layer, pad->centre))
                anchors[count++] = anchor_of(wires, pad, side);
        }
    }
    return count;
}

static void group_anchors(const anchor *anchors, uint32_t count, uint32_t *sets)
{
    sets_reset(sets, count);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t nearest[2] = {count, count};
        /* A pad and a pad of the other net are a couple if each is the other's nearest. */
        for (uint32_t step = 0, from = i; step < 2 && from != count; from = nearest[step++]) {
            double least = WIDEST_COUPLE;
            for (uint32_t j = 0; j < count; j++) {
                const double apart = distance_between(anchors[from].at, anchors[j].at);
                if (apart < ONE_PART)
                    sets_join(sets, from, j);
                if (anchors[j].side != anchors[from].side && apart < least) {
                    least = apart;
                    nearest[step] = j;
                }
            }
        }
        if (nearest[1] == i)
            sets_join(sets, i, nearest[0]);
    }
}

/* The couples of one set that are about as close as its closest. */
static pair_end end_of(const anchor *anchors, uint32_t count, uint32_t *sets, uint32_t set)
{
    pair_end made = {0};
    double least = INFINITY, x = 0, y = 0;
    for (uint32_t i = 0; i < 2 * count * count; i++) {
        const uint32_t one = i / count % count, other = i % count;
        const anchor *const a = &anchors[one], *const b = &anchors[other];
        if (a->side != 0 || b->side != 1 || sets_find(sets, one) != set ||
            sets_find(sets, other) != set)
            continue;
        const double apart = distance_between(a->at, b->at);
        least = fmin(least, apart);
        if (i < count * count || apart > 1.3 * least || made.count == MOST_COUPLES)
            continue;
        made.couples[made.count++] =
            (couple){{a->at, b->at}, {a->pad, b->pad}, a->layers & b->layers};
        x += (double)a->at.x + b->at.x;
        y += (double)a->at.y + b->at.y;
    }
    made.middle = made.count ? point_near(x / (2 * made.count), y / (2 * made.count)) : made.middle;
    return made;
}

/* The shortest tree through the ends, without what is too short to couple. */
static void choose_legs(pair_plan *plan)
{
    for (uint32_t reached = 1, step = 1; step < plan->end_count; step++) {
        uint32_t from = 0, to = 0;
        double least = INFINITY;
        for (uint32_t i = 0; i < plan->end_count; i++) {
            for (uint32_t j = 0; j < plan->end_count; j++) {
                const double apart = distance_between(plan->ends[i].middle, plan->ends[j].middle);
                if (reached >> i & 1 && !(reached >> j & 1) && apart < least) {
                    least = apart;
                    from = i;
                    to = j;
                }
            }
        }
        const couple *const one = plan->ends[from].couples, *const other = plan->ends[to].couples;
        reached |= 1U << to;
        if (least < SHORTEST_LEG + (distance_between(one->at[0], one->at[1]) +
                                    distance_between(other->at[0], other->at[1])) /
                                       2)
            continue;
        plan->legs[plan->leg_count][0] = (uint8_t)from;
        plan->legs[plan->leg_count++][1] = (uint8_t)to;
    }
}

pair_plan ptm_pcb_plan_pair(const wiring *wires, int32_t net)
{
    const layout *const board = wires->board;
    const int32_t partner = board->nets[net].partner;
    pair_plan plan = {.nets = {LESSER(net, partner), GREATER(net, partner)}};
    anchor anchors[MOST_PAIR_PADS];
    uint32_t sets[MOST_PAIR_PADS];
    if (partner == PTM_PCB_NO_NET || board->options.no_pairs)
        return plan;
    const uint32_t count = list_anchors(wires, plan.nets, anchors);
    group_anchors(anchors, count, sets);
    for (uint32_t i = 0; i < count; i++) {
        const pair_end end = end_of(anchors, count, sets, i);
        if (end.count)
            plan.ends[plan.end_count++] = end;
    }
    choose_legs(&plan);
    return plan;
}

int32_t ptm_pcb_pair_gap(const layout *board, const int32_t nets[2], uint32_t layer)
{
    const piece one = track_pattern(board, nets[0], layer, full_width(board, nets[0], layer)),
                other = track_pattern(board, nets[1], layer, full_width(board, nets[1], layer));
    const int32_t chosen = board->board.nets[nets[0]].coupled_gap,
                  least = ptm_pcb_clearance(board, &one, &other);
    return GREATER(chosen ? chosen : class_of(board, nets[0])->pair_gap, least);
}

static double coupled_length(const wiring *wires, const piece *track, int32_t partner, double reach)
{
    const uint32_t count = (uint32_t)fmin(fmax(round(length_of(track) / SAMPLE_STEP), 1), 1000);
    uint32_t coupled = 0;
    for (uint32_t i = 0; i < count; i++) {
        const point at = moved(track->a, direction_of(track->a, track->b),
                               extent_between(track->a, track->b) * (i + 0.5) / count);
        bool is_near = false;
        FOR_WIRES (other, wires, partner)
            is_near = is_near || (other->layers == track->layers &&
                                  distance_to_segment(at, other->a, other->b) <=
                                      reach + radius_of(track) + radius_of(other));
        coupled += is_near;
    }
    return length_of(track) * coupled / count;
}

double ptm_pcb_coupled_share(const wiring *wires, const int32_t nets[2])
{
    double coupled = 0, all = 0;
    for (uint32_t side = 0; side < 2; side++) {
        FOR_WIRES (track, wires, nets[side]) {
            if (track->kind != PTM_PCB_TRACK)
                continue;
            all += length_of(track);
            coupled += coupled_length(
                wires, track, nets[1 - side],
                1.5 * ptm_pcb_pair_gap(wires->board, nets, first_layer(track->layers)));
        }
    }
    return all > 0 ? coupled / all : 0;
}
