#ifndef PRIVTM_PCB_PARALLEL_H
#define PRIVTM_PCB_PARALLEL_H

#include "kernels/pcb/negotiation/router.h"

/* Plans and commits each of the nets, roughly in order. */
ptm_status ptm_pcb_run_pass(router *shared, pass_kind pass, const uint64_t *nets, size_t count);

/* Between passes: puts a copy of an earlier route in place. False if there is no memory. */
bool ptm_pcb_restore_route(router *shared, const route *earlier);

#endif
