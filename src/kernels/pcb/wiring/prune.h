#ifndef PRIVTM_PCB_PRUNE_H
#define PRIVTM_PCB_PRUNE_H

#include "kernels/pcb/wiring/wiring.h"

/* No way from a pad to its own via is longer. */
enum { LONGEST_VIA_STUB = 2500000 };

/*
 * Drops the net's copper that leads nowhere or closes a loop, where its zones on these layers count
 * as copper too. Then it lists the rest in branches. False if there is no memory.
 */
bool ptm_pcb_prune(wiring *wires, int32_t net, uint32_t zone_layers);

#endif
