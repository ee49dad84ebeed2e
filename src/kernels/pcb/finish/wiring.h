/* The new copper once the search is over. It has left the grid, and one thread works on it. */
#ifndef PRIVTM_PCB_WIRING_H
#define PRIVTM_PCB_WIRING_H

#include "kernels/pcb/search/route.h"

typedef struct wiring {
    const layout *board;
    piece_index index; /* It also holds the pieces that were removed, on no layer. */
    number_list *nets; /* Each net's pieces, branch by branch, end to start. */
} wiring;

/* Release it even if this is false, for lack of memory. */
bool ptm_pcb_wiring_init(wiring *wires, const layout *board, route *const *routes);
void ptm_pcb_wiring_release(wiring *wires);

/* These take the place of the net's pieces. False if there is no memory. */
bool ptm_pcb_rewire(wiring *wires, int32_t net, const piece *pieces, size_t count);

/* These follow them. */
bool ptm_pcb_add_wires(wiring *wires, int32_t net, const piece *pieces, size_t count);

static inline const piece *wire_of(const wiring *wires, int32_t net, size_t position)
{
    return &wires->index.pieces.items[wires->nets[net].items[position]];
}

static inline bool wire_is_clear(const wiring *wires, const piece *added)
{
    return ptm_pcb_is_clear(wires->board, &wires->index, added) && fits_board(wires->board, added);
}

#endif
