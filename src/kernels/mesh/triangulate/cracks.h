#ifndef PRIVTM_MESH_CRACKS_H
#define PRIVTM_MESH_CRACKS_H

#include "kernels/mesh/triangulate/builder.h"

/* The triangles outside the domain are dead, but still linked. It changes their labels. */
ptm_status ptm_build_warn_of_cracks(builder *work);

#endif
