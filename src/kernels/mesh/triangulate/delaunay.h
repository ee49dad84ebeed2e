#ifndef PRIVTM_MESH_DELAUNAY_H
#define PRIVTM_MESH_DELAUNAY_H

#include "kernels/mesh/triangulate/builder.h"

/* Triangulates the given vertices, merging those that nearly coincide. */
ptm_status ptm_build_delaunay(builder *work);

/* The triangle that holds `point`, or a ghost that sees it. */
uint32_t ptm_build_locate(builder *work, ptm_point point);

/* Lists the triangles that `point` would replace, and their boundary. */
bool ptm_build_find_cavity(builder *work, ptm_point point);

/* The boundary's nearest vertex to `point`, if it is within the tolerance; else NONE. */
uint32_t ptm_build_near_vertex(const builder *work, ptm_point point);

/* Fills the cavity with a fan around `vertex`. The store has room for two more triangles. */
bool ptm_build_fill(builder *work, uint32_t vertex);

#endif
