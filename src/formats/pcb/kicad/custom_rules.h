/* The .kicad_dru file. A rule that the router cannot keep gets a warning. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_CUSTOM_RULES_H
#define PRIVTM_FORMATS_PCB_KICAD_CUSTOM_RULES_H

#include "formats/pcb/kicad/state.h"

/* Call it before any class or item is made, since those get the tags that its conditions need. */
void kicad_read_custom_rules(pcb_reader *in);

#endif
