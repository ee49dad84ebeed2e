#ifndef PRIVTM_MESH_REORDER_H
#define PRIVTM_MESH_REORDER_H

#include "kernels/mesh/triangulation.h"

/* Moves the living triangles to the first slots, in spatial order and in their first generation. */
ptm_status ptm_mesh_reorder(triangulation *mesh);

#endif
