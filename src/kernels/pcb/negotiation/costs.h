#ifndef PRIVTM_PCB_COSTS_H
#define PRIVTM_PCB_COSTS_H

#include "kernels/pcb/negotiation/router.h"

/* For the net, in the pass at hand. */
void ptm_pcb_choose_costs(const router *shared, int32_t net, search_costs *costs);

#endif
