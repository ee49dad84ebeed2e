/* The sizes below a class's that a project allows: those that it lists, and its minimums. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_SPARES_H
#define PRIVTM_FORMATS_PCB_KICAD_SPARES_H

#include "formats/pcb/kicad/state.h"

/* In nanometres. KiCad begins each list with a 0. */
void kicad_list_width(pcb_reader *in, double width);
void kicad_list_via(pcb_reader *in, int32_t diameter, int32_t drill);

/* Up to KiCad 5 the board's setup has them. The vias that it has already count in any version. */
void kicad_read_old_spares(pcb_reader *in, const sexpr *setup);

/* Once the custom rules are read: a rule may allow less than the board does, as under a ball grid.
 */
void kicad_lower_minimums(pcb_reader *in);

/* After that. */
void kicad_give_spares(pcb_reader *in, ptm_pcb_class_def *def);

#endif
