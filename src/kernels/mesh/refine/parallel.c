/*
 * Refining a triangle as a privatizing transaction, with a short commit.
 *
 * Prepare finds the cavity and builds its replacement in spare slots. The commit then checks that
 * the triangles in and around the cavity are still alive, kills the former and relinks the latter.
 *
 * 1. A triangle's corners never change, and its generation guards its links.
 * 2. A link changes only in the commit that kills the triangle it leads to.
 * 3. A slot is not reused while a section can still see it. So one that is alive at the commit
 *    holds the triangle that prepare saw, and has been alive all along.
 *
 * So the links in and out of the cavity are as prepare saw them, and the cavity is just what a
 * sequential insertion of that point would find. The bad triangle is checked as well, so a vertex
 * is never added for one that is already gone. A plan that changes nothing needs no commit: by 3,
 * triangles that are seen alive one after another were all alive when it was finished.
 *
 * A plan fails only because another has been committed, and refinement ends, so the retries do.
 */
#include "kernels/mesh/refine/parallel.h"

#include "kernels/mesh/refine/cavity.h"
#include "kernels/mesh/refine/steps.h"

/* Expects the triangle to be alive. If it is dead, this is a generation that it cannot reach. */
ALWAYS_INLINE ptm_word guard_of(ptm_section *section, triangle *one, bool dies)
{
    uint32_t *const guard = &one->links.generation;
    const uint32_t alive = PTM_GUARD_PEEK(section, guard) | 1;
    return dies ? PTM_SWAP(guard, alive, alive + 1) : PTM_EXPECT(guard, alive);
}

static bool is_in_or_around(const plan *next, uint32_t slot)
{
    bool found = false;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        found |= next->cavity[i] == slot;
    for (uint32_t i = 0; i < next->boundary_count; i++)
        found |= slot_of(next->boundary[i].outer) == slot;
    return found;
}

static ptm_status validate_and_update(refiner *worker)
{
    ptm_section *const section = worker->section;
    const plan *const next = &worker->next;
    const uint32_t dying = next->cavity_count, edges = next->boundary_count;
    triangle *const all = worker->mesh->triangles;
    if (!RESERVE(worker->words, worker->word_capacity, dying + 2 * (size_t)edges + 1))
        return out_of_memory();
    ptm_word *const links = worker->words, *const guards = links + edges;
    ptm_word *link = links, *guard = guards;
    for (uint32_t i = 0; i < dying; i++)
        *guard++ = guard_of(section, &all[next->cavity[i]], true);
    for (uint32_t i = 0, previous = next->boundary[edges - 1].outer; i < edges; i++) {
        const uint32_t outer = next->boundary[i].outer;
        if (outer != BORDER) {
            triangle *const outside = &all[slot_of(outer)];
            *link++ = PTM_SET(&outside->links.across[outer & 3], link_to_fan(next, i));
            /* A guard is listed once. If one triangle lies on two edges, they are in a row. */
            *guard = guard_of(section, outside, false);
            guard += slot_of(outer) != slot_of(previous);
        }
        previous = outer;
    }
    if (next->result == PLAN_SPLIT && !is_in_or_around(next, next->target.slot))
        *guard++ = guard_of(section, &all[next->target.slot], false);
    return ptm_commit_guarded(section, guards, (size_t)(guard - guards), links,
                              (size_t)(link - links));
}

static ptm_status refine_privatizing(refiner *worker)
{
    ptm_status status;
    do {
        ptm_mesh_plan(worker);
        status = adds_vertex(&worker->next)         ? validate_and_update(worker)
                 : ptm_mesh_plan_is_current(worker) ? PTM_OK
                                                    : PTM_CHANGED;
    } while (status == PTM_CHANGED);
    return status;
}

static ptm_status refine_plainly(refiner *worker)
{
    const plan *const next = &worker->next;
    triangle *const all = worker->mesh->triangles;
    ptm_mesh_plan(worker);
    if (!adds_vertex(next))
        return PTM_OK;
    for (uint32_t i = 0; i < next->cavity_count; i++)
        all[next->cavity[i]].links.generation++;
    for (uint32_t i = 0; i < next->boundary_count; i++) {
        const uint32_t outer = next->boundary[i].outer;
        if (outer != BORDER)
            all[slot_of(outer)].links.across[outer & 3] = link_to_fan(next, i);
    }
    return PTM_OK;
}

ptm_status ptm_mesh_refine_triangle(refiner *worker)
{
    return worker->section                                ? refine_privatizing(worker)
           : worker->shared->kept_apart == BY_TRANSACTION ? ptm_mesh_refine_whole(worker)
                                                          : refine_plainly(worker);
}
