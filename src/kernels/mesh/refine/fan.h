#ifndef PRIVTM_MESH_FAN_H
#define PRIVTM_MESH_FAN_H

#include "kernels/mesh/refine/refiner.h"

/* Completes a plan of this kind. Returns the kind, or why there is no room. */
outcome ptm_mesh_build_fan(refiner *worker, outcome kind, float strain);

#endif
