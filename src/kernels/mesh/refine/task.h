#ifndef PRIVTM_MESH_TASK_H
#define PRIVTM_MESH_TASK_H

#include "kernels/mesh/refine/refiner.h"

/* A task of the first round, which finds its own bad triangles, and one of a later round. */
ptm_status ptm_mesh_refine_slots(ptm_worker *thread, refiner *worker, uint32_t begin, uint32_t end);
ptm_status ptm_mesh_refine_listed(ptm_worker *thread, refiner *worker, const bad_triangle *bad,
                                  size_t bad_count);

#endif
