/*
 * A pad is *starved* if a zone joins it by fewer spokes than the rules ask for. New tracks cause
 * that, by taking the room of spokes. A track from the pad into the fill counts as a spoke too.
 */
#ifndef PRIVTM_PCB_STARVED_H
#define PRIVTM_PCB_STARVED_H

#include "kernels/pcb/zones/fill.h"

/*
 * Gives the net's pads that may be starved such tracks, unless it is skipped, and adds a note for
 * each that still may be. False if there is no memory.
 */
bool ptm_pcb_feed_starved_pads(wiring *wires, int32_t net, note_list *notes);

#endif
