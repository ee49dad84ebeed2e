#ifndef PRIVTM_PCB_MEANDERS_H
#define PRIVTM_PCB_MEANDERS_H

#include "kernels/pcb/wiring/wiring.h"

/* Makes the net's tracks longer by up to `extra`, as far as there is room. False if there is no
 * memory. */
bool ptm_pcb_add_meanders(wiring *wires, int32_t net, double extra);

#endif
