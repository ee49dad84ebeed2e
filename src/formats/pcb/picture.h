#ifndef PRIVTM_FORMATS_PCB_PICTURE_H
#define PRIVTM_FORMATS_PCB_PICTURE_H

#include "formats/pcb/design.h"
#include "formats/text/sink.h"

/* The routed board from the front, as SVG. Below it is why each connection is open. */
void pcb_write_svg(const pcb_design *design, const ptm_pcb_routes *routes, const char *title,
                   sink *out);

#endif
