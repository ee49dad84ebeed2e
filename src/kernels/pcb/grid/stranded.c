#include "kernels/pcb/grid/stranded.h"

#include "kernels/pcb/geometry/item.h"

/* Under FINEST_TRACK, a pad is more likely a part of a drawing than a sign of what can be made. */
enum { MICROMETRE = 1000, FINEST_TRACK = 100 * MICROMETRE };

/* The pad's own width, or else the least of its class; 0 unless such a track could start there. */
static int32_t fitting_width(const layout *board, const ptm_pcb_item_def *pad, uint32_t layer)
{
    const double reach = ptm_pcb_pad_inradius(pad, layer);
    const int32_t least = sizes_of(board, pad->net)->least[layer],
                  own =
                      (int32_t)lround(fmin(2 * reach, PTM_PCB_MAX_WIDTH) / MICROMETRE) * MICROMETRE;
    const int32_t widths[] = {GREATER(own, least), least ? GREATER(least, FINEST_TRACK) : 0};
    for (size_t i = 0; i < COUNT_OF(widths) && is_on_board(board, pad->centre); i++) {
        const piece end =
            track_piece(board, pad->net, layer, round_up_to_resolution(board, widths[i]),
                        pad->centre, pad->centre);
        if (end.width < narrow_width(board, pad->net, layer) &&
            ptm_pcb_is_clear(board, &board->fixed, &end))
            return widths[i];
    }
    return 0;
}

int32_t ptm_pcb_width_for_stranded_pads(const routing_grid *grid)
{
    const layout *const board = grid->board;
    int32_t least = board->options.least_width;
    for (uint32_t i = 0; i < board->terminals.count; i++) {
        const terminal *const one = &board->terminals.items[i];
        const ptm_pcb_item_def *const pad =
            &board->board.items[board->copper.items[one->first_item]];
        if (grid->first_link[i] != grid->first_link[i + 1] || !is_pad(pad->kind) ||
            !board->nets[one->net].is_routed)
            continue;
        for (uint32_t left = ptm_pcb_item_layers(pad) & board->nets[one->net].layers; left;
             left &= left - 1) {
            const int32_t width = fitting_width(board, pad, first_layer(left));
            least = width >= FINEST_TRACK ? LESSER(least, width) : least;
        }
    }
    return least;
}
