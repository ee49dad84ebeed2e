/* Words for a board's items, and for why a connection is open. Each is cut short if it must be. */
#ifndef PRIVTM_FORMATS_PCB_DESCRIBE_H
#define PRIVTM_FORMATS_PCB_DESCRIBE_H

#include "formats/pcb/design.h"

/* Room for two of the longest names, and for three such items. */
enum { ITEM_NAME_SIZE = 8200, CAUSE_SIZE = 3 * ITEM_NAME_SIZE };

/* In millimetres, as the board's design tool shows it. */
pcb_vertex describe_place(const pcb_design *design, ptm_pcb_point at);

/* Such as "U1-3" or "a via at (1.5, 2) mm". */
void describe_item(const pcb_design *design, uint32_t item, char text[ITEM_NAME_SIZE]);

/* Such as "the keepout of line 12 is in the way". */
void describe_cause(const pcb_design *design, const ptm_pcb_cause *cause, char text[CAUSE_SIZE]);

void describe_note(const pcb_design *design, const ptm_pcb_note *note, char text[CAUSE_SIZE]);

#endif
