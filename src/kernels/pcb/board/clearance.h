/*
 * How far a new track or via must keep from another piece.
 *
 * Copper, holes and openings in the solder mask each have rules of their own. All of them come down
 * to one gap between the two pieces' edges, since a via's hole and its opening are concentric with
 * it.
 */
#ifndef PRIVTM_PCB_CLEARANCE_H
#define PRIVTM_PCB_CLEARANCE_H

#include "kernels/pcb/board/rules.h"

enum { NO_CLEARANCE = -1 };

/* To a piece of another net, or NO_CLEARANCE if that is no obstacle. */
int32_t ptm_pcb_clearance(const layout *board, const piece *added, const piece *other);

/* The same, for any net that has the sizes and the class of `added`. */
int32_t ptm_pcb_clearance_for_any(const layout *board, const piece *added, const piece *other);

/* The same for a zone's fill, which `fill` stands for, from what is not of its net. */
int32_t ptm_pcb_zone_clearance(const layout *board, const piece *fill, const piece *other);

/* No clearance between new pieces is larger. */
int32_t ptm_pcb_largest_clearance(const layout *board);

/* Nor is any to this fixed piece larger than both that and this. */
int32_t ptm_pcb_largest_clearance_to(const layout *board, const piece *fixed);

/* Whether the track ends in a pad of a net tie, and the fixed piece is the copper that ties that.
 */
bool ptm_pcb_is_tied_to(const layout *board, const piece *fixed, const piece *track);

/* Whether a new track or via keeps its clearance from all in the index. */
bool ptm_pcb_is_clear(const layout *board, const piece_index *index, const piece *added);

/* How much wider the gaps around a piece that is clear are than they must be, up to `enough`. */
double ptm_pcb_slack(const layout *board, const piece_index *index, const piece *added,
                     double enough);

/* Whether no rule forbids it, and it keeps its clearance from the fixed pieces. */
static inline bool fits_board(const layout *board, const piece *added)
{
    return (!board->board.rule_count || ptm_pcb_rule_against(board, added) == PTM_PCB_NONE) &&
           ptm_pcb_is_clear(board, &board->fixed, added);
}

/* Within a net only holes keep apart. Several branches may each list the via where they meet. */
static inline bool may_touch(const layout *board, const piece *added, const piece *other)
{
    if (added->net != other->net)
        return board->tied_pads.count && other->is_fixed && added->kind == PTM_PCB_TRACK &&
               ptm_pcb_is_tied_to(board, other, added);
    return added->kind != PTM_PCB_VIA ||
           (other->kind != PTM_PCB_VIA && other->kind != PTM_PCB_THROUGH_PAD &&
            other->kind != PTM_PCB_HOLE) ||
           (!other->is_fixed && same_point(added->a, other->a) && added->spare == other->spare);
}

static inline bool violates(const layout *board, const piece *added, const piece *other)
{
    if (!(added->layers & other->layers) || may_touch(board, added, other))
        return false;
    const int32_t clearance = ptm_pcb_clearance(board, added, other);
    return clearance != NO_CLEARANCE && pieces_within(added, other, clearance);
}

#endif
