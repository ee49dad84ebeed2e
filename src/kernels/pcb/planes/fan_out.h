/* The vias between the balls of a ball grid, which a grid of the whole board is too coarse to
 * place. */
#ifndef PRIVTM_PCB_FAN_OUT_H
#define PRIVTM_PCB_FAN_OUT_H

#include "kernels/pcb/wiring/wiring.h"

/* For each of the net's balls that no track can leave by. False if there is no memory. */
bool ptm_pcb_fan_out(wiring *wires, int32_t net);

#endif
