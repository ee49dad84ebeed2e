#ifndef PRIVTM_PCB_STRAIGHTEN_H
#define PRIVTM_PCB_STRAIGHTEN_H

#include "kernels/pcb/finish/wiring.h"

/*
 * Shortens the net's tracks on these layers, takes out their bends, and widens the narrow ones as
 * far as they fit. Forks, vias and ends stay where they are. False if there is no memory.
 */
bool ptm_pcb_straighten(wiring *wires, int32_t net, uint32_t layers);

/*
 * A path that goes out of one pad to the grid, and back over that pad to another, has a spur. This
 * only takes copper away, so it is safe on any layer. False if there is no memory.
 */
bool ptm_pcb_trim_spurs(wiring *wires, int32_t net);

#endif
