/*
 * A large mesh is refined in subdomains, and then in rounds along their interfaces. A small one has
 * only the rounds. If limits on size will make it large, it grows in stages, each with tighter
 * limits, so that the last has enough triangles to cut into subdomains.
 */
#include "kernels/mesh/refine/stages.h"

#include "kernels/mesh/refine/pool.h"
#include "kernels/mesh/refine/reorder.h"
#include "kernels/mesh/refine/rounds.h"
#include "kernels/mesh/refine/scan.h"
#include "kernels/mesh/refine/subdomains.h"
#include "kernels/mesh/refine/task.h"

/* In triangles. Smaller steps cost more sorting, and larger ones make wider interfaces. */
enum { GROWTH_A_STAGE = 16 };

/* Whoever names a policy wants to see it at work, and so gets a transaction for each insertion. */
static ptm_status choose_subdomains(const triangulation *mesh, bool *wanted)
{
    ptm_domain_options settings = PTM_DOMAIN_OPTIONS_INIT;
    *wanted = mesh->options.mode == PTM_MODE_PRIVATIZING;
    if (!*wanted || has_flag(mesh, PTM_MESH_DETERMINISTIC) ||
        GREATER(mesh->triangle_count, mesh->least_vertices) < ptm_mesh_least_to_divide(mesh))
        return PTM_OK;
    TRY(ptm_domain_settings(mesh->options.domain, &settings));
    *wanted = settings.policy == PTM_POLICY_AUTO;
    return PTM_OK;
}

static synchronization of_rounds(const triangulation *mesh)
{
    if (mesh->options.mode == PTM_MODE_WHOLE)
        return BY_TRANSACTION;
    return mesh->options.mode == PTM_MODE_SEQUENTIAL || has_flag(mesh, PTM_MESH_DETERMINISTIC)
               ? BY_NOTHING
               : BY_SHORT_COMMIT;
}

/* The loosest limits that still make the mesh much larger, and large enough to divide. */
static double first_slack(const triangulation *mesh)
{
    const double least =
        (double)GREATER(2 * (uint64_t)mesh->triangle_count, ptm_mesh_least_to_divide(mesh));
    double slack = 1;
    /* The estimate is low: a mesh has about three triangles for each vertex of it. */
    while (3.0 * mesh->least_vertices / (slack * GROWTH_A_STAGE) >= least)
        slack *= GROWTH_A_STAGE;
    return slack;
}

static ptm_status run_stage(refinement *shared, bool divides)
{
    const triangulation *const mesh = shared->mesh;
    pages_free(shared->round);
    shared->round = NULL;
    shared->round_count = shared->first_slots = mesh->triangle_count;
    shared->expected_bad = ptm_mesh_sample_bad(shared);
    FOR_EACH (worker, shared->workers, mesh->options.threads) {
        worker->left.count = 0;
        atomic_store_explicit(&worker->scanned, 0, memory_order_relaxed);
    }
    if (divides && mesh->triangle_count >= ptm_mesh_least_to_divide(mesh))
        TRY(ptm_mesh_refine_subdomains(shared));
    shared->kept_apart = of_rounds(mesh);
    return ptm_mesh_run_rounds(shared);
}

static ptm_status run_stages(refinement *shared)
{
    triangulation *const mesh = shared->mesh;
    bool divides = false;
    TRY(choose_subdomains(mesh, &divides));
    shared->wanted.slack = divides ? first_slack(mesh) : 1;
    TRY(run_stage(shared, divides));
    while (shared->wanted.slack > 1) {
        FOR_EACH (worker, shared->workers, mesh->options.threads)
            ptm_mesh_release_pool(shared, &worker->pool);
        TRY(ptm_mesh_reorder(mesh));
        shared->wanted.slack /= GROWTH_A_STAGE;
        TRY(run_stage(shared, divides));
    }
    if (mesh->options.progress)
        ptm_mesh_report_progress(shared);
    return PTM_OK;
}

static void release_worker(refinement *shared, refiner *worker)
{
    const triangulation *const mesh = shared->mesh;
    FOR_EACH (left, worker->left.items, worker->left.count)
        mesh->result->left[left->rank] += still_exists(mesh, *left);
    ptm_mesh_release_pool(shared, &worker->pool);
    void *const lists[] = {worker->next.cavity, worker->next.boundary,
                           worker->next.stack,  worker->next.new_bad.items,
                           worker->words,       worker->deferred.items,
                           worker->left.items,  worker->queue.entries.items};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        free(lists[i]);
}

ptm_status ptm_mesh_refine(triangulation *mesh)
{
    const uint32_t threads = mesh->options.threads;
    refinement shared = {.mesh = mesh,
                         .wanted = ptm_mesh_criteria(mesh),
                         .worker_count = of_rounds(mesh) == BY_NOTHING ? 1 : threads};
    if (!has_bounds(mesh, &shared.wanted))
        return PTM_OK;
    if (!(shared.workers = pages_alloc(threads, sizeof *shared.workers)))
        return out_of_memory();
    FOR_EACH (worker, shared.workers, threads) {
        worker->shared = &shared;
        worker->mesh = mesh;
    }
    const ptm_status status = run_stages(&shared);
    FOR_EACH (worker, shared.workers, threads)
        release_worker(&shared, worker);
    pages_free(shared.workers);
    pages_free(shared.round);
    return status;
}
