/* One task of refinement: some neighbouring bad triangles, and those that refining them makes. */
#include "kernels/mesh/refine/task.h"

#include "kernels/mesh/refine/parallel.h"
#include "kernels/mesh/refine/pool.h"
#include "kernels/mesh/refine/scan.h"

/* After this many insertions a task hands on what is left, so that other workers can share it. */
enum { MOST_INSERTIONS = 4096, USUAL_FAN = 12 };

static void count(_Atomic uint64_t *counter, uint64_t more)
{
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + more,
                          memory_order_relaxed);
}

static bool record_insertion(refiner *worker)
{
    const plan *const next = &worker->next;
    slot_pool *const pool = &worker->pool;
    if (!RESERVE(pool->unlinked.items, pool->unlinked.capacity,
                 pool->unlinked.count + next->cavity_count))
        return false;
    pool->next_vertex++;
    pool->spare.count -= next->boundary_count;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        pool->unlinked.items[pool->unlinked.count++] = next->cavity[i];
    for (uint32_t i = 0; i < next->new_bad.count; i++)
        if (!work_queue_add(&worker->queue, next->new_bad.items[i]))
            return false;
    count(&worker->found, next->new_bad.count + (next->result == PLAN_SPLIT));
    return next->result != PLAN_SPLIT || work_queue_add(&worker->queue, next->target);
}

static bool refill_pool(refiner *worker, uint32_t triangles)
{
    const outcome refilled = ptm_mesh_refill_pool(worker, triangles);
    worker->starved = worker->starved || refilled == PLAN_NO_ROOM;
    return refilled != PLAN_NO_MEMORY;
}

static bool follow_up(refiner *worker)
{
    const plan *const next = &worker->next;
    count(&worker->finished, next->result != PLAN_NO_ROOM && next->result != PLAN_FOREIGN);
    switch (next->result) {
    case PLAN_GONE:
        return true;
    case PLAN_LEAVE:
        return bad_list_add(&worker->left, (bad_triangle){next->target.slot,
                                                          next->target.generation, next->reason});
    case PLAN_FOREIGN:
        return bad_list_add(&worker->at_interface, next->target);
    case PLAN_NO_ROOM:
        return refill_pool(worker, next->boundary_count) &&
               work_queue_add(&worker->queue, next->target);
    case PLAN_NO_MEMORY:
        return false;
    default:
        return record_insertion(worker);
    }
}

static ptm_status refine_queued(refiner *worker)
{
    uint32_t attempts = 0;
    while (worker->queue.waiting > 0) {
        const bad_triangle target = worker->next.target = work_queue_take(&worker->queue);
        if (generation_hint(&worker->mesh->triangles[target.slot]) != target.generation) {
            count(&worker->finished, 1);
            continue;
        }
        if (worker->starved || attempts++ >= MOST_INSERTIONS) {
            if (!bad_list_add(&worker->deferred, target))
                return out_of_memory();
            continue;
        }
        /* A lack of room counts only once a plan needs it: this triangle may need no vertex. */
        const slot_pool *const pool = &worker->pool;
        if ((pool->spare.count < USUAL_FAN || pool->next_vertex == pool->vertex_end) &&
            ptm_mesh_refill_pool(worker, USUAL_FAN) == PLAN_NO_MEMORY)
            return out_of_memory();
        TRY(ptm_mesh_refine_triangle(worker));
        if (!follow_up(worker))
            return out_of_memory();
    }
    return PTM_OK;
}

/* One section serves the whole task. */
static ptm_status empty_queue(refiner *worker)
{
    const triangulation *const mesh = worker->mesh;
    if (worker->shared->kept_apart != BY_SHORT_COMMIT)
        return refine_queued(worker);
    TRY(ptm_section_begin(mesh->options.domain, &worker->section));
    const ptm_status status = refine_queued(worker);
    const ptm_status ended = ptm_section_end(worker->section);
    worker->section = NULL;
    return status != PTM_OK ? status : ended;
}

ptm_status ptm_mesh_refine_slots(refiner *worker, uint32_t begin, uint32_t end)
{
    TRY(ptm_mesh_scan(worker, begin, end));
    count(&worker->found, worker->queue.waiting);
    count(&worker->scanned, end - begin);
    return empty_queue(worker);
}

ptm_status ptm_mesh_refine_listed(refiner *worker, const bad_triangle *bad, size_t bad_count)
{
    for (size_t i = 0; i < bad_count; i++) {
        /* They are taken in another order, which no processor would foresee. */
        __builtin_prefetch(&worker->mesh->triangles[bad[i].slot]);
        if (!work_queue_add(&worker->queue, bad[i]))
            return out_of_memory();
    }
    return empty_queue(worker);
}

void ptm_mesh_report_progress(const refinement *shared)
{
    const ptm_mesh_options *const options = &shared->mesh->options;
    uint64_t done = shared->vanished, total = 0, unscanned = shared->first_slots;
    FOR_EACH (worker, shared->workers, options->threads) {
        done += atomic_load_explicit(&worker->finished, memory_order_relaxed);
        total += atomic_load_explicit(&worker->found, memory_order_relaxed);
        unscanned -= atomic_load_explicit(&worker->scanned, memory_order_relaxed);
    }
    total += shared->expected_bad * unscanned / GREATER(shared->first_slots, 1);
    options->progress(done, GREATER(done, total), options->progress_arg);
}

static void report_during_loop(uint64_t tasks_done, uint64_t tasks, void *shared)
{
    (void)tasks_done;
    (void)tasks;
    ptm_mesh_report_progress(shared);
}

ptm_status ptm_mesh_run_tasks(refinement *shared, const ptm_tasks *tasks, uint32_t threads)
{
    const ptm_mesh_options *const given = &shared->mesh->options;
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.threads = (uint32_t)LESSER(threads, tasks->count);
    options.stop = given->stop;
    options.progress = given->progress ? report_during_loop : NULL;
    options.progress_arg = shared;
    return ptm_for_each(given->domain, tasks, &options);
}
