#include "kernels/pcb/finish/widen.h"

#include "kernels/pcb/geometry/item.h"
#include "kernels/pcb/planes/via_sites.h"

enum {
    LEAST_SLICE = 300000,
    MOST_SLICES = 400, /* Of one track. */
    ANY_STRETCH = 2000000,
    WIDTH_STEP = 10000,
    WIDTH_HALVINGS = 6,
    LEAST_STRETCH =
        4, /* In widths. A shorter one that is wider than both its neighbours is only a blob. */
};

/* A branch, cut into short slices. */
typedef struct widening {
    const wiring *wires;
    piece_list slices, made;
} widening;

static piece at_width(const layout *board, piece track, int32_t width)
{
    track.width = width;
    return retagged_track(board, track);
}

typedef struct pad_search {
    const layout *board;
    const piece *track;
} pad_search;

static bool is_narrower_pad(const piece *found, void *arg)
{
    const pad_search *const own = arg;
    return found->net == own->track->net && is_pad(found->kind) &&
           pieces_within(own->track, found, 0) &&
           2.02 * ptm_pcb_pad_inradius(item_at(own->board, found->owner),
                                       first_layer(own->track->layers)) <
               own->track->width;
}

/* Beyond its class's width, a track does not outgrow its pad. */
static bool fits_at(const widening *own, const piece *slice, int32_t width)
{
    const layout *const board = own->wires->board;
    const piece wider = at_width(board, *slice, width);
    return slice->width >= width ||
           (wire_is_clear(own->wires, &wider) &&
            (width <= full_width(board, slice->net, first_layer(slice->layers)) ||
             !ptm_pcb_index_visit(&board->fixed, &wider, 0, is_narrower_pad,
                                  &(pad_search){board, &wider})));
}

static bool slice_track(widening *own, piece track, int32_t wanted)
{
    const double extent = extent_between(track.a, track.b);
    const uint32_t way = direction_of(track.a, track.b),
                   count = fits_at(own, &track, wanted)
                               ? 1
                               : (uint32_t)fmin(fmax(extent / GREATER(track.width, LEAST_SLICE), 1),
                                                MOST_SLICES);
    piece slice = track;
    for (uint32_t i = 1; i <= count; i++, slice.a = slice.b) {
        slice.b = i == count ? track.b
                             : moved(track.a, way,
                                     round_to_resolution(own->wires->board, extent * i / count));
        if (!APPEND(own->slices, slice))
            return false;
    }
    return true;
}

static void widen_stretches(const widening *own, int32_t width)
{
    piece *const slices = own->slices.items;
    const size_t count = own->slices.count;
    for (size_t first = 0, end; first < count; first = end + 1) {
        double length = 0;
        for (end = first; end < count && fits_at(own, &slices[end], width); end++)
            length += length_of(&slices[end]);
        if (length >= (double)width * ((first != 0) + (end != count)) * LEAST_STRETCH / 2 ||
            length >= ANY_STRETCH)
            for (size_t i = first; i < end; i++)
                slices[i].width = GREATER(slices[i].width, width);
    }
}

/* Each stretch that is still narrow gets the one width that all of it has room for. */
static void widen_necks(const widening *own, int32_t full)
{
    piece *const slices = own->slices.items;
    for (size_t first = 0, end; first < own->slices.count; first = end + 1) {
        int32_t good = 0, bad = full + 1;
        for (end = first; end < own->slices.count && slices[end].width < full;)
            end++;
        for (uint32_t round = 0; end > first && round < WIDTH_HALVINGS && bad - good > WIDTH_STEP;
             round++) {
            good = GREATER(good, slices[first].width);
            const int32_t middle = (good + (bad - good) / 2) / WIDTH_STEP * WIDTH_STEP,
                          tried = round_to_resolution(own->wires->board, round ? middle : full);
            size_t i = first;
            while (i < end && fits_at(own, &slices[i], tried))
                i++;
            *(i == end ? &good : &bad) = tried;
        }
        for (size_t i = first; i < end; i++)
            slices[i].width = GREATER(slices[i].width, good);
    }
}

/* A rule that holds in an area holds for the whole of a track that touches it. */
static bool join_slices(widening *own)
{
    const layout *const board = own->wires->board;
    const size_t first = own->made.count;
    FOR_EACH (slice, own->slices.items, own->slices.count) {
        piece next = at_width(board, *slice, slice->width);
        const piece *const last =
            own->made.count > first ? &own->made.items[own->made.count - 1] : NULL;
        if (last && last->width == next.width && last->role == next.role &&
            direction_of(last->a, last->b) == direction_of(next.a, next.b)) {
            piece both = next;
            both.a = last->a;
            both = at_width(board, both, both.width);
            if (!board->area_tags || wire_is_clear(own->wires, &both)) {
                next = both;
                own->made.count--;
            }
        }
        if (!APPEND(own->made, next))
            return false;
    }
    return true;
}

static bool widen_branch(widening *own, const piece *tracks, size_t count)
{
    const layout *const board = own->wires->board;
    const int32_t full = full_width(board, tracks->net, first_layer(tracks->layers)),
                  power = round_to_resolution(board, board->board.nets[tracks->net].power_width);
    const size_t first = own->made.count;
    bool is_legal = true;
    own->slices.count = 0;
    for (size_t i = 0; i < count; i++)
        if (!slice_track(own, tracks[i], GREATER(full, power)))
            return false;
    widen_stretches(own, full);
    widen_necks(own, full);
    if (power > full)
        widen_stretches(own, power);
    if (!join_slices(own))
        return false;
    /* A slice may have left the rule area, or the net tie, that its track was allowed by. */
    for (size_t i = first; has_local_rules(board) && i < own->made.count; i++)
        is_legal = is_legal && wire_is_clear(own->wires, &own->made.items[i]);
    own->made.count = is_legal ? own->made.count : first;
    for (size_t i = 0; !is_legal && i < count; i++)
        if (!APPEND(own->made, tracks[i]))
            return false;
    return true;
}

/* Makes a spare via the largest through via that has room: its net's own, or another spare one. */
static void grow_via(const widening *own, piece *via)
{
    const layout *const board = own->wires->board;
    for (uint32_t spare = 0; via->spare && spare <= board->board.spare_via_count; spare++) {
        piece other =
            via_with_role(board, spare_via_pattern(board, via->net, spare), via->a, via->role);
        other.owner = via->owner;
        if (allows_via(board, via->net, spare) && !(every_layer(board) & ~other.layers) &&
            (other.width > via->width || every_layer(board) & ~via->layers) &&
            ptm_pcb_via_may_replace(own->wires, &other, via, &own->made))
            *via = other;
    }
}

bool ptm_pcb_widen(wiring *wires, int32_t net)
{
    widening own = {.wires = wires};
    const size_t count = wires->nets[net].count;
    bool done = true;
    for (size_t first = 0, end; done && first < count; first = end) {
        const piece *const one = wire_of(wires, net, first);
        end = branch_end(wires, net, first);
        done = one->kind == PTM_PCB_VIA ? APPEND(own.made, *one)
                                        : widen_branch(&own, one, end - first);
    }
    FOR_EACH (one, own.made.items, own.made.count)
        grow_via(&own, one);
    done = done && ptm_pcb_rewire(wires, net, own.made.items, own.made.count);
    free(own.slices.items);
    free(own.made.items);
    return done;
}
