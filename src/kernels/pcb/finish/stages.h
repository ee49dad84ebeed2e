/* The stages that edit the copper off the grid, in their order. */
#ifndef PRIVTM_PCB_LATER_STAGES_H
#define PRIVTM_PCB_LATER_STAGES_H

#include "kernels/pcb/wiring/edits.h"

/* Before negotiation: the vias of ball grids and of exposed pads. It notes in `nets` which are
 * finished. */
ptm_status ptm_pcb_place_first_vias(copper_store *store, net_layout *nets);

/* After it. `spacing` is from one usual track to the next. */
ptm_status ptm_pcb_run_later_stages(copper_store *store, int32_t spacing);

#endif
