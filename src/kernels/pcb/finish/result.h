/* What a routing returns. */
#ifndef PRIVTM_PCB_RESULT_H
#define PRIVTM_PCB_RESULT_H

#include "kernels/pcb/wiring/check.h"

typedef struct result {
    ptm_pcb_routes shown; /* First, so that the caller's pointer is one to the whole. */
    LIST_OF(ptm_pcb_track) tracks;
    LIST_OF(ptm_pcb_via) vias;
    LIST_OF(ptm_pcb_via_sizes) via_sizes;
    open_list opens;
    LIST_OF(ptm_pcb_cause) causes;
    note_list notes;
    LIST_OF(ptm_pcb_pair) pairs;
} result;

/* Adds the net's tracks and vias, and the notes on them. False if there is no memory. */
bool ptm_pcb_list_copper(result *made, const wiring *wires, int32_t net);

/* Points `shown` at the lists. */
void ptm_pcb_show_result(result *made);

#endif
