/* Marks on the grid the planes, pours and quiet areas that other nets should stay out of. */
#ifndef PRIVTM_PCB_AREAS_H
#define PRIVTM_PCB_AREAS_H

#include "kernels/pcb/grid/grid.h"

/* Only the cells that are `inside` get one. False if there is no memory. */
bool ptm_pcb_map_areas(routing_grid *grid, const span_list *inside);

/* What the net pays for a step along an axis in the area, besides its length. */
uint32_t ptm_pcb_toll(const routing_grid *grid, int32_t net, uint32_t area);

#endif
