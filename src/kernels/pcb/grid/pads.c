#include "kernels/pcb/grid/pads.h"

/* Under FINEST_TRACK, a pad is more likely a part of a drawing than a sign of what can be made. */
enum { HALVINGS = 20, MICROMETRE = 1000, FINEST_TRACK = 100 * MICROMETRE };

double ptm_pcb_pad_reach(const ptm_pcb_item *pad, uint32_t layer, uint32_t quarter)
{
    const box bounds = ptm_pcb_item_box(pad);
    const double angle = (pad->angle + 90 * quarter) * M_PI / 180;
    double inside = 0, step = ((double)bounds.right - bounds.left + bounds.top - bounds.bottom) / 2;
    for (uint32_t i = 0; i < HALVINGS; i++, step /= 2) {
        const double x = pad->centre.x + (inside + step) * cos(angle),
                     y = pad->centre.y + (inside + step) * sin(angle);
        if (GREATER(fabs(x), fabs(y)) <= PTM_PCB_MAX_COORDINATE &&
            ptm_pcb_item_covers(pad, layer, (point){(int32_t)lround(x), (int32_t)lround(y)}))
            inside += step;
    }
    return inside;
}

double ptm_pcb_pad_inradius(const ptm_pcb_item *pad, uint32_t layer)
{
    return fmin(ptm_pcb_pad_reach(pad, layer, 0), ptm_pcb_pad_reach(pad, layer, 1));
}

/* 0 unless a track as wide as the pad could start at its centre. */
static int32_t fitting_width(const layout *board, const ptm_pcb_item *pad, uint32_t layer)
{
    const double reach = ptm_pcb_pad_inradius(pad, layer);
    const int32_t width =
        (int32_t)lround(fmin(2 * reach, PTM_PCB_MAX_WIDTH) / MICROMETRE) * MICROMETRE;
    const piece end = track_piece(pad->net, layer, round_up_to_resolution(board, width),
                                  pad->centre, pad->centre);
    return ptm_pcb_is_on_board(board, pad->centre) && ptm_pcb_is_clear(board, &board->fixed, &end)
               ? width
               : 0;
}

int32_t ptm_pcb_width_for_stranded_pads(const routing_grid *grid)
{
    const layout *const board = grid->board;
    int32_t least = board->options.least_width;
    for (uint32_t i = 0; i < board->terminals.count; i++) {
        const terminal *const one = &board->terminals.items[i];
        const ptm_pcb_item *const pad = &board->board.items[board->copper.items[one->first_item]];
        if (grid->first_link[i] != grid->first_link[i + 1] || !is_pad(pad->kind) ||
            board->nets[one->net].terminal_count < 2)
            continue;
        for (uint32_t left = ptm_pcb_item_layers(pad) & board->nets[one->net].layers; left;
             left &= left - 1) {
            const int32_t width = fitting_width(board, pad, first_layer(left));
            least = width >= FINEST_TRACK ? LESSER(least, width) : least;
        }
    }
    return least;
}
