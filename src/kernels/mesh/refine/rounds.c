/*
 * Refining where any worker may change any triangle. The first round deals out runs of slots, which
 * are in spatial order already. Each later one puts the waiting bad triangles in that order and
 * deals them out likewise. So workers are far apart and seldom conflict. The arrays move only
 * between rounds.
 */
#include "kernels/mesh/refine/rounds.h"

#include "geometry/spatial.h"
#include "kernels/mesh/refine/pool.h"
#include "kernels/mesh/refine/task.h"

enum { ROOM_PER_TRIANGLE = 3, SPARE_PER_WORKER = 256, MOST_SPARE = 8192 }; /* In vertices. */
enum { USUAL_TASK = 512, SMALLEST_TASK = 64, TASKS_PER_WORKER = 8 };       /* In bad triangles. */

/*
 * In slots, or in later rounds in bad triangles. A mesh that grows from a few triangles has a short
 * front with much work behind it, which is cut finer so that every worker gets some.
 */
static size_t task_size(const refinement *shared)
{
    if (!shared->round)
        return SLOTS_A_SCAN;
    if (shared->worker_count == 1)
        return USUAL_TASK;
    const size_t share =
        block_count(shared->round_count, TASKS_PER_WORKER * (size_t)shared->worker_count);
    return LESSER(GREATER(share, SMALLEST_TASK), (size_t)USUAL_TASK);
}

static ptm_status gather_deferred(refinement *shared)
{
    const triangulation *const mesh = shared->mesh;
    size_t total = 0, count = 0;
    for (uint32_t i = 0; i < shared->worker_count; i++)
        total += shared->workers[i].deferred.count;
    pages_free(shared->round);
    shared->round = pages_alloc(total, sizeof(bad_triangle));
    bad_triangle *const bad = pages_alloc(total, sizeof *bad);
    ptm_point *const places = pages_alloc(total, sizeof *places);
    for (uint32_t i = 0; bad && places && i < shared->worker_count; i++) {
        bad_list *const deferred = &shared->workers[i].deferred;
        for (size_t j = 0; j < deferred->count; j++) {
            bad[count] = deferred->items[j];
            places[count] = mesh->points[mesh->triangles[bad[count].slot].corner[0]];
            count += still_exists(mesh, bad[count]);
        }
        deferred->count = 0;
    }
    shared->vanished += total - count;
    uint32_t *const order =
        shared->round && bad && places ? ptm_spatial_order(mesh->workers, places, count) : NULL;
    for (size_t i = 0; order && i < count; i++)
        shared->round[i] = bad[order[i]];
    shared->round_count = order ? count : 0;
    pages_free(bad);
    pages_free(places);
    pages_free(order);
    return order ? PTM_OK : out_of_memory();
}

static ptm_status make_room(refinement *shared, bool starved)
{
    const triangulation *const mesh = shared->mesh;
    const uint64_t bad = shared->round ? shared->round_count : shared->expected_bad;
    const uint64_t owed = mesh->least_vertices - LESSER(mesh->least_vertices, mesh->point_count);
    const uint64_t spare =
        LESSER(SPARE_PER_WORKER * shared->worker_count + mesh->point_count, (uint32_t)MOST_SPARE);
    return ptm_mesh_make_room(shared, GREATER(ROOM_PER_TRIANGLE * bad / 2, owed) + spare, starved);
}

static ptm_status run_task(ptm_worker *thread, uint64_t task, void *arg)
{
    const refinement *const shared = arg;
    refiner *const worker = &shared->workers[ptm_worker_index(thread)];
    const size_t size = task_size(shared), begin = task * size;
    const size_t end = LESSER(begin + size, shared->round_count);
    return shared->round ? ptm_mesh_refine_listed(worker, shared->round + begin, end - begin)
                         : ptm_mesh_refine_slots(worker, (uint32_t)begin, (uint32_t)end);
}

static ptm_status run_round(refinement *shared, uint32_t workers)
{
    triangulation *const mesh = shared->mesh;
    const ptm_tasks tasks = {run_task, shared, block_count(shared->round_count, task_size(shared)),
                             NULL};
    atomic_store_explicit(&shared->vertex_cursor, mesh->point_count, memory_order_relaxed);
    atomic_store_explicit(&shared->triangle_cursor, mesh->triangle_count, memory_order_relaxed);
    const ptm_status status = ptm_mesh_run_tasks(shared, &tasks, workers);
    mesh->point_count = atomic_load_explicit(&shared->vertex_cursor, memory_order_relaxed);
    mesh->triangle_count = atomic_load_explicit(&shared->triangle_cursor, memory_order_relaxed);
    return status;
}

/*
 * The budget is all handed out. What workers still hold of it goes back, for one worker to spend.
 */
static bool reclaim_budget(refinement *shared)
{
    const uint32_t before = shared->forfeited;
    for (uint32_t i = 0; i < shared->worker_count; i++)
        shared->forfeited += ptm_mesh_forfeit_vertices(shared->mesh, &shared->workers[i].pool);
    return shared->forfeited != before;
}

ptm_status ptm_mesh_run_rounds(refinement *shared)
{
    const triangulation *const mesh = shared->mesh;
    uint32_t workers = shared->worker_count;
    for (bool starved = false; shared->round_count > 0;) {
        TRY(make_room(shared, starved));
        TRY(run_round(shared, workers));
        TRY(gather_deferred(shared));
        starved = false;
        for (uint32_t i = 0; i < workers; i++) {
            starved = starved || shared->workers[i].starved;
            shared->workers[i].starved = false;
        }
        if (starved && mesh->point_count >= budget_of(mesh) + shared->forfeited) {
            if (!reclaim_budget(shared))
                break;
            workers = 1;
        }
    }
    if (shared->round_count > 0 && budget_of(mesh) != mesh->options.max_vertices)
        return ptm_fail(PTM_INVALID, "the mesh needs more than %d vertices", PTM_MESH_MAX_VERTICES);
    mesh->result->left[PTM_LEFT_BUDGET] = shared->round_count;
    return PTM_OK;
}
