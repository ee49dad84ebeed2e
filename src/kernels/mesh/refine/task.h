#ifndef PRIVTM_MESH_TASK_H
#define PRIVTM_MESH_TASK_H

#include "kernels/mesh/refine/refiner.h"

/* So many slots hold some hundreds of bad triangles, and stay in the cache while those go. */
enum { SLOTS_A_SCAN = 2048 };

/* A task of the first round, which finds its own bad triangles, and one of a later round. */
ptm_status ptm_mesh_refine_slots(refiner *worker, uint32_t begin, uint32_t end);
ptm_status ptm_mesh_refine_listed(refiner *worker, const bad_triangle *bad, size_t bad_count);

/* Runs so many tasks on at most so many threads, and reports progress meanwhile. */
ptm_status ptm_mesh_run_tasks(refinement *shared, const ptm_tasks *tasks, uint32_t threads);

void ptm_mesh_report_progress(const refinement *shared);

#endif
