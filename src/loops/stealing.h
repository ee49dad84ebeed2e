/* Running a loop by work stealing. */
#ifndef PRIVTM_LOOPS_STEALING_H
#define PRIVTM_LOOPS_STEALING_H

#include "loops/worker.h"

void ptm_run_stealing(task_loop *loop);

#endif
