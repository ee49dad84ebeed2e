#ifndef PRIVTM_MESH_STAGES_H
#define PRIVTM_MESH_STAGES_H

#include "kernels/mesh/triangulation.h"

/* Adds vertices until the triangles meet the options' bounds. */
ptm_status ptm_mesh_refine(triangulation *mesh);

#endif
