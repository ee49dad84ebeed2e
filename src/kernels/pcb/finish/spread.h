#ifndef PRIVTM_PCB_SPREAD_H
#define PRIVTM_PCB_SPREAD_H

#include "kernels/pcb/wiring/wiring.h"

/* Moves the net's tracks away from other copper, where that adds little length. False if there is
 * no memory. */
bool ptm_pcb_spread(wiring *wires, int32_t net);

#endif
