/* One task of refinement: some neighbouring bad triangles, and those that mending them makes. */
#include "kernels/mesh/refiner.h"

/* After this many insertions a task hands on what is left, so that other workers can share it. */
enum { MOST_INSERTIONS = 4096 };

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

static bool follow_up(refiner *worker)
{
    const plan *const next = &worker->next;
    switch (next->result) {
    case PLAN_GONE:
        return true;
    case PLAN_LEAVE:
        return chore_add(&worker->left,
                         (chore){next->target.slot, next->target.life, next->reason});
    case PLAN_NO_ROOM:
        worker->starved = true;
        return chore_add(&worker->deferred, next->target);
    case PLAN_NO_MEMORY:
        return false;
    default:
        return take_stock(worker);
    }
}

ptm_status ptm_mesh_work_off(refiner *worker, const chore *chores, size_t chore_count)
{
    agenda *const queue = &worker->queue;
    for (size_t i = 0; i < chore_count; i++)
        if (!agenda_add(queue, chores[i]))
            return out_of_memory();
    for (uint32_t insertions = 0; queue->waiting > 0;) {
        const chore target = agenda_take(queue);
        if (!is_gone(worker->mesh, target)) {
            worker->next.target = target;
            if (worker->starved || insertions++ >= MOST_INSERTIONS) {
                if (!chore_add(&worker->deferred, target))
                    return out_of_memory();
                continue;
            }
            TRY(ptm_mesh_mend(worker));
            if (!follow_up(worker))
                return out_of_memory();
        }
        count(&worker->finished, !worker->starved);
    }
    return PTM_OK;
}
