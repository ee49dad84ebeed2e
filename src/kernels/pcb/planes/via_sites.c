#include "kernels/pcb/planes/via_sites.h"

/* The solder mask needs about so much between a pad and a via. Between balls there is no choice. */
enum { MASK_DAM = 100000 };

static bool is_in_the_way(const piece *found, void *arg)
{
    const piece *const via = arg;
    return found->net == via->net &&
           (found->kind == PTM_PCB_SURFACE_PAD || found->kind == PTM_PCB_VIA) &&
           pieces_within(via, found,
                         found->kind == PTM_PCB_VIA || via->role == ROLE_FAN_OUT ? 0 : MASK_DAM);
}

bool ptm_pcb_via_has_room(const wiring *wires, const piece *via, const piece_list *pending)
{
    const layout *const board = wires->board;
    piece probe = *via;
    return via->width != 0 && wire_is_clear(wires, via) &&
           !ptm_pcb_index_visit(&board->fixed, via, MASK_DAM, is_in_the_way, &probe) &&
           !ptm_pcb_index_visit(&wires->index, via, 0, is_in_the_way, &probe) &&
           is_clear_of(board, via, pending) && is_on_board(board, via->a);
}
