#ifndef PRIVTM_MESH_SUBDOMAINS_H
#define PRIVTM_MESH_SUBDOMAINS_H

#include "kernels/mesh/refine/refiner.h"

/* With fewer triangles than this, too many would lie at an interface. */
enum { LEAST_TO_DIVIDE = 1 << 14 };

/* Scans the whole mesh, and refines most of it. The rest is deferred, by the first worker. */
ptm_status ptm_mesh_refine_subdomains(refinement *shared);

#endif
