#include "kernels/mesh/refine/pool.h"

#include "kernels/mesh/vertices.h"

enum { VERTEX_BATCH = 256, TRIANGLE_BATCH = 512, RETIRE_BATCH = 1024 };

ptm_status ptm_mesh_make_room(refinement *shared, uint64_t room, bool starved)
{
    triangulation *const mesh = shared->mesh;
    const uint64_t ceiling = GREATER(budget_of(mesh) + shared->forfeited, mesh->point_count);
    if (mesh->point_count + room > mesh->point_capacity)
        TRY(ptm_mesh_reserve_vertices(mesh,
                                      (uint32_t)LESSER(2 * (mesh->point_count + room), ceiling)));
    shared->vertex_limit = (uint32_t)LESSER(mesh->point_capacity, ceiling);
    const uint64_t slots = mesh->triangle_count + 2 * room;
    if (slots <= mesh->triangle_capacity && !starved)
        return PTM_OK;
    const uint32_t capacity = (uint32_t)LESSER(2 * slots, (uint64_t)MOST_TRIANGLES);
    if (capacity <= mesh->triangle_capacity)
        return capacity < MOST_TRIANGLES ? PTM_OK : out_of_memory();
    if (!pages_grow(&mesh->triangles, mesh->triangle_count, capacity, sizeof(triangle)))
        return out_of_memory();
    mesh->triangle_capacity = capacity;
    return PTM_OK;
}

/*
 * In a large mesh a worker claims up to a huge page, so that two seldom wait for one page's fault.
 * Claims stay small beside what is used and what is left, which bounds the waste.
 */
static uint32_t claim(const refinement *shared, _Atomic uint32_t *cursor, uint32_t limit,
                      uint32_t least, uint32_t most, uint32_t *end)
{
    /* A subdomain has only what it was granted. */
    if (shared->kept_apart == BY_SUBDOMAIN)
        return *end = 0;
    uint32_t first = atomic_load_explicit(cursor, memory_order_relaxed);
    do {
        const uint32_t left = limit - LESSER(first, limit);
        const uint32_t share = LESSER(first, left) / (4 * shared->worker_count);
        const uint32_t wanted = is_concurrent(shared) ? LESSER(share, most) : 0;
        *end = first + LESSER(GREATER(wanted, least), left);
    } while (!atomic_compare_exchange_weak_explicit(cursor, &first, *end, memory_order_relaxed,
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

static bool recycle_dead(const refinement *shared, slot_pool *pool)
{
    const triangulation *const mesh = shared->mesh;
    if (!is_concurrent(shared))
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
        pool->next_vertex = claim(shared, &shared->vertex_cursor, shared->vertex_limit,
                                  VERTEX_BATCH, HUGE_PAGE / sizeof(ptm_point), &pool->vertex_end);
    if (spare->count < triangles && !recycle_dead(shared, pool))
        return PLAN_NO_MEMORY;
    while (spare->count < triangles) {
        if (pool->next_triangle == pool->triangle_end)
            pool->next_triangle =
                claim(shared, &shared->triangle_cursor, worker->mesh->triangle_capacity,
                      TRIANGLE_BATCH, HUGE_PAGE / sizeof(triangle), &pool->triangle_end);
        const uint32_t first = pool->next_triangle;
        uint32_t end = LESSER(first + TRIANGLE_BATCH, pool->triangle_end);
        if (end == first)
            break;
        if (!RESERVE(spare->items, spare->capacity, spare->count + TRIANGLE_BATCH))
            return PLAN_NO_MEMORY;
        for (pool->next_triangle = end; end > first;)
            spare->items[spare->count++] = --end;
    }
    return spare->count >= triangles && pool->next_vertex != pool->vertex_end ? PLAN_INSERT
                                                                              : PLAN_NO_ROOM;
}

uint32_t ptm_mesh_forfeit_vertices(const triangulation *mesh, slot_pool *pool)
{
    const uint32_t count = pool->vertex_end - pool->next_vertex;
    /* A plan that was not carried out may have filled the first. */
    if (count > 0)
        mesh->origins[pool->next_vertex].strain = 0;
    pool->next_vertex = pool->vertex_end;
    return count;
}

void ptm_mesh_release_pool(refinement *shared, slot_pool *pool)
{
    for (size_t i = 0; i < pool->spare.count; i++)
        shared->mesh->triangles[pool->spare.items[i]].links.generation = 0;
    shared->forfeited += ptm_mesh_forfeit_vertices(shared->mesh, pool);
    free(pool->spare.items);
    free(pool->unlinked.items);
    free(pool->retired.items);
    *pool = (slot_pool){0};
}
