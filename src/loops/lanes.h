/* Running a loop in lanes, so that its result depends on neither threads nor timing. */
#ifndef PRIVTM_LOOPS_LANES_H
#define PRIVTM_LOOPS_LANES_H

#include "loops/worker.h"

void ptm_run_lanes(task_loop *loop);

#endif
