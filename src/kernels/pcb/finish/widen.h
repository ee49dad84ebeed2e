#ifndef PRIVTM_PCB_WIDEN_H
#define PRIVTM_PCB_WIDEN_H

#include "kernels/pcb/wiring/wiring.h"

/*
 * Gives narrow tracks and spare vias back as much of their size as fits, and widens a power net's
 * tracks beyond that. A track is split where its room ends. False if there is no memory.
 */
bool ptm_pcb_widen(wiring *wires, int32_t net);

#endif
