#include "kernels/pcb/signals/pair_geometry.h"

#include "kernels/pcb/geometry/item.h"

/* Most of a poured net's tracks will go anyway. A via is as hard to move as so much track. */
static const double POURED_SHARE = 0.25, VIA_IN_WIDTHS = 2;

enum { AROUND_TROUBLE = 900000, TROUBLE_COST = 8 };

pair_shape ptm_pcb_pair_shape(const wiring *wires, const int32_t nets[2], double crossing_cost)
{
    const layout *const board = wires->board;
    pair_shape made = {wires,
                       {nets[0], nets[1]},
                       board->nets[nets[0]].layers & board->nets[nets[1]].layers,
                       .crossing_cost = crossing_cost};
    const piece vias[] = {via_pattern(board, nets[0]), via_pattern(board, nets[1])};
    int32_t widest = 0;
    for (uint32_t left = made.layers; left; left &= left - 1) {
        const uint32_t layer = first_layer(left);
        const int32_t width =
            GREATER(full_width(board, nets[0], layer), full_width(board, nets[1], layer));
        made.half_pitch[layer] = round_up_to_resolution(
            board, (width + 1) / 2 + (ptm_pcb_pair_gap(board, nets, layer) + 1) / 2);
        widest = GREATER(widest, made.half_pitch[layer]);
    }
    if (!vias[0].width || !vias[1].width)
        return made;
    const piece track = track_pattern(
        board, nets[1], made.layers ? first_layer(made.layers) : 0,
        2 * widest - ptm_pcb_pair_gap(board, nets, made.layers ? first_layer(made.layers) : 0));
    const int32_t radius = GREATER(radius_of(&vias[0]), radius_of(&vias[1]));
    made.via_half_pitch =
        GREATER(widest, radius + (ptm_pcb_clearance(board, &vias[0], &vias[1]) + 1) / 2);
    made.past_a_via =
        GREATER(widest, radius + radius_of(&track) + ptm_pcb_clearance(board, &vias[0], &track));
    return made;
}

point ptm_pcb_pair_point(const pair_shape *shape, pose centre, uint32_t before, uint32_t side)
{
    const uint32_t aside = side == centre.left ? 2 : 6;
    const int32_t half = shape->half_pitch[centre.layer];
    const int32_t first = extent_across(shape, half, before),
                  second = extent_across(shape, half, centre.way);
    const point on_first = moved(centre.at, before + aside, first);
    if (before == centre.way)
        return on_first;
    /* Along the first track, to where it meets the second. */
    const double along = ((double)second * cross_of_ways(centre.way, centre.way + aside) -
                          (double)first * cross_of_ways(centre.way, before + aside)) /
                         cross_of_ways(centre.way, before);
    return moved(on_first, before, along);
}

piece ptm_pcb_pair_track(const pair_shape *shape, uint32_t side, uint32_t layer, point from,
                         point to)
{
    const layout *const board = shape->wires->board;
    piece track = track_piece(board, shape->nets[side], layer,
                              full_width(board, shape->nets[side], layer), from, to);
    track.role = ROLE_COUPLED;
    return track;
}

typedef struct obstruction {
    const pair_shape *shape;
    const piece *mine;
    bool is_both; /* The piece stands for the two tracks, so the nets' own copper is in its way too.
                   */
    double share;
} obstruction;

static bool note_obstacle(const piece *found, void *arg)
{
    obstruction *const own = arg;
    const layout *const board = own->shape->wires->board;
    const int32_t clearance =
        own->is_both ? ptm_pcb_clearance_for_any(board, own->mine, found) : NO_CLEARANCE;
    if (own->is_both ? clearance == NO_CLEARANCE || !pieces_within(own->mine, found, clearance)
                     : !violates(board, own->mine, found))
        return false;
    if (found->is_fixed || found->role != ROLE_PLAIN)
        return true;
    own->share = fmax(
        own->share,
        board->nets[found->net].zone_layers && !has_plane(board, found->net) ? POURED_SHARE : 1);
    return false;
}

