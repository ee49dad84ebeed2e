#ifndef PRIVTM_MESH_ROUNDS_H
#define PRIVTM_MESH_ROUNDS_H

#include "kernels/mesh/refine/refiner.h"

/* Refines the triangles of `round`, or without one all that are bad, and those that this makes. */
ptm_status ptm_mesh_run_rounds(refinement *shared);

#endif
