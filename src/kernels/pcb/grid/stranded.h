/* How narrow a track the finest pads need. */
#ifndef PRIVTM_PCB_STRANDED_H
#define PRIVTM_PCB_STRANDED_H

#include "kernels/pcb/grid/grid.h"

/*
 * The least width, lowered to that of each pad which has no way out but would take a track as wide
 * as itself. The board has copper that narrow already, and cannot be routed with anything wider.
 * If that is not narrow enough, it is lowered to what the pad's class allows, where it says.
 */
int32_t ptm_pcb_width_for_stranded_pads(const routing_grid *grid);

#endif
