/* A* for the centre line of a differential pair, with every step checked by its exact geometry. */
#ifndef PRIVTM_PCB_PAIR_SEARCH_H
#define PRIVTM_PCB_PAIR_SEARCH_H

#include "kernels/pcb/signals/pair_geometry.h"

typedef struct leg_task {
    const pair_shape *shape;
    const pair_end *ends[2];
    /*
     * Where no two bends lead to the pads, as when the nets must cross, the pair may stop this far
     * short of them. Joining it is then left to negotiation.
     */
    double loose_distance;
    uint64_t *work; /* What it has done is added, in expansions of the grid's search. */
} leg_task;

/* Adds both nets' pieces, or none if it finds no way. False if there is no memory. */
bool ptm_pcb_find_leg(const leg_task *task, piece_list *found);

#endif
