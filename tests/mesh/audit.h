/* Checks a mesh against its input, with no help from the mesher but its predicates. */
#ifndef PRIVTM_TESTS_MESH_AUDIT_H
#define PRIVTM_TESTS_MESH_AUDIT_H

#include "support/harness.h"

#include <privtm/mesh.h>

/* Checks structure, the Delaunay property, the bounds and the counts of bad triangles. */
void audit_mesh(const ptm_mesh *mesh, ptm_mesh_options options);

/* Meshes, and audits the result. */
ptm_mesh *audited_mesh(const ptm_mesh_input *input, ptm_mesh_options options);

/* Every given segment is a chain of the mesh's segments, none farther from it than `slack`. */
void audit_segments(const ptm_mesh_input *input, const ptm_mesh *mesh, double slack);

double triangle_area(const ptm_mesh *mesh, size_t index);
ptm_point triangle_centroid(const ptm_mesh *mesh, size_t index);
double mesh_area(const ptm_mesh *mesh);
uint64_t left_bad(const ptm_mesh *mesh);

#endif
