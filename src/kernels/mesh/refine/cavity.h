#ifndef PRIVTM_MESH_CAVITY_H
#define PRIVTM_MESH_CAVITY_H

#include "kernels/mesh/refine/refiner.h"

/* Works out, in private, how to refine the plan's target. */
void ptm_mesh_plan(refiner *worker);

#endif
