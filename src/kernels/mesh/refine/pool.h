#ifndef PRIVTM_MESH_POOL_H
#define PRIVTM_MESH_POOL_H

#include "kernels/mesh/refine/refiner.h"

/* PLAN_INSERT once the pool has a vertex and that many triangles, or else why not. */
outcome ptm_mesh_refill_pool(refiner *worker, uint32_t triangles);

/* Marks the vertex slots that the pool still holds as unused, and counts them. */
uint32_t ptm_mesh_forfeit_vertices(const triangulation *mesh, slot_pool *pool);

/* Marks every slot that the pool still holds as unused. */
void ptm_mesh_release_pool(const triangulation *mesh, slot_pool *pool);

#endif
