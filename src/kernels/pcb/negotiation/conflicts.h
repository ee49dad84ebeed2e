/* Between passes: which routes are too near to each other, and where. */
#ifndef PRIVTM_PCB_CONFLICTS_H
#define PRIVTM_PCB_CONFLICTS_H

#include "kernels/pcb/negotiation/router.h"

typedef struct tally {
    uint64_t missing;
    uint64_t disputed; /* Branches with a conflict. */
} tally;

/* Lists them in the router, and adds `history_step` to the history there. False if there is no
 * memory. */
bool ptm_pcb_find_conflicts(router *shared, uint32_t history_step, tally *found);

#endif
