#include "kernels/pcb/finish/wiring.h"

bool ptm_pcb_wiring_init(wiring *wires, const layout *board, route *const *routes)
{
    size_t pieces = 0;
    for (size_t net = 0; net < board->board.net_count; net++)
        pieces += routes[net] ? routes[net]->piece_count : 0;
    *wires =
        (wiring){.board = board, .nets = calloc(board->board.net_count + 1, sizeof *wires->nets)};
    if (!wires->nets || !ptm_pcb_index_init(&wires->index, board->area, 2 * pieces))
        return false;
    for (int32_t net = 0; net < (int32_t)board->board.net_count; net++)
        if (routes[net] &&
            !ptm_pcb_rewire(wires, net, routes[net]->pieces, routes[net]->piece_count))
            return false;
    return true;
}

void ptm_pcb_wiring_release(wiring *wires)
{
    for (size_t net = 0; wires->nets && net < wires->board->board.net_count; net++)
        free(wires->nets[net].items);
    free(wires->nets);
    ptm_pcb_index_release(&wires->index);
}

bool ptm_pcb_rewire(wiring *wires, int32_t net, const piece *pieces, size_t count)
{
    number_list *const own = &wires->nets[net];
    for (size_t i = 0; i < own->count; i++)
        wires->index.pieces.items[own->items[i]].layers = 0;
    own->count = 0;
    for (size_t i = 0; i < count; i++)
        if (!APPEND(*own, (uint32_t)wires->index.pieces.count) ||
            !ptm_pcb_index_add(&wires->index, pieces[i], 0))
            return false;
    return true;
}

bool ptm_pcb_add_wires(wiring *wires, int32_t net, const piece *pieces, size_t count)
{
    const size_t before = wires->nets[net].count;
    if (count == 0)
        return true;
    piece *const all = malloc((before + count) * sizeof *all);
    if (!all)
        return false;
    for (size_t i = 0; i < before + count; i++)
        all[i] = i < before ? *wire_of(wires, net, i) : pieces[i - before];
    const bool done = ptm_pcb_rewire(wires, net, all, before + count);
    free(all);
    return done;
}
