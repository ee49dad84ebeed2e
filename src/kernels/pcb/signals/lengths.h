/* The lengths that rules and partners ask of a net. */
#ifndef PRIVTM_PCB_LENGTHS_H
#define PRIVTM_PCB_LENGTHS_H

#include "kernels/pcb/wiring/wiring.h"

/* Of its tracks, old and new. Rules also count each via, from the first layer that it joins to the
 * last. */
double ptm_pcb_net_length(const wiring *wires, int32_t net, bool with_vias);

/* Lengthens a net that is connected. Both are false if there is no memory. */
bool ptm_pcb_tune_length(wiring *wires, int32_t net);

/* Adds a note for each rule of length or skew that the net breaks. */
bool ptm_pcb_note_length(const wiring *wires, int32_t net, note_list *notes);

#endif
