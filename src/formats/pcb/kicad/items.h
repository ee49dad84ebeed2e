/* Each reads one list of the board, or of the footprint `part` if that is not NULL. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_ITEMS_H
#define PRIVTM_FORMATS_PCB_KICAD_ITEMS_H

#include "formats/pcb/kicad/state.h"

void kicad_read_footprint(pcb_reader *in, const sexpr *list);                    /* footprints.c */
void kicad_read_pad(pcb_reader *in, const sexpr *list, const kicad_part *part);  /* pads.c */
void kicad_read_zone(pcb_reader *in, const sexpr *list, const kicad_part *part); /* zones.c */
void kicad_read_track(pcb_reader *in, const sexpr *list);                        /* tracks.c */
void kicad_read_via(pcb_reader *in, const sexpr *list);                          /* tracks.c */

/* A shape, a text or anything else that is drawn. It passes over other lists. */
void kicad_read_drawing(pcb_reader *in, const sexpr *list, kicad_part *part); /* drawings.c */

/* Makes the outline from the edges, once all have been read. */
void kicad_finish_outline(pcb_reader *in); /* outline.c */

#endif
