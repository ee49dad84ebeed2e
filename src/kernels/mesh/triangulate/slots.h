/* Moving triangles to other slots. */
#ifndef PRIVTM_MESH_SLOTS_H
#define PRIVTM_MESH_SLOTS_H

#include "kernels/mesh/triangulate/builder.h"

/* Leaves only the living triangles, without gaps. Their links to the others become BORDER. */
ptm_status ptm_build_close_gaps(triangulation *mesh);

#endif
