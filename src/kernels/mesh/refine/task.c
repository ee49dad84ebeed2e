/* One task of refinement: some neighbouring bad triangles, and those that mending them makes. */
#include "kernels/mesh/refine/task.h"

#include "kernels/mesh/refine/parallel.h"
#include "kernels/mesh/refine/pool.h"

/* After this many insertions a task hands on what is left, so that other workers can share it. */
enum { MOST_INSERTIONS = 4096, USUAL_FAN = 12 };

static void count(_Atomic uint64_t *counter, uint64_t more)
{
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + more,
                          memory_order_relaxed);
}

/*
 * A hint that saves a transaction. No update of ours is ever cancelled once it has begun to store,
 * so a life that has moved on has done so for good.
 */
static bool is_gone(const fabric *mesh, chore target)
{
    return __atomic_load_n(&mesh->triangles[target.slot].links.words[1], __ATOMIC_RELAXED) >> 32 !=
           target.life;
}

static bool take_stock(refiner *worker)
{
    const plan *const next = &worker->next;
    slot_pool *const pool = &worker->pool;
    if (!RESERVE(pool->dying.items, pool->dying.capacity, pool->dying.count + next->cavity_count))
        return false;
    pool->next_vertex++;
    pool->spare.count -= next->rim_count;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        pool->dying.items[pool->dying.count++] = next->cavity[i].slot;
    for (uint32_t i = 0; i < next->offspring.count; i++)
        if (!agenda_add(&worker->queue, next->offspring.items[i]))
            return false;
    count(&worker->found, next->offspring.count + (next->result == PLAN_SPLIT));
    return next->result != PLAN_SPLIT || agenda_add(&worker->queue, next->target);
}

static bool restock(refiner *worker, uint32_t triangles)
{
    const outcome stocked = ptm_mesh_restock(worker, triangles);
    worker->starved = worker->starved || stocked == PLAN_NO_ROOM;
    return stocked != PLAN_NO_MEMORY;
}

static bool follow_up(refiner *worker)
{
    const plan *const next = &worker->next;
    count(&worker->finished, next->result != PLAN_NO_ROOM);
    switch (next->result) {
    case PLAN_GONE:
        return true;
    case PLAN_LEAVE:
        return chore_add(&worker->left,
                         (chore){next->target.slot, next->target.life, next->reason});
    case PLAN_NO_ROOM:
        return restock(worker, next->rim_count) && agenda_add(&worker->queue, next->target);
    case PLAN_NO_MEMORY:
        return false;
    default:
        return take_stock(worker);
    }
}

static ptm_status go_on(ptm_worker *thread, refiner *worker);

static ptm_status after_mending(ptm_worker *thread, ptm_status status, void *worker)
{
    return status != PTM_OK ? status : follow_up(worker) ? go_on(thread, worker) : out_of_memory();
}

static ptm_status go_on(ptm_worker *thread, refiner *worker)
{
    while (worker->queue.waiting > 0) {
        const chore target = worker->next.target = agenda_take(&worker->queue);
        if (is_gone(worker->mesh, target)) {
            count(&worker->finished, 1);
            continue;
        }
        if (worker->starved || worker->attempts++ >= MOST_INSERTIONS) {
            if (!chore_add(&worker->deferred, target))
                return out_of_memory();
            continue;
        }
        /* A lack of room counts only once a plan needs it: this triangle may need no vertex. */
        const slot_pool *const pool = &worker->pool;
        if ((pool->spare.count < USUAL_FAN || pool->next_vertex == pool->vertex_end) &&
            ptm_mesh_restock(worker, USUAL_FAN) == PLAN_NO_MEMORY)
            return out_of_memory();
        if (worker->mesh->options.mode == PTM_MODE_PRIVATIZING) {
            ptm_submit(thread, &ptm_mesh_steps, worker, after_mending);
            break;
        }
        TRY(ptm_mesh_mend(worker));
        if (!follow_up(worker))
            return out_of_memory();
    }
    return PTM_OK;
}

ptm_status ptm_mesh_work_off(ptm_worker *thread, refiner *worker, const chore *chores,
                             size_t chore_count)
{
    for (size_t i = 0; i < chore_count; i++) {
        /* They are taken in another order, which no processor would foresee. */
        __builtin_prefetch(&worker->mesh->triangles[chores[i].slot]);
        if (!agenda_add(&worker->queue, chores[i]))
            return out_of_memory();
    }
    worker->attempts = 0;
    return go_on(thread, worker);
}
