#ifndef PRIVTM_MESH_SEGMENTS_H
#define PRIVTM_MESH_SEGMENTS_H

#include "kernels/mesh/triangulate/builder.h"

/* Puts in the given segments and, if `hull`, the edges of the convex hull. */
ptm_status ptm_build_segments(builder *work, bool hull);

#endif
