#ifndef PRIVTM_MESH_CARVE_H
#define PRIVTM_MESH_CARVE_H

#include "kernels/mesh/triangulate/builder.h"

/* Labels each triangle with its region, and kills those outside the domain. */
ptm_status ptm_build_carve(builder *work);

#endif
