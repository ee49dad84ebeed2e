/* One thread's view of the new copper, off the grid. What it changes is private until it commits.
 */
#ifndef PRIVTM_PCB_WIRING_H
#define PRIVTM_PCB_WIRING_H

#include "kernels/pcb/board/clearance.h"

/* A net's pieces, as a commit left them. They never change. */
typedef struct net_copper {
    struct net_copper *next; /* That the same thread has made. */
    box bounds;
    size_t count;
    piece pieces[];
} net_copper;

typedef struct wiring {
    const layout *board;
    piece_index index; /* It also holds the pieces that were removed, on no layer. */
    /* Each net's pieces. Those of one *branch* have one `owner`, and follow each other end to
     * start. */
    number_list *nets;
    size_t live;             /* Pieces. */
    const net_copper **seen; /* What each net was before any edit. NULL if it had none. */
    number_list edited;      /* Nets. */
    bool *is_edited;
} wiring;

/* Release it even if this is false, for lack of memory. */
bool ptm_pcb_wiring_init(wiring *wires, const layout *board);
void ptm_pcb_wiring_release(wiring *wires);

/* These take the place of the net's pieces. Each of the four is false if there is no memory. */
bool ptm_pcb_rewire(wiring *wires, int32_t net, const piece *pieces, size_t count);

/* These follow them, each as a branch of its own. */
bool ptm_pcb_add_wires(wiring *wires, int32_t net, const piece *pieces, size_t count);

/* Takes back every edit. */
bool ptm_pcb_revert(wiring *wires);

/* Adds the net's pieces to the list. */
bool ptm_pcb_copy_wires(const wiring *wires, int32_t net, piece_list *out);

/* Shows what was committed for a net that is not edited. */
bool ptm_pcb_show_copper(wiring *wires, int32_t net, const net_copper *copper);

static inline const piece *wire_of(const wiring *wires, int32_t net, size_t position)
{
    return &wires->index.pieces.items[wires->nets[net].items[position]];
}

/* Until the net is rewired, or any other is. */
#define FOR_WIRES(wire, wires, net)                                           \
    FOR_EACH (wire, (wires)->nets[net].count ? wire_of(wires, net, 0) : NULL, \
              (wires)->nets[net].count)

/* The position after the branch that begins at `first`. */
static inline size_t branch_end(const wiring *wires, int32_t net, size_t first)
{
    size_t end = first + 1;
    while (end < wires->nets[net].count &&
           wire_of(wires, net, end)->owner == wire_of(wires, net, first)->owner)
        end++;
    return end;
}

static inline bool wire_is_clear(const wiring *wires, const piece *added)
{
    return ptm_pcb_is_clear(wires->board, &wires->index, added) && fits_board(wires->board, added);
}

#endif
