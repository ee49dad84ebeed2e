/*
 * The three steps of parallel.c in one transaction, for the whole mode. No short commit runs beside
 * these, so here a generation is a word like any other.
 */
#include "kernels/mesh/refine/steps.h"

#include "kernels/mesh/refine/cavity.h"

static void prepare(ptm_prep *prep, void *arg)
{
    refiner *const worker = arg;
    worker->prep = prep;
    ptm_mesh_plan(worker);
    if (worker->next.result == PLAN_STALE)
        ptm_prep_restart(prep);
}

static bool validate(ptm_tx *tx, void *arg)
{
    const refiner *const worker = arg;
    const plan *const next = &worker->next;
    const triangle *const all = worker->mesh->triangles;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        if (!is_alive(PTM_LOAD(tx, &all[next->cavity[i]].links.generation)))
            return false;
    for (uint32_t i = 0; i < next->boundary_count; i++) {
        const cavity_edge edge = next->boundary[i];
        if (PTM_LOAD(tx, &all[slot_of(edge.inner)].links.across[edge.inner & 3]) != edge.outer)
            return false;
    }
    return next->result != PLAN_SPLIT ||
           PTM_LOAD(tx, &all[next->target.slot].links.generation) == next->target.generation;
}

static void update(ptm_tx *tx, void *arg)
{
    const refiner *const worker = arg;
    const plan *const next = &worker->next;
    triangle *const all = worker->mesh->triangles;
    if (!adds_vertex(next))
        return;
    for (uint32_t i = 0; i < next->cavity_count; i++) {
        uint32_t *const generation = &all[next->cavity[i]].links.generation;
        PTM_STORE(tx, generation, PTM_LOAD(tx, generation) + 1);
    }
    for (uint32_t i = 0; i < next->boundary_count; i++) {
        const uint32_t outer = next->boundary[i].outer;
        if (outer != BORDER)
            PTM_STORE(tx, &all[slot_of(outer)].links.across[outer & 3], link_to_fan(next, i));
    }
}

static const ptm_steps steps = {prepare, validate, update};

/* Nested in a transaction, prepare's peeks are loads. */
static void run_whole(ptm_tx *tx, void *arg)
{
    refiner *const worker = arg;
    (void)tx;
    if (ptm_privatize(worker->mesh->options.domain, &steps, worker) != PTM_OK)
        worker->next.result = PLAN_NO_MEMORY;
}

ptm_status ptm_mesh_refine_whole(refiner *worker)
{
    return ptm_atomic(worker->mesh->options.domain, run_whole, worker);
}
