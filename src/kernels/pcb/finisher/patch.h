/*
 * Negotiating within a window, on a grid of its own.
 *
 * The window becomes a small board. Its fixed items are the real board's there, and the new copper
 * that may not move. Tracks are cut where they enter it, and each stub becomes a terminal. The
 * copper inside stays as it is until a conflict rips it up.
 */
#ifndef PRIVTM_PCB_PATCH_H
#define PRIVTM_PCB_PATCH_H

#include "kernels/pcb/negotiation/router.h"
#include "kernels/pcb/wiring/wiring.h"

typedef struct patch_task {
    box window;
    int32_t margin;                /* The grid reaches so far beyond it. */
    const lattice_choice *lattice; /* Or NULL. */
    bool is_squeezed;              /* See layout.h. */
    /* These nets get their open connections made too. NULL: all do. */
    const int32_t *closing;
    size_t closing_count;
    uint32_t zone_layers; /* Where zones count as copper. */
    uint32_t fixed_roles; /* A bit for each role of new copper that may not move. */
    negotiation_terms terms;
    deadline limit;
    bool has_intruders; /* Copper that may not move has been laid over some that may. */
} patch_task;

/* A net's pieces, in the patch's list: first those that stay, and then those in the window. */
typedef struct cut_net {
    uint32_t first, kept, loose;
} cut_net;

/* The shape of a new piece that is an item of the window. */
typedef struct wire_figure {
    point ends[2];
    ptm_pcb_shape shapes[];
} wire_figure;

typedef struct patch {
    patch_task task;
    layout board; /* For a window that holds the whole board, its first items are that board's. */
    routing_grid grid;
    router shared;
    uint32_t *item_in_part; /* For each item of the whole: one more than its number here, or 0. */
    piece_list pieces;
    cut_net *nets;
    LIST_OF(ptm_pcb_item_def) items;
    LIST_OF(wire_figure *) figures;
    number_list joined, islands; /* For each item: the first on its terminal, and on its island. */
} patch;

/* Release it even if this is false, for lack of memory. */
bool ptm_pcb_patch_init(patch *made, const wiring *wires, const patch_task *task);
void ptm_pcb_patch_release(patch *made);

/*
 * Gives the view the routes that negotiation has changed, with loose ends and loops still to be
 * pruned. False if there is no memory.
 */
bool ptm_pcb_apply_patch(const patch *made, wiring *wires);

#endif
