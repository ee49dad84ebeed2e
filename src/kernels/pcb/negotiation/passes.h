#ifndef PRIVTM_PCB_PASSES_H
#define PRIVTM_PCB_PASSES_H

#include "kernels/pcb/negotiation/router.h"

/* Release it even if this is false, for lack of memory. */
bool ptm_pcb_router_init(router *shared, const routing_grid *grid, negotiation_terms terms,
                         deadline limit);
void ptm_pcb_router_release(router *shared);

/* Frees what only a search needs. The routes and the islands stay. */
void ptm_pcb_router_retire(router *shared);

/* In expansions. */
uint64_t ptm_pcb_work_done(const router *shared);

/* Leaves routes without a conflict, even when it is overdue, unless the terms allow some. Some may
 * be NULL. */
ptm_status ptm_pcb_run_passes(router *shared);

#endif
