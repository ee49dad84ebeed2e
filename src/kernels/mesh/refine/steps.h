#ifndef PRIVTM_MESH_STEPS_H
#define PRIVTM_MESH_STEPS_H

#include "kernels/mesh/refine/refiner.h"

ptm_status ptm_mesh_refine_whole(refiner *worker);

#endif
