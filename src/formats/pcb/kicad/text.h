/* Text, as boxes that are sure to hold it. The fonts' own strokes are not known here. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_TEXT_H
#define PRIVTM_FORMATS_PCB_KICAD_TEXT_H

#include "formats/pcb/kicad/state.h"

/* Adds them where they are on the board, and none if it is hidden. `part` may be NULL. */
void kicad_text_boxes(pcb_reader *in, const sexpr *list, const kicad_part *part,
                      figure_list *boxes);

#endif
