#ifndef PRIVTM_PCB_PAIRS_H
#define PRIVTM_PCB_PAIRS_H

#include "kernels/pcb/finisher/finisher.h"

/* Routes each differential pair again, side by side, wherever that leaves no more open. */
ptm_status ptm_pcb_couple_pairs(finisher *own);

#endif
