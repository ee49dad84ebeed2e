#include "kernels/pcb/planes/via_arrays.h"

#include "kernels/pcb/planes/via_sites.h"

enum { MOST_IN_AN_ARRAY = 6, RINGS = 2 };

/* The tracks that end at a via: the widest of each layer. */
typedef struct landing {
    const piece *via;
    const piece *tracks[PTM_PCB_MAX_LAYERS];
} landing;

static bool note_track(const piece *found, void *arg)
{
    landing *const own = arg;
    const piece **const widest = &own->tracks[first_layer(found->layers)];
    if (found->kind == PTM_PCB_TRACK && found->net == own->via->net &&
        (same_point(found->a, own->via->a) || same_point(found->b, own->via->a)) &&
        (!*widest || found->width > (*widest)->width))
        *widest = found;
    return false;
}

/* Adds it if it fits, with a track to it on each layer where the wide one does not cover it. The
 * list has room. */
static bool try_beside(const wiring *wires, const landing *own, point at, piece_list *added)
{
    const layout *const board = wires->board;
    const piece via = via_with_role(board, spare_via_pattern(board, own->via->net, own->via->spare),
                                    at, ROLE_TO_ZONE);
    size_t count = added->count;
    if (!ptm_pcb_via_has_room(wires, &via, added))
        return false;
    for (uint32_t layer = 0; layer < board->board.layer_count; layer++) {
        const piece *const wide = own->tracks[layer];
        if (!wide ||
            distance_to_segment(via.a, wide->a, wide->b) + radius_of(&via) / 2.0 <= radius_of(wide))
            continue;
        const int32_t width = GREATER(LESSER(wide->width, round_to_resolution(board, via.width)),
                                      neck_width(board, via.net, layer));
        added->items[count] = track_piece(board, via.net, layer, width, own->via->a, via.a);
        if (!wire_is_clear(wires, &added->items[count++]))
            return false;
    }
    added->items[count] = via;
    added->count = count + 1;
    return true;
}

static bool multiply(const wiring *wires, const piece *via, piece_list *added)
{
    const layout *const board = wires->board;
    landing own = {.via = via};
    const piece *widest = NULL;
    uint32_t layers = 0;
    ptm_pcb_index_visit(&wires->index, via, 0, note_track, &own);
    int32_t width = INT32_MAX;
    for (uint32_t layer = 0; layer < board->board.layer_count; layer++) {
        widest = own.tracks[layer] ? own.tracks[layer] : widest;
        width = own.tracks[layer] ? LESSER(width, own.tracks[layer]->width) : width;
        layers += own.tracks[layer] != NULL;
    }
    const uint32_t wanted =
        layers > 1 ? (uint32_t)fmin(ceil((double)width / via->width - 0.3), MOST_IN_AN_ARRAY) : 1;
    const double pitch = via->width + fmax(ptm_pcb_clearance(board, via, via), 0) +
                         2.0 * board->board.def.resolution + 2;
    /* Across the track first, then along it, and then between. */
    static const uint8_t turns[DIRECTIONS] = {2, 6, 0, 4, 1, 3, 5, 7};
    for (uint32_t i = 0, count = 1; count < wanted && i < RINGS * DIRECTIONS; i++) {
        const uint32_t first = direction_of(widest->a, widest->b),
                       way = first + turns[i % DIRECTIONS], ring = i / DIRECTIONS + 1;
        const double length = pitch * ring * step_length(way - first);
        if (!RESERVE(added->items, added->capacity, added->count + PTM_PCB_MAX_LAYERS + 1))
            return false;
        count += try_beside(
            wires, &own,
            moved(via->a, way,
                  round_to_resolution(board, fmin(length / step_length(way), PTM_PCB_MAX_WIDTH))),
            added);
    }
    return true;
}

bool ptm_pcb_multiply_vias(wiring *wires, int32_t net)
{
    piece_list added = {0};
    bool done = true;
    FOR_WIRES (wire, wires, net)
        done = done && (wire->kind != PTM_PCB_VIA || wire->role == ROLE_COUPLED ||
                        multiply(wires, wire, &added));
    done = done && ptm_pcb_add_wires(wires, net, added.items, added.count);
    free(added.items);
    return done;
}
