#ifndef PRIVTM_MESH_TASK_H
#define PRIVTM_MESH_TASK_H

#include "kernels/mesh/refine/refiner.h"

ptm_status ptm_mesh_work_off(ptm_worker *thread, refiner *worker, const chore *chores,
                             size_t chore_count);

#endif
