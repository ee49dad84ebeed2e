/* Vias between a net's zones on different layers. */
#ifndef PRIVTM_PCB_STITCHING_H
#define PRIVTM_PCB_STITCHING_H

#include "kernels/pcb/wiring/wiring.h"

/* Adds those that close an open connection. Both are false if there is no memory. */
bool ptm_pcb_join_islands(wiring *wires, int32_t net);

/* Adds them wherever two of its zones overlap far from any, and for large islands. */
bool ptm_pcb_stitch(wiring *wires, int32_t net);

#endif
