/*
 * A track that ends in a zone's fill is connected, but design tools' rule checks call it dangling.
 * So it runs on, along the route that it was cut from, to the nearest pad, via or track.
 */
#ifndef PRIVTM_PCB_LOOSE_ENDS_H
#define PRIVTM_PCB_LOOSE_ENDS_H

#include "kernels/pcb/search/route.h"

/*
 * `paths` has a number for each of the route's edges, which is 0 if it is not kept. Those that are
 * needed to extend loose ends get EXTENSION. False if there is no memory.
 */
bool ptm_pcb_extend_loose_ends(const routing_grid *grid, const route *whole, uint32_t *paths);

#define EXTENSION UINT32_MAX

#endif
