/* Each task inserts a run of vertices along the curve. claims.h says why that is safe. */
#include "kernels/mesh/triangulate/parallel.h"

#include "kernels/mesh/triangulate/canonical.h"
#include "kernels/mesh/triangulate/insertion.h"
#include "kernels/mesh/triangulate/samples.h"

/* Both count a round's groups. */
enum { CELL_BITS = 8, TASK_SIZE = 2048 };

typedef struct inserter {
    _Alignas(UNSHARED) builder work;
    claims held;
    index_list left;
} inserter;

typedef struct parallel_round {
    const builder *whole;
    uint32_t round;
    uint64_t *taken;
    size_t cells;
    inserter *inserters;
} parallel_round;

/* The first walk starts at the vertex that the round before put into this part of the curve. */
static bool find_start(builder *work, uint32_t round, uint32_t group)
{
    const triangle *const all = work->mesh->triangles;
    const uint32_t vertex = sample_of(round + 1, group >> BITS_A_ROUND);
    if (vertex >= work->mesh->point_count || !claim_vertex(work->held, vertex) ||
        !is_inserted(work, vertex))
        return false;
    const side_id side = work->fans[vertex];
    if (is_ghost(&all[slot_of(side)]) || !claim_vertex(work->held, head_of(all, side)) ||
        !claim_vertex(work->held, apex_of(all, side)))
        return false;
    work->recent = slot_of(side);
    return true;
}

static ptm_status insert(inserter *own, uint32_t round, uint32_t group)
{
    builder *const work = &own->work;
    const uint32_t vertex = newcomer_of(work->mesh, round, group);
    if (vertex == NONE)
        return PTM_OK;
    const ptm_point point = work->mesh->points[vertex];
    prefetch_slots(work->mesh, vertex + VERTICES_AHEAD);
    own->held.refusal = PTM_OK;
    const uint32_t root =
        (work->recent != NONE || find_start(work, round, group)) && claim_vertex(work->held, vertex)
            ? ptm_build_locate(work, point)
            : NONE;
    if (root != NONE && is_inserted(work, vertex))
        return PTM_OK;
    const bool found = root != NONE && ptm_build_find_cavity(work, root, point);
    if (found && ptm_build_fill_canonically(work, vertex) == NONE)
        return PTM_OK;
    if (root != NONE && !found && own->held.refusal == PTM_OK)
        return out_of_memory();
    if (own->held.refusal != PTM_CHANGED)
        TRY(own->held.refusal);
    /* The next walk need not pass through the cell that stopped this one. */
    work->recent = NONE;
    return list_add(&own->left, vertex) ? PTM_OK : out_of_memory();
}

static ptm_status insert_run(block part, void *arg)
{
    const parallel_round *const shared = arg;
    inserter *const own = &shared->inserters[part.worker];
    own->work.mesh = shared->whole->mesh;
    own->work.fans = shared->whole->fans;
    own->work.held = &own->held;
    own->work.recent = NONE;
    own->held.taken = shared->taken;
    own->held.shift = CELL_BITS + BITS_A_ROUND * shared->round;
    if (!own->held.is_held && !(own->held.is_held = calloc(shared->cells, sizeof(bool))))
        return out_of_memory();
    ptm_status status = PTM_OK;
    TRY(ptm_section_begin(own->work.mesh->options.domain, &own->held.section));
    for (size_t group = part.begin; status == PTM_OK && group < part.end; group++)
        status = insert(own, shared->round, (uint32_t)group);
    if (status == PTM_OK)
        status = ptm_build_release_cells(&own->held);
    const ptm_status ended = ptm_section_end(own->held.section);
    return status == PTM_OK ? ended : status;
}

ptm_status ptm_build_round_in_parallel(builder *work, uint32_t round, index_list *left)
{
    const thread_team workers = work->mesh->workers;
    const uint32_t groups = groups_in(work->mesh, round);
    const size_t cells = (groups >> CELL_BITS) + 1;
    parallel_round shared = {work, round, calloc(cells, sizeof *shared.taken), cells,
                             calloc_unshared(workers.threads, sizeof *shared.inserters)};
    ptm_status status = shared.taken && shared.inserters
                            ? for_blocks(workers, groups, TASK_SIZE, insert_run, &shared)
                            : out_of_memory();
    FOR_EACH (own, shared.inserters, workers.threads) {
        for (size_t i = 0; status == PTM_OK && i < own->left.count; i++)
            status = list_add(left, own->left.items[i]) ? PTM_OK : out_of_memory();
        release_lists(&own->work);
        free(own->held.is_held);
        free(own->held.cells.items);
        free(own->left.items);
    }
    free(shared.taken);
    free_aligned(shared.inserters);
    return status;
}
