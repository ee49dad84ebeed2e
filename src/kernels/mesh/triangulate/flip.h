#ifndef PRIVTM_MESH_FLIP_H
#define PRIVTM_MESH_FLIP_H

#include "kernels/mesh/triangulation.h"

/* Flips until these sides and all that they disturb are Delaunay. `fans` may be NULL. */
bool ptm_mesh_legalize(triangulation *mesh, index_list *suspects, side_id *fans);

#endif
