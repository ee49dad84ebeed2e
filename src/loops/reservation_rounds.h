/*
 * A deterministic ptm_for, by deterministic reservations (Blelloch and others, 2012), for lanes of
 * many tasks in place of single tasks.
 *
 * Between rounds the caller alone applies the lanes' effects, in order. The first lane has the
 * greatest mark, and gets all the tasks that the last round refused. What it is refused itself,
 * because a task named other objects than it had reserved, runs alone. So a task waits at most one
 * round, and tasks that all want one object run at nearly the speed of the plain loop.
 */
#ifndef PRIVTM_LOOPS_RESERVATION_ROUNDS_H
#define PRIVTM_LOOPS_RESERVATION_ROUNDS_H

#include "loops/reserving_lane.h"

ptm_status ptm_run_reservation_rounds(const item_loop *loop, const ptm_for_each_options *options);

#endif