static double cost_of_piece(const pair_shape *shape, const piece *mine, bool is_both)
{
    const layout *const board = shape->wires->board;
    obstruction own = {shape, mine, is_both, 0};
    if (ptm_pcb_index_visit(&board->fixed, mine, board->reach, note_obstacle, &own) ||
        ptm_pcb_index_visit(&shape->wires->index, mine, board->reach, note_obstacle, &own))
        return INFINITY;
    const double length = mine->kind == PTM_PCB_VIA ? VIA_IN_WIDTHS * mine->width : length_of(mine);
    double factor = own.share * shape->crossing_cost;
    FOR_EACH (at, shape->troubles, shape->trouble_count)
        factor += distance_to_segment(*at, mine->a, mine->b) < AROUND_TROUBLE + radius_of(mine)
                      ? TROUBLE_COST
                      : 0;
    return factor * length;
}

static bool is_allowed(const layout *board, const piece *one)
{
    return !board->board.rule_count || ptm_pcb_rule_against(board, one) == PTM_PCB_NONE;
}

double ptm_pcb_cost_of_run(const pair_shape *shape, pose from, point to)
{
    /* The outer corner of a turn lies this much further from the centre line. */
    static const double AT_A_CORNER = 1.0825;
    const layout *const board = shape->wires->board;
    piece both = ptm_pcb_pair_track(shape, 0, from.layer, from.at, to);
    const int32_t width = both.width;
    both.width = (int32_t)fmin(GREATER(width, full_width(board, shape->nets[1], from.layer)) +
                                   2 * AT_A_CORNER * shape->half_pitch[from.layer] +
                                   6.0 * board->board.def.resolution,
                               PTM_PCB_MAX_WIDTH);
    piece one = with_area_tags(board, both);
    one.width = width;
    return is_allowed(board, &one) ? cost_of_piece(shape, &both, true) : INFINITY;
}

double ptm_pcb_cost_of_pieces(const pair_shape *shape, const pair_pieces *made)
{
    const layout *const board = shape->wires->board;
    double cost = 0;
    for (uint32_t i = 0; i < made->count; i++)
        for (uint32_t j = 0; j < i; j++)
            if (violates(board, &made->items[i], &made->items[j]))
                return INFINITY;
    for (uint32_t i = 0; i < made->count && cost < INFINITY; i++)
        cost += is_allowed(board, &made->items[i]) ? cost_of_piece(shape, &made->items[i], false)
                                                   : INFINITY;
    return cost;
}

static void add_path(const pair_shape *shape, uint32_t side, uint32_t layer, const point corners[3],
                     pair_pieces *made)
{
    for (size_t i = 0; i < 2; i++)
        if (!same_point(corners[i], corners[i + 1]))
            made->items[made->count++] =
                ptm_pcb_pair_track(shape, side, layer, corners[i], corners[i + 1]);
}

double ptm_pcb_cost_of_breakout(const pair_shape *shape, const couple *pads, pose to,
                                pair_pieces *made)
{
    /* Track that runs apart costs so many times its length. */
    static const double APART = 2.5;
    double least = INFINITY;
    for (uint32_t bends = 0; bends < 4 && pads->layers >> to.layer & 1; bends++) {
        pair_pieces tried = {.count = 0};
        double cost = 0;
        for (uint32_t side = 0; side < 2; side++) {
            const point end = ptm_pcb_pair_point(shape, to, to.way, side), start = pads->at[side];
            const uint32_t first = tried.count;
            add_path(shape, side, to.layer,
                     (point[]){start, corner_between(start, end, bends >> side & 1), end}, &tried);
            for (uint32_t i = first; i < tried.count; i++)
                cost += APART / 2 * length_of(&tried.items[i]);
            const piece *const leaving = &tried.items[first],
                               *const arriving = &tried.items[tried.count - (tried.count > first)];
            if (first == tried.count ||
                turn_between(direction_of(arriving->a, arriving->b), to.way) > 1)
                cost = INFINITY;
            else if (pads->pads[side] &&
                     leaves_askew(pads->pads[side], to.layer, leaving->a, leaving->b))
                cost += 2.0 * leaving->width;
        }
        if (cost < least && (cost += ptm_pcb_cost_of_pieces(shape, &tried)) < least) {
            least = cost;
            *made = tried;
        }
    }
    return least;
}
