#ifndef PRIVTM_PCB_VIA_ARRAYS_H
#define PRIVTM_PCB_VIA_ARRAYS_H

#include "kernels/pcb/wiring/wiring.h"

/*
 * Where a track that is wider than its via changes layer, adds vias until they are together about
 * as wide. These close loops, so nothing may prune the net afterwards. False if there is no memory.
 */
bool ptm_pcb_multiply_vias(wiring *wires, int32_t net);

#endif
