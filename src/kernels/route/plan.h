#ifndef PRIVTM_ROUTE_PLAN_H
#define PRIVTM_ROUTE_PLAN_H

#include "kernels/route/router.h"

/* Works out, in private, what the planner's task would change. `prep` may be NULL. */
void ptm_route_plan(planner *worker, ptm_prep *prep);

void ptm_route_discard_plan(planner *worker);

#endif
