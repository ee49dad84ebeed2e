/* Finding room for a via that no search has placed. */
#ifndef PRIVTM_PCB_VIA_SITES_H
#define PRIVTM_PCB_VIA_SITES_H

#include "kernels/pcb/wiring/wiring.h"

/*
 * Whether the via is clear, also of the `pending` pieces, and on the board. It must keep from its
 * own surface pads too, where it would draw the solder away.
 */
bool ptm_pcb_via_has_room(const wiring *wires, const piece *via, const piece_list *pending);

/* Whether the via has room in place of `old`, which is one of the net's `pieces` as they will be.
 */
bool ptm_pcb_via_may_replace(const wiring *wires, const piece *via, const piece *old,
                             const piece_list *pieces);

/* Whether it keeps its distance from those alone. */
static inline bool is_clear_of(const layout *board, const piece *added, const piece_list *pending)
{
    FOR_EACH (other, pending->items, pending->count)
        if (boxes_meet(box_grown(box_of(added), board->reach), box_of(other)) &&
            (violates(board, added, other) ||
             (added->kind == PTM_PCB_VIA && other->kind == PTM_PCB_VIA &&
              same_point(added->a, other->a))))
            return false;
    return true;
}

static inline piece via_with_role(const layout *board, piece pattern, point at, copper_role role)
{
    const point rounded = rounded_point(board, at);
    pattern.role = (uint8_t)role;
    return placed(board, pattern, rounded, rounded);
}

#endif
