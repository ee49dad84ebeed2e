/* Measuring a pad's copper, and how narrow a track the finest pads need. */
#ifndef PRIVTM_PCB_PADS_H
#define PRIVTM_PCB_PADS_H

#include "kernels/pcb/grid/grid.h"

/* From the centre to the edge, along the pad's own x axis turned by so many quarters. */
double ptm_pcb_pad_reach(const ptm_pcb_item *pad, uint32_t layer, uint32_t quarter);

/* Half the pad's width, across its shorter side. */
double ptm_pcb_pad_inradius(const ptm_pcb_item *pad, uint32_t layer);

/*
 * The least width, lowered to that of each pad which has no way out but would take a track as wide
 * as itself. The board has copper that narrow already, and cannot be routed with anything wider.
 */
int32_t ptm_pcb_width_for_stranded_pads(const routing_grid *grid);

#endif
