/* Putting points in the order of a Hilbert curve, so that neighbours in space are so in memory. */
#ifndef PRIVTM_MESH_SPATIAL_H
#define PRIVTM_MESH_SPATIAL_H

#include <privtm/mesh.h>

/* The points' indices in that order, equal points as given. NULL without memory; see pages.h. */
uint32_t *ptm_spatial_order(const ptm_point *points, size_t count);

#endif
