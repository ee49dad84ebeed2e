#ifndef PRIVTM_MESH_CAVITY_H
#define PRIVTM_MESH_CAVITY_H

#include "kernels/mesh/refine/refiner.h"

/* Works out, in private, how to refine the plan's target. */
void ptm_mesh_plan(refiner *worker);

/* Whether the triangles in and around the plan's cavity are alive, each as it is looked at. */
bool ptm_mesh_plan_is_current(const refiner *worker);

#endif
