#ifndef PRIVTM_MESH_CORRIDOR_H
#define PRIVTM_MESH_CORRIDOR_H

#include "kernels/mesh/triangulate/builder.h"

/* Refills the cavity between `boundary`, on the right of a new `edge`, and `far_boundary`. */
bool ptm_build_corridor(builder *work, side_id *edge);

#endif
