#ifndef PRIVTM_MESH_POOL_H
#define PRIVTM_MESH_POOL_H

#include "kernels/mesh/refine/refiner.h"

/* PLAN_INSERT once the pool has a vertex and that many triangles, or else why not. */
outcome ptm_mesh_restock(refiner *worker, uint32_t triangles);

/* Marks the vertex slots that the pool still holds as unused, and counts them. */
uint32_t ptm_mesh_forfeit_vertices(const fabric *mesh, slot_pool *pool);

/* Marks every slot that the pool still holds as unused. */
void ptm_mesh_release_pool(const fabric *mesh, slot_pool *pool);

#endif
