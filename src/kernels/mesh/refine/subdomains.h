#ifndef PRIVTM_MESH_SUBDOMAINS_H
#define PRIVTM_MESH_SUBDOMAINS_H

#include "kernels/mesh/refine/refiner.h"

/* With fewer triangles than this, too many would lie at an interface. */
uint64_t ptm_mesh_least_to_divide(const triangulation *mesh);

/* Scans the whole mesh, and refines most of it. The rest becomes the next round. */
ptm_status ptm_mesh_refine_subdomains(refinement *shared);

#endif
