/*
 * Refining a triangle as a privatizing transaction.
 *
 * Prepare finds the cavity and builds its replacement in spare slots. Only the triangles that die
 * are validated: each must be alive, with the links that prepare saw. That covers the triangles
 * around the cavity too, since none of them can die without rewriting one of those links, and a
 * slot is not reused while a prepare can still see it. So at the commit the cavity and its boundary
 * are just what a sequential insertion of that point would find.
 *
 * The bad triangle is validated as well, so a vertex is never added for one that is already gone.
 */
#include "kernels/mesh/refine/parallel.h"

#include "kernels/mesh/refine/cavity.h"

static bool adds_vertex(const plan *next)
{
    return next->result == PLAN_INSERT || next->result == PLAN_SPLIT;
}

static void prepare(ptm_prep *prep, void *arg)
{
    refiner *const worker = arg;
    worker->prep = prep;
    ptm_mesh_plan(worker);
}

static bool validate(ptm_tx *tx, void *arg)
{
    const refiner *const worker = arg;
    const plan *const next = &worker->next;
    const triangle *const all = worker->mesh->triangles;
    for (uint32_t i = 0; i < next->cavity_count; i++) {
        const cavity_triangle one = next->cavity[i];
        if (PTM_LOAD(tx, &all[one.slot].links.words[0]) != one.links.words[0] ||
            PTM_LOAD(tx, &all[one.slot].links.words[1]) != one.links.words[1])
            return false;
    }
    return next->result != PLAN_SPLIT ||
           PTM_LOAD(tx, &all[next->target.slot].links.generation) == next->target.generation;
}

/* Prepare peeks whole words, and a store publishes only to a peek at its own address. */
static void relink(ptm_tx *tx, triangle_links *links, uint32_t side, uint32_t link)
{
    if (side == 1)
        PTM_STORE(tx, &links->words[0], (uint64_t)link << 32 | PTM_LOAD(tx, &links->across[0]));
    else
        PTM_STORE(tx, &links->across[side], link);
}

static void update(ptm_tx *tx, void *arg)
{
    const refiner *const worker = arg;
    const plan *const next = &worker->next;
    triangle *const all = worker->mesh->triangles;
    if (!adds_vertex(next))
        return;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        PTM_STORE(tx, &all[next->cavity[i].slot].links.generation,
                  next->cavity[i].links.generation + 1);
    for (uint32_t i = 0; i < next->boundary_count; i++) {
        const uint32_t outer = next->boundary[i].outer;
        if (outer != BORDER)
            relink(tx, &all[slot_of(outer)].links, outer & 3,
                   side_of(next->slots[i], 0) | (outer & FIXED));
    }
}

const ptm_steps ptm_mesh_steps = {prepare, validate, update};

/* Nested in a transaction, prepare's peeks are loads. */
static void run_whole(ptm_tx *tx, void *arg)
{
    refiner *const worker = arg;
    (void)tx;
    if (ptm_privatize(worker->mesh->options.domain, &ptm_mesh_steps, worker) != PTM_OK)
        worker->next.result = PLAN_NO_MEMORY;
}

static void run_sequentially(refiner *worker)
{
    const plan *const next = &worker->next;
    triangle *const all = worker->mesh->triangles;
    ptm_mesh_plan(worker);
    if (!adds_vertex(next))
        return;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        all[next->cavity[i].slot].links.generation++;
    for (uint32_t i = 0; i < next->boundary_count; i++)
        link_sides(all, side_of(next->slots[i], 0), next->boundary[i].outer);
}

ptm_status ptm_mesh_refine_triangle(refiner *worker)
{
    const ptm_mesh_options *const options = &worker->mesh->options;
    if (options->mode == PTM_MODE_WHOLE)
        return ptm_atomic(options->domain, run_whole, worker);
    run_sequentially(worker);
    return PTM_OK;
}
