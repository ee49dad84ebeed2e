/* The board's outline, from the boundaries of the structure. */
#ifndef PRIVTM_FORMATS_PCB_BOUNDARY_H
#define PRIVTM_FORMATS_PCB_BOUNDARY_H

#include "formats/pcb/specctra/dsn.h"

void dsn_read_boundary(pcb_reader *in);

#endif
