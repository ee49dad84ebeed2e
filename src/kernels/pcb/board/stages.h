/* The stages that fill a layout, in their order. Each is false if there is no memory. */
#ifndef PRIVTM_PCB_STAGES_H
#define PRIVTM_PCB_STAGES_H

#include "kernels/pcb/board/layout.h"

bool ptm_pcb_index_items(layout *made);    /* fixed.c */
bool ptm_pcb_find_terminals(layout *made); /* terminals.c */
bool ptm_pcb_choose_sizes(layout *made);   /* sizes.c */
bool ptm_pcb_choose_planes(layout *made);  /* planes.c */

/* In place of finding them: `sets` says which items are joined. See support/union_find.h. */
bool ptm_pcb_list_terminals(layout *made, uint32_t *sets); /* terminals.c */

#endif
