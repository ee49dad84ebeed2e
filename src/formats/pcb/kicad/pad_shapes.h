/* The copper of a pad, in its own frame. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_PAD_SHAPES_H
#define PRIVTM_FORMATS_PCB_KICAD_PAD_SHAPES_H

#include "formats/pcb/kicad/state.h"

/* `list` is the pad, or one layer of its padstack. The shape's middle is at `offset`. */
void kicad_pad_figures(pcb_reader *in, const sexpr *list, const char *shape, pcb_vertex offset,
                       uint32_t layers, figure_list *figures);

/* Two sizes. If the list has only one, the second is the same. */
pcb_vertex kicad_sizes_from(pcb_reader *in, pcb_words words);

/* The ends of the stroke that draws an oval. Its pen is the lesser size. */
pcb_vertex kicad_oval_end(pcb_vertex size);

#endif
