#ifndef PRIVTM_FORMATS_PCB_KICAD_ZONES_H
#define PRIVTM_FORMATS_PCB_KICAD_ZONES_H

#include "formats/pcb/kicad/state.h"

/* The (zone_connect ...) of a pad or a footprint. */
ptm_pcb_connection kicad_connection_in(pcb_reader *in, const sexpr *parent,
                                       ptm_pcb_connection otherwise);

#endif
