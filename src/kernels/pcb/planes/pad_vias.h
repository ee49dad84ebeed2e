/* Vias that take a surface pad straight to its net's zone on another layer. */
#ifndef PRIVTM_PCB_PAD_VIAS_H
#define PRIVTM_PCB_PAD_VIAS_H

#include "kernels/pcb/wiring/wiring.h"

/* An array inside each exposed pad, which carries its heat away. Both are false if there is no
 * memory. */
bool ptm_pcb_add_thermal_vias(wiring *wires, int32_t net);

/* One beside each pad that has none, and several beside a large one. The net must be pruned. */
bool ptm_pcb_add_pad_vias(wiring *wires, int32_t net);

#endif
