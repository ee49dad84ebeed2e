/*
 * A net with zones is routed with tracks like any other, so that no other net can cut it apart.
 * Afterwards the tracks and vias that the fill makes needless are taken away.
 */
#ifndef PRIVTM_PCB_PRUNE_H
#define PRIVTM_PCB_PRUNE_H

#include "kernels/pcb/finish/wiring.h"

/* The wiring still has the net's route as it is. False if there is no memory. */
bool ptm_pcb_prune(wiring *wires, const routing_grid *grid, const route *whole);

#endif
