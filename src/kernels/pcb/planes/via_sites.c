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

typedef struct replacement {
    const layout *board;
    const piece *via;
} replacement;

static bool keeps_it_out(const piece *found, void *arg)
{
    const replacement *const own = arg;
    return found->is_fixed ? found->kind == PTM_PCB_SURFACE_PAD && pieces_within(own->via, found, 0)
                           : found->net != own->via->net && violates(own->board, own->via, found);
}

bool ptm_pcb_via_may_replace(const wiring *wires, const piece *via, const piece *old,
                             const piece_list *pieces)
{
    const layout *const board = wires->board;
    replacement own = {board, via};
    FOR_EACH (other, pieces->items, pieces->count)
        if (other != old && other->kind == PTM_PCB_VIA &&
            (same_point(other->a, via->a) || violates(board, via, other)))
            return false;
    return fits_board(board, via) &&
           !ptm_pcb_index_visit(&board->fixed, via, 0, keeps_it_out, &own) &&
           !ptm_pcb_index_visit(&wires->index, via, board->reach, keeps_it_out, &own);
}
