/* The tracks, vias and pours that the board has already. */
#ifndef PRIVTM_FORMATS_PCB_WIRING_H
#define PRIVTM_FORMATS_PCB_WIRING_H

#include "formats/pcb/specctra/dsn.h"

void dsn_read_wiring(pcb_reader *in);

#endif
