/* The board's nets, and the classes that they belong to. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_NETS_H
#define PRIVTM_FORMATS_PCB_KICAD_NETS_H

#include "formats/pcb/kicad/state.h"

/* Finds every net, and pairs those that KiCad takes for differential pairs. */
void kicad_read_nets(pcb_reader *in);

/* That of the (net ...) in `parent`, or PTM_PCB_NO_NET. */
int32_t kicad_net_in(pcb_reader *in, const sexpr *parent);

/* Gives each net its classes, by name and by pattern, and then the router's class. */
void kicad_assign_classes(pcb_reader *in); /* classes.c */

#endif
