#include "kernels/mesh/refine/pool.h"

enum { VERTEX_BATCH = 256, TRIANGLE_BATCH = 512, RETIRE_BATCH = 1024 };

static uint32_t claim(_Atomic uint32_t *cursor, uint32_t limit, uint32_t wanted, uint32_t *end)
{
    uint32_t first = atomic_load_explicit(cursor, memory_order_relaxed);
    do
        *end = GREATER(first, LESSER(first + wanted, limit));
    while (!atomic_compare_exchange_weak_explicit(cursor, &first, *end, memory_order_relaxed,
                                                  memory_order_relaxed));
    return first;
}

static bool recycle(index_list *spare, index_list *dead)
{
    if (!RESERVE(spare->items, spare->capacity, spare->count + dead->count))
        return false;
    while (dead->count > 0)
        spare->items[spare->count++] = dead->items[--dead->count];
    return true;
}

static bool recycle_dead(const triangulation *mesh, slot_pool *pool)
{
    /* In lanes, no prepare outlasts the round in which they died. */
    if (mesh->options.mode == PTM_MODE_SEQUENTIAL || has_flag(mesh, PTM_MESH_DETERMINISTIC))
        return recycle(&pool->spare, &pool->unlinked);
    if (pool->retired.count > 0 && ptm_grace_is_over(mesh->options.domain, pool->grace) &&
        !recycle(&pool->spare, &pool->retired))
        return false;
    if (pool->retired.count == 0 && pool->unlinked.count >= RETIRE_BATCH) {
        const index_list empty = pool->retired;
        pool->retired = pool->unlinked;
        pool->unlinked = empty;
        pool->grace = ptm_grace_begin(mesh->options.domain);
    }
    return true;
}

outcome ptm_mesh_refill_pool(refiner *worker, uint32_t triangles)
{
    refinement *const shared = worker->shared;
    slot_pool *const pool = &worker->pool;
    index_list *const spare = &pool->spare;
    if (pool->next_vertex == pool->vertex_end)
        pool->next_vertex =
            claim(&shared->vertex_cursor, shared->vertex_limit, VERTEX_BATCH, &pool->vertex_end);
    if (spare->count < triangles && !recycle_dead(worker->mesh, pool))
        return PLAN_NO_MEMORY;
    if (spare->count < triangles) {
        const uint32_t wanted = GREATER(triangles, (uint32_t)TRIANGLE_BATCH);
        if (!RESERVE(spare->items, spare->capacity, spare->count + wanted))
            return PLAN_NO_MEMORY;
        uint32_t end;
        const uint32_t first =
            claim(&shared->triangle_cursor, worker->mesh->triangle_capacity, wanted, &end);
        while (end > first)
            spare->items[spare->count++] = --end;
    }
    return spare->count >= triangles && pool->next_vertex != pool->vertex_end ? PLAN_INSERT
                                                                              : PLAN_NO_ROOM;
}

uint32_t ptm_mesh_forfeit_vertices(const triangulation *mesh, slot_pool *pool)
{
    const uint32_t count = pool->vertex_end - pool->next_vertex;
    while (pool->next_vertex != pool->vertex_end)
        mesh->origins[pool->next_vertex++].strain = 0;
    return count;
}

void ptm_mesh_release_pool(const triangulation *mesh, slot_pool *pool)
{
    for (size_t i = 0; i < pool->spare.count; i++)
        mesh->triangles[pool->spare.items[i]].links.generation = 0;
    ptm_mesh_forfeit_vertices(mesh, pool);
    free(pool->spare.items);
    free(pool->unlinked.items);
    free(pool->retired.items);
}
