#ifndef PRIVTM_MESH_BUILD_H
#define PRIVTM_MESH_BUILD_H

#include "kernels/mesh/triangulation.h"

/* The constrained Delaunay triangulation of the domain. */
ptm_status ptm_mesh_build(triangulation *mesh);

#endif
