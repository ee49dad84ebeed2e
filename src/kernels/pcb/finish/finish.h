#ifndef PRIVTM_PCB_FINISH_H
#define PRIVTM_PCB_FINISH_H

#include "kernels/pcb/finish/result.h"
#include "kernels/pcb/finisher/patch.h"
#include "kernels/pcb/wiring/edits.h"

/* Checks the copper, and fills the result. `shared` has negotiated the whole board. */
ptm_status ptm_pcb_finish(copper_store *store, const router *shared, bool is_stopped, result *made);

#endif
