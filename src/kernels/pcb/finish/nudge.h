#ifndef PRIVTM_PCB_NUDGE_H
#define PRIVTM_PCB_NUDGE_H

#include "kernels/pcb/wiring/wiring.h"

/*
 * The grid leaves a crumb of track beside many a via. This moves the via to the crumb's other end,
 * where the track on its other layer can follow. The net must be pruned. False if there is no
 * memory.
 */
bool ptm_pcb_nudge_vias(wiring *wires, int32_t net);

#endif
