/*
 * Finding the triangles that are bad from the start. A task scans its own slots just before it
 * refines them, which brings that part of the mesh into the cache in one sweep. A later triangle in
 * one of those slots is the business of the worker that made it.
 */
#include "kernels/mesh/refine/scan.h"

enum { SAMPLES = 1024, SLOTS_A_PASS = 256, AHEAD = 24 };

/* Another worker may be replacing a link, but whether that is fixed or a border never changes. */
ALWAYS_INLINE bool is_bad(const refinement *shared, const triangle *one, const shape *form)
{
    if (!shared->wanted.limits_size && !shared->wanted.conforming)
        return is_skinny(&shared->wanted, form);
    triangle copy = {.corner = {one->corner[0], one->corner[1], one->corner[2]},
                     .label = one->label};
    for (size_t side = 0; side < 3; side++)
        copy.links.across[side] = __atomic_load_n(&one->links.across[side], __ATOMIC_RELAXED);
    return is_oversized(shared->mesh, &shared->wanted, &copy, form) ||
           is_skinny(&shared->wanted, form);
}

size_t ptm_mesh_sample_bad(const refinement *shared)
{
    const triangulation *const mesh = shared->mesh;
    const uint32_t stride = mesh->triangle_count / SAMPLES + 1;
    size_t bad = 0;
    for (uint32_t slot = 0; slot < mesh->triangle_count; slot += stride) {
        const shape form = shape_in(mesh, &mesh->triangles[slot]);
        bad += is_bad(shared, &mesh->triangles[slot], &form);
    }
    return bad * stride;
}

static bool is_original(const triangle *one)
{
    return generation_hint(one) == FIRST_GENERATION;
}

/* They are listed first, since a branch on each one's quality would be a toss-up. */
static bool scan_pass(refiner *worker, uint32_t begin, uint32_t end)
{
    const refinement *const shared = worker->shared;
    const triangulation *const mesh = worker->mesh;
    const triangle *const all = mesh->triangles;
    const uint32_t last =
        (worker->own.end_of_all ? worker->own.first + worker->own.count : shared->first_slots) - 1;
    bad_triangle found[SLOTS_A_PASS];
    size_t count = 0;
    for (uint32_t slot = begin; slot < end; slot++) {
        const triangle *const ahead = &all[LESSER(slot + AHEAD, last)];
        __builtin_prefetch(&all[LESSER(slot + 4 * AHEAD, last)]);
        if (is_original(ahead))
            for (size_t i = 0; i < 3; i++)
                __builtin_prefetch(&mesh->points[ahead->corner[i]]);
        if (!is_original(&all[slot]))
            continue;
        const shape form = shape_in(mesh, &all[slot]);
        found[count] = (bad_triangle){slot, FIRST_GENERATION, rank_of(shortest_squared(&form))};
        count += is_bad(shared, &all[slot], &form);
    }
    for (size_t i = 0; i < count; i++)
        if (!work_queue_add(&worker->queue, found[i]))
            return false;
    return true;
}

/* The pin keeps a triangle that was seen alive from being overwritten while it is read. */
ptm_status ptm_mesh_scan(refiner *worker, uint32_t begin, uint32_t end)
{
    const triangulation *const mesh = worker->mesh;
    if (is_concurrent(worker->shared))
        TRY(ptm_pin(mesh->options.domain));
    bool queued = true;
    for (; queued && begin < end; begin += SLOTS_A_PASS)
        queued = scan_pass(worker, begin, LESSER(begin + SLOTS_A_PASS, end));
    if (is_concurrent(worker->shared))
        ptm_unpin(mesh->options.domain);
    return queued ? PTM_OK : out_of_memory();
}
