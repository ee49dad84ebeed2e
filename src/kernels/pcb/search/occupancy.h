#ifndef PRIVTM_PCB_OCCUPANCY_H
#define PRIVTM_PCB_OCCUPANCY_H

#include "kernels/pcb/search/route.h"

/* A copy of the draft, with the nodes that it occupies. NULL if there is no memory. */
route *ptm_pcb_finish_route(route_builder *builder, const routing_grid *grid, const route *draft);

#endif
