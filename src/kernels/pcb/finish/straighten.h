#ifndef PRIVTM_PCB_STRAIGHTEN_H
#define PRIVTM_PCB_STRAIGHTEN_H

#include "kernels/pcb/wiring/wiring.h"

/*
 * Shortens the net's tracks, takes out their bends, and has them leave pads and forks squarely.
 * Forks and vias stay where they are. The net must be pruned. False if there is no memory.
 */
bool ptm_pcb_straighten(wiring *wires, int32_t net);

/*
 * A path that goes out of one pad to the grid, and back over that pad to another, has a spur. This
 * only takes copper away, so it is safe on any layer. False if there is no memory.
 */
bool ptm_pcb_trim_spurs(wiring *wires, int32_t net);

#endif
