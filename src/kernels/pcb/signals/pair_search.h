/* A* for the centre line of a differential pair, with every step checked by its exact geometry. */
#ifndef PRIVTM_PCB_PAIR_SEARCH_H
#define PRIVTM_PCB_PAIR_SEARCH_H

#include "kernels/pcb/signals/pair_geometry.h"

typedef struct leg_task {
    const pair_shape *shape;
    const pair_end *ends[2];
    /*
     * Where no two bends lead to the pads, the pair may stop this far
     * short of them. Joining it is then left to negotiation.
     */
    double loose_distance;
    uint32_t *loose_ends; /* Gets a bit for each end where it does. */
    uint64_t *work;       /* What it has done is added, in expansions of the grid's search. */
} leg_task;

/* A leg begins and ends within this of its pads. */
int32_t ptm_pcb_reach_of_ends(const pair_shape *shape);

/* Adds both nets' pieces, or none if it finds no way. False if there is no memory. */
bool ptm_pcb_find_leg(const leg_task *task, piece_list *found);

#endif
