#ifndef PRIVTM_PCB_VALIDATE_H
#define PRIVTM_PCB_VALIDATE_H

#include <privtm/pcb.h>

/* PTM_INVALID, with the reason, unless both are as <privtm/pcb.h> asks. */
ptm_status ptm_pcb_validate(const ptm_pcb *board, const ptm_pcb_options *options);

#endif
