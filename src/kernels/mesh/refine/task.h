#ifndef PRIVTM_MESH_TASK_H
#define PRIVTM_MESH_TASK_H

#include "kernels/mesh/refine/refiner.h"

ptm_status ptm_mesh_run_task(ptm_worker *thread, refiner *worker, const bad_triangle *bad,
                             size_t bad_count);

#endif
