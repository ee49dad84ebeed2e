#include "kernels/pcb/wiring/wiring.h"

/* A board has about so many pieces for each connection. */
enum { USUAL_PIECES = 12, FEW_PIECES = 1000 };

static bool start_index(piece_index *index, const layout *board)
{
    return ptm_pcb_index_init(index, board->area, USUAL_PIECES * board->connections);
}

bool ptm_pcb_wiring_init(wiring *wires, const layout *board)
{
    const size_t nets = board->board.net_count + 1;
    *wires = (wiring){.board = board,
                      .nets = calloc(nets, sizeof *wires->nets),
                      .seen = calloc(nets, sizeof(net_copper *)),
                      .is_edited = calloc(nets, sizeof(bool))};
    return wires->nets && wires->seen && wires->is_edited && start_index(&wires->index, board);
}

void ptm_pcb_wiring_release(wiring *wires)
{
    for (size_t net = 0; wires->nets && net < wires->board->board.net_count; net++)
        free(wires->nets[net].items);
    free(wires->nets);
    free((void *)wires->seen);
    free(wires->edited.items);
    free(wires->is_edited);
    ptm_pcb_index_release(&wires->index);
}

/* Removed pieces slow every search of the index. */
static bool compact(wiring *wires)
{
    piece_index fresh;
    bool done = start_index(&fresh, wires->board);
    for (int32_t net = 0; done && net < (int32_t)wires->board->board.net_count; net++)
        FOR_WIRES (wire, wires, net)
            done = done && ptm_pcb_index_add(&fresh, *wire, 0);
    for (uint32_t net = 0, number = 0; done && net < wires->board->board.net_count; net++)
        for (size_t i = 0; i < wires->nets[net].count; i++)
            wires->nets[net].items[i] = number++;
    ptm_pcb_index_release(done ? &wires->index : &fresh);
    wires->index = done ? fresh : wires->index;
    return done;
}

static bool replace(wiring *wires, int32_t net, const piece *pieces, size_t count)
{
    number_list *const own = &wires->nets[net];
    for (size_t i = 0; i < own->count; i++)
        wires->index.pieces.items[own->items[i]].layers = 0;
    wires->live -= own->count;
    own->count = 0;
    if (!RESERVE(own->items, own->capacity, count) ||
        (wires->index.pieces.count > 2 * wires->live + FEW_PIECES && !compact(wires)))
        return false;
    for (size_t i = 0; i < count; i++, wires->live++) {
        if (!ptm_pcb_index_add(&wires->index, pieces[i], 0))
            return false;
        own->items[own->count++] = (uint32_t)wires->index.pieces.count - 1;
    }
    return true;
}

static bool same_piece(const piece *one, const piece *other)
{
    return same_point(one->a, other->a) && same_point(one->b, other->b) &&
           one->width == other->width && one->layers == other->layers &&
           one->owner == other->owner && one->kind == other->kind && one->spare == other->spare &&
           one->role == other->role;
}

bool ptm_pcb_rewire(wiring *wires, int32_t net, const piece *pieces, size_t count)
{
    bool is_same = count == wires->nets[net].count;
    for (size_t i = 0; is_same && i < count; i++)
        is_same = same_piece(&pieces[i], wire_of(wires, net, i));
    if (is_same)
        return true;
    if (!wires->is_edited[net] && !APPEND(wires->edited, (uint32_t)net))
        return false;
    wires->is_edited[net] = true;
    return replace(wires, net, pieces, count);
}

bool ptm_pcb_copy_wires(const wiring *wires, int32_t net, piece_list *out)
{
    FOR_WIRES (wire, wires, net)
        if (!APPEND(*out, *wire))
            return false;
    return true;
}

bool ptm_pcb_add_wires(wiring *wires, int32_t net, const piece *pieces, size_t count)
{
    piece_list all = {0};
    bool done = ptm_pcb_copy_wires(wires, net, &all);
    for (size_t i = 0; done && i < count; i++)
        if ((done = APPEND(all, pieces[i])))
            all.items[all.count - 1].owner = UINT32_MAX - (uint32_t)all.count;
    done = done && ptm_pcb_rewire(wires, net, all.items, all.count);
    free(all.items);
    return done;
}

bool ptm_pcb_show_copper(wiring *wires, int32_t net, const net_copper *copper)
{
    wires->seen[net] = copper;
    return replace(wires, net, copper ? copper->pieces : NULL, copper ? copper->count : 0);
}

bool ptm_pcb_revert(wiring *wires)
{
    while (wires->edited.count) {
        const uint32_t net = wires->edited.items[--wires->edited.count];
        wires->is_edited[net] = false;
        if (!ptm_pcb_show_copper(wires, (int32_t)net, wires->seen[net]))
            return false;
    }
    return true;
}
