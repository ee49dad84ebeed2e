/* Putting points in the order of a Hilbert curve, so that neighbours in space are so in memory. */
#ifndef PRIVTM_GEOMETRY_SPATIAL_H
#define PRIVTM_GEOMETRY_SPATIAL_H

#include "support/blocks.h"

#include <privtm/mesh.h>

#define ONE_THREAD ((thread_team){.threads = 1})

/*
 * The points' indices in that order. Equal points are together, as they were given. NULL without
 * memory; see pages.h.
 */
uint32_t *ptm_spatial_order(thread_team workers, const ptm_point *points, size_t count);

#endif
