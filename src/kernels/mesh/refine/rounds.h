#ifndef PRIVTM_MESH_ROUNDS_H
#define PRIVTM_MESH_ROUNDS_H

#include "kernels/mesh/refine/refiner.h"

/* Refines all that is bad. If the mesh `is_scanned`, that is what the workers have deferred. */
ptm_status ptm_mesh_run_rounds(refinement *shared, bool is_scanned);

#endif
