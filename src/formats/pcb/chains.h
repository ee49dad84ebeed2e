/* Joins the lines and arcs of an outline end to end. */
#ifndef PRIVTM_FORMATS_PCB_CHAINS_H
#define PRIVTM_FORMATS_PCB_CHAINS_H

#include "formats/pcb/figures.h"

enum { WIDEST_GAP = 100000 /* Between two ends that are meant to meet. */ };

/* Adds a path, unless the list has too many. */
void chains_add(pcb_reader *in, const sexpr *where, figure_list *paths, pcb_figure path);

/* Replaces the paths by chains of them. One whose ends meet is a polygon. */
void chains_join(pcb_reader *in, const sexpr *where, figure_list *paths);

/* False if the same loop or path has been seen before, from any start and in either direction. */
bool chains_is_new(pcb_reader *in, const sexpr *where, pcb_figure figure);

double polygon_area(pcb_figure polygon);

#endif
