#ifndef PRIVTM_PCB_PLAN_H
#define PRIVTM_PCB_PLAN_H

#include "kernels/pcb/negotiation/router.h"

/*
 * Works out a new route for the planner's net, and changes nothing that is shared. It may be cut
 * short at any peek. `prep` is NULL if no other thread runs.
 */
void ptm_pcb_plan(planner *own, ptm_prep *prep);

/* Sets the planner's changes, from its route before and after. False if there is no memory. */
bool ptm_pcb_plan_changes(planner *own);

void ptm_pcb_planner_release(planner *own);

#endif
