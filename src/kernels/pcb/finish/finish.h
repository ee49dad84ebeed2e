/* From the routes on the grid to the result. One thread does it. */
#ifndef PRIVTM_PCB_FINISH_H
#define PRIVTM_PCB_FINISH_H

#include "kernels/pcb/finish/result.h"
#include "kernels/pcb/negotiation/router.h"

/* False if there is no memory. */
bool ptm_pcb_finish(const router *shared, bool is_stopped, result *made);

#endif
