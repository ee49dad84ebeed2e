#ifndef PRIVTM_MESH_EXPORT_H
#define PRIVTM_MESH_EXPORT_H

#include "kernels/mesh/triangulation.h"

/* Fills in the result, and uses up the working triangles. */
ptm_status ptm_mesh_export(triangulation *mesh);

#endif
