#ifndef PRIVTM_MESH_PARALLEL_H
#define PRIVTM_MESH_PARALLEL_H

#include "kernels/mesh/refine/refiner.h"

/* Plans how to refine the worker's target, and carries that out, as the mode asks. */
ptm_status ptm_mesh_refine_triangle(refiner *worker);

#endif
