/*
 * Slots that follow from a triangle's corners, and so not from the order of insertion.
 *
 * Order the vertices by x, and then by y. Of the triangles around a vertex, just two have it as
 * their middle corner, one below it and one above. They take its slots 2v and 2v + 1, with that
 * vertex as corner 0. A ghost belongs to the vertex at which its edge of the hull starts. The first
 * and the last vertex have only that ghost, and their other slots stay empty.
 *
 * So the triangles lie along the curve as the vertices do, and never need sorting. Segments do not
 * keep this up.
 */
#ifndef PRIVTM_MESH_CANONICAL_H
#define PRIVTM_MESH_CANONICAL_H

#include "kernels/mesh/triangulate/builder.h"

/* The first triangle, whose corners turn left, and its three ghosts. */
void ptm_build_first_triangle(builder *work, const uint32_t corner[3]);

/* As ptm_build_fill, in those slots. It changes nothing if it returns a vertex to merge into. */
uint32_t ptm_build_fill_canonically(builder *work, uint32_t vertex);

#endif
