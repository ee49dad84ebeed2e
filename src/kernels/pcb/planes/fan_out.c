/*
 * Each ball gets a diagonal track to a via in the middle of four balls, away from the part's
 * centre. No two balls then want the same place, and a free cross remains between the quadrants.
 * The vias that negotiation does not use are pruned.
 */
#include "kernels/pcb/planes/fan_out.h"

#include "kernels/pcb/geometry/item.h"
#include "kernels/pcb/planes/via_sites.h"

enum {
    LARGEST_PITCH = 1300000,
    TOLERANCE = 5000,
    MOST_ROWS = 64,
    MOST_EMPTY_ROWS = 6,
    LEAST_ROWS = 5
};

typedef struct ball {
    const layout *board;
    const ptm_pcb_item_def *pad;
    uint32_t layer;
    int32_t size, pitch;
    point sought;
} ball;

static int32_t size_if_square(const ptm_pcb_item_def *pad)
{
    const box bounds = ptm_pcb_item_box(pad);
    const int64_t width = (int64_t)bounds.right - bounds.left,
                  height = (int64_t)bounds.top - bounds.bottom;
    return pad->kind == PTM_PCB_SURFACE_PAD && width < LARGEST_PITCH &&
                   llabs(width - height) < TOLERANCE
               ? (int32_t)width
               : 0;
}

static bool is_like(const ball *own, const ptm_pcb_item_def *other)
{
    return other != own->pad && abs(size_if_square(other) - own->size) < TOLERANCE;
}

static bool note_neighbour(const piece *found, void *arg)
{
    ball *const own = arg;
    const ptm_pcb_item_def *const other = item_at(own->board, found->owner);
    const int32_t apart = extent_between(own->pad->centre, other->centre);
    if (is_like(own, other) && apart > own->size &&
        distance_between(own->pad->centre, other->centre) < apart + TOLERANCE)
        own->pitch = LESSER(own->pitch, apart);
    return false;
}

static bool is_sought(const piece *found, void *arg)
{
    const ball *const own = arg;
    const ptm_pcb_item_def *const other = item_at(own->board, found->owner);
    return is_like(own, other) && extent_between(other->centre, own->sought) < 4 * TOLERANCE;
}

/* How far the grid goes on that way, in rows. */
static uint32_t rows_beyond(ball *own, uint32_t way)
{
    uint32_t last = 0;
    for (uint32_t row = 1; row <= MOST_ROWS && row <= last + MOST_EMPTY_ROWS; row++) {
        own->sought = moved(own->pad->centre, way, (double)row * own->pitch);
        const piece probe = {own->sought, own->sought, .layers = UINT32_C(1) << own->layer};
        last = ptm_pcb_index_visit(&own->board->fixed, &probe, 0, is_sought, own) ? row : last;
    }
    return last;
}

/* Whether the net's track passes between two things of that size. */
static bool fits_between(const ball *own, int32_t size)
{
    const int32_t net = own->pad->net;
    const piece track =
        track_piece(own->board, net, own->layer, neck_width(own->board, net, own->layer),
                    own->pad->centre, own->pad->centre);
    return track.width + 2 * (int64_t)ptm_pcb_clearance_for_any(own->board, &track, &track) <=
           own->pitch - size;
}

static bool try_site(const wiring *wires, const ball *own, uint32_t way, piece pattern,
                     piece_list *added)
{
    const layout *const board = own->board;
    const int32_t net = own->pad->net;
    const point from = rounded_point(board, own->pad->centre);
    const piece via =
        via_with_role(board, pattern,
                      moved(from, way, round_to_resolution(board, own->pitch / 2.0)), ROLE_FAN_OUT);
    const int32_t widths[] = {full_width(board, net, own->layer),
                              neck_width(board, net, own->layer),
                              spare_width(board, net, own->layer)};
    if (!(via.layers >> own->layer & 1) || !ptm_pcb_via_has_room(wires, &via, added))
        return false;
    for (size_t i = 0; i < COUNT_OF(widths); i++) {
        piece track = track_piece(board, net, own->layer, widths[i], from, via.a);
        track.role = ROLE_FAN_OUT;
        if (wire_is_clear(wires, &track)) {
            added->items[added->count++] = via;
            added->items[added->count++] = track;
            return true;
        }
    }
    return false;
}

/* The list has room for two more. */
static void fan_out_ball(const wiring *wires, ball *own, piece_list *added)
{
    const layout *const board = own->board;
    const int32_t net = own->pad->net;
    const piece around = {own->pad->centre, own->pad->centre, .layers = UINT32_C(1) << own->layer};
    uint32_t rows[4], ring = MOST_ROWS;
    ptm_pcb_index_visit(&board->fixed, &around, LARGEST_PITCH, note_neighbour, own);
    for (uint32_t i = 0; i < 4 && own->pitch <= LARGEST_PITCH; i++) {
        rows[i] = rows_beyond(own, 2 * i);
        ring = LESSER(ring, rows[i]);
    }
    /* The outer ring leaves on its own layer, and the next does between those balls. */
    const bool can_leave = !has_plane(board, net) && fits_between(own, own->size);
    if (own->pitch > LARGEST_PITCH || ring < 1U + can_leave ||
        LESSER(rows[0] + rows[2], rows[1] + rows[3]) + 1 < LEAST_ROWS)
        return;
    const bool east = rows[0] <= rows[2], north = rows[1] <= rows[3];
    const uint32_t outward = north ? (east ? 1 : 3) : (east ? 7 : 5);
    /* The net's own via is the last choice if it would shut the other layers' tracks in. */
    const uint32_t first = !fits_between(own, via_pattern(board, net).width);
    for (uint32_t i = first; i < first + MOST_VIA_KINDS; i++)
        if (try_site(wires, own, outward, via_of_kind(board, net, i % MOST_VIA_KINDS), added))
            return;
}

bool ptm_pcb_fan_out(wiring *wires, int32_t net)
{
    const layout *const board = wires->board;
    const net_layout *const own = &board->nets[net];
    piece_list added = {0};
    bool done = true;
    FOR_EACH (one, board->terminals.items + own->first_terminal,
              own->layers & (own->layers - 1) ? own->terminal_count : 0) {
        const ptm_pcb_item_def *const pad = item_at(board, board->copper.items[one->first_item]);
        ball found = {board, pad, pad->shapes[0].layer, size_if_square(pad), .pitch = INT32_MAX};
        if (one->item_count == 1 && found.size && own->layers >> found.layer & 1 &&
            (done = done && RESERVE(added.items, added.capacity, added.count + 2)))
            fan_out_ball(wires, &found, &added);
    }
    done = done && ptm_pcb_add_wires(wires, net, added.items, added.count);
    free(added.items);
    return done;
}
