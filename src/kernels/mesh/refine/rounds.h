#ifndef PRIVTM_MESH_ROUNDS_H
#define PRIVTM_MESH_ROUNDS_H

#include "kernels/mesh/triangulation.h"

ptm_status ptm_mesh_refine(triangulation *mesh);

#endif
