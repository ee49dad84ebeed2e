#ifndef PRIVTM_MESH_POOL_H
#define PRIVTM_MESH_POOL_H

#include "kernels/mesh/refine/refiner.h"

static inline uint64_t budget_of(const triangulation *mesh)
{
    const uint64_t asked = mesh->options.max_vertices;
    return asked != 0 && asked < PTM_MESH_MAX_VERTICES ? asked : PTM_MESH_MAX_VERTICES;
}

/*
 * For `room` more vertices and their triangles, as far as the budget allows. The arrays may move,
 * so no task is running. If a worker has `starved`, those of the triangles grow in any case.
 */
ptm_status ptm_mesh_make_room(refinement *shared, uint64_t room, bool starved);

/* PLAN_INSERT once the pool has a vertex and that many triangles, or else why not. */
outcome ptm_mesh_refill_pool(refiner *worker, uint32_t triangles);

/* Marks the vertex slots that the pool still holds as unused, and counts them. */
uint32_t ptm_mesh_forfeit_vertices(const triangulation *mesh, slot_pool *pool);

/* Marks every slot that the pool still holds as unused, and leaves it empty. */
void ptm_mesh_release_pool(refinement *shared, slot_pool *pool);

#endif
