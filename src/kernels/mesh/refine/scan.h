#ifndef PRIVTM_MESH_SCAN_H
#define PRIVTM_MESH_SCAN_H

#include "kernels/mesh/refine/refiner.h"

/* About how many triangles are bad, before refinement begins. */
size_t ptm_mesh_sample_bad(const refinement *shared);

/* Queues the bad triangles in these slots that have been there since refinement began. */
ptm_status ptm_mesh_scan(refiner *worker, uint32_t begin, uint32_t end);

#endif
