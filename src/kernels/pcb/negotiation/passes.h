#ifndef PRIVTM_PCB_PASSES_H
#define PRIVTM_PCB_PASSES_H

#include "kernels/pcb/negotiation/router.h"

/* Release it even if this is false, for lack of memory. */
bool ptm_pcb_router_init(router *shared, const routing_grid *grid, deadline limit);
void ptm_pcb_router_release(router *shared);

/* Leaves routes without a conflict, even when it is overdue. Some may be NULL. */
ptm_status ptm_pcb_run_passes(router *shared);

#endif
