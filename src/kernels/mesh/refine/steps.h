#ifndef PRIVTM_MESH_STEPS_H
#define PRIVTM_MESH_STEPS_H

#include "kernels/mesh/refine/refiner.h"

/* For a lane to submit, with its refiner. */
extern const ptm_steps ptm_mesh_steps;

ptm_status ptm_mesh_refine_whole(refiner *worker);

#endif
