#ifndef PRIVTM_MESH_PARALLEL_H
#define PRIVTM_MESH_PARALLEL_H

#include "kernels/mesh/refine/refiner.h"

/* Planning and carrying that out, as steps, and at once in the other two modes. */
extern const ptm_steps ptm_mesh_steps;

ptm_status ptm_mesh_refine_triangle(refiner *worker);

#endif
