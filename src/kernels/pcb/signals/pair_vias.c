/* Each step is drawn about its middle, with u along the pair's way and v to its left. */
#include "kernels/pcb/signals/pair_vias.h"

#include "kernels/pcb/planes/via_sites.h"

typedef struct spot {
    int32_t u, v;
} spot;

/* All are extents. */
typedef struct hop {
    const pair_shape *shape;
    pose from, to;
    point middle;
    int32_t before, after; /* The tracks' half pitches. */
    int32_t via;           /* How far a via is from the middle. */
    int32_t bulge, flat;   /* A track passes the other net's via so far out, and so far along. */
    int32_t reach;
    pair_pieces *made;
} hop;

static hop measure(const pair_shape *shape, pose from, pose to)
{
    const double past = shape->past_a_via,
                 half = GREATER(shape->half_pitch[from.layer], shape->half_pitch[to.layer]);
    hop own = {shape, from, to,
               .before = extent_across(shape, shape->half_pitch[from.layer], from.way),
               .after = extent_across(shape, shape->half_pitch[to.layer], from.way)};
    const int32_t least = LESSER(own.before, own.after);
    if (from.left == to.left) {
        own.via = extent_across(shape, shape->via_half_pitch, from.way);
        own.reach = own.via;
    } else if (from.layer == to.layer) {
        own.via = extent_across(
            shape, fmax(fmax(past * M_SQRT1_2, past - half), half * M_SQRT2) + 2, from.way);
        own.reach = 2 * own.via;
    } else {
        own.via = extent_across(shape, fmax(shape->via_half_pitch, past * M_SQRT1_2 + 2), from.way);
        own.bulge = extent_across(shape, past, from.way);
        own.flat = own.via + extent_across(shape, past * M_SQRT1_2, from.way);
        own.reach = own.flat + own.bulge - least;
    }
    return own;
}

int32_t ptm_pcb_extent_of_hop(const pair_shape *shape, pose from, pose to)
{
    return 2 * (measure(shape, from, to).reach + shape->wires->board->board.def.resolution);
}

static point point_at(const hop *own, spot at)
{
    return moved(moved(own->middle, own->from.way, at.u), own->from.way + 2, at.v);
}

/* `sign` is 1 for the net that starts on the left, and -1 for the other. */
static uint32_t side_of(const hop *own, int32_t sign)
{
    return sign > 0 ? own->from.left : 1 - own->from.left;
}

static void add_track(const hop *own, int32_t sign, uint32_t layer, point from, point to)
{
    if (!same_point(from, to))
        own->made->items[own->made->count++] =
            ptm_pcb_pair_track(own->shape, side_of(own, sign), layer, from, to);
}

/* From the first pose or the last, through the spots. */
static void add_path(const hop *own, int32_t sign, bool is_first, const spot *spots, size_t count)
{
    const pose end = is_first ? own->from : own->to;
    point from = ptm_pcb_pair_point(own->shape, end, end.way, side_of(own, sign));
    for (size_t i = 0; i < count; from = point_at(own, spots[i++]))
        add_track(own, sign, end.layer, from, point_at(own, spots[i]));
}

static void add_via(const hop *own, int32_t sign, spot at)
{
    const layout *const board = own->shape->wires->board;
    own->made->items[own->made->count++] =
        via_with_role(board, via_pattern(board, own->shape->nets[side_of(own, sign)]),
                      point_at(own, at), ROLE_COUPLED);
}

/* The vias are side by side. */
static void draw_dive(const hop *own)
{
    for (int32_t sign = -1; sign <= 1; sign += 2) {
        const spot via = {0, sign * own->via};
        add_via(own, sign, via);
        add_path(own, sign, true, (spot[]){{own->before - own->via, sign * own->before}, via}, 2);
        add_path(own, sign, false, (spot[]){{own->via - own->after, sign * own->after}, via}, 2);
    }
}

/* One net crosses under the other. */
static void draw_twist(const hop *own, uint32_t under)
{
    const int32_t half = own->before, bend = 2 * own->via - half;
    const spot down = {-own->via, own->via}, up = {own->via, -own->via};
    add_via(own, 1, down);
    add_via(own, 1, up);
    add_path(own, 1, true, (spot[]){{-bend, half}, down}, 2);
    add_track(own, 1, under, point_at(own, down), point_at(own, up));
    add_path(own, 1, false, (spot[]){{bend, -half}, up}, 2);
    add_path(own, -1, true, (spot[]){{-half, -half}, {half, half}}, 2);
    add_path(own, -1, false, (spot[]){{half, half}}, 1);
}

/* The vias are one behind the other, and each net passes the other's on the left. */
static void draw_twisted_dive(const hop *own)
{
    for (int32_t sign = -1; sign <= 1; sign += 2) {
        const spot via = {sign * own->via, 0};
        const int32_t passing = sign > 0 ? own->before : own->after,
                      direct = sign > 0 ? own->after : own->before;
        add_via(own, sign, via);
        add_path(own, sign, sign > 0,
                 (spot[]){{-sign * (own->flat + own->bulge - passing), passing},
                          {-sign * own->flat, own->bulge},
                          {sign * (own->via - own->bulge), own->bulge},
                          via},
                 4);
        add_path(own, sign, sign < 0, (spot[]){{sign * (own->via + direct), -direct}, via}, 2);
    }
}

static bool is_own_pad_under(const piece *found, void *arg)
{
    const piece *const via = arg;
    return found->net == via->net && is_pad(found->kind) &&
           pieces_within(via, found, via->width / 4);
}

double ptm_pcb_cost_of_hop(const pair_shape *shape, pose from, pose to, pair_pieces *made)
{
    const layout *const board = shape->wires->board;
    const uint32_t others = shape->layers & ~(UINT32_C(1) << from.layer),
                   unplaned = others & ~board->plane_layers;
    hop own = measure(shape, from, to);
    own.middle =
        moved(from.at, from.way, round_to_resolution(board, extent_between(from.at, to.at) / 2.0));
    own.made = made;
    made->count = 0;
    if (from.left == to.left)
        draw_dive(&own);
    else if (from.layer == to.layer)
        draw_twist(&own, first_layer(unplaned ? unplaned : others));
    else
        draw_twisted_dive(&own);
    FOR_EACH (one, made->items, made->count)
        if (one->kind == PTM_PCB_VIA &&
            ptm_pcb_index_visit(&board->fixed, one, one->width, is_own_pad_under, one))
            return INFINITY;
    return ptm_pcb_cost_of_pieces(shape, made);
}
