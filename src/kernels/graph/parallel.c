/*
 * Linking loaded edges in, as a privatizing transaction. The edges are in place by now. Prepare
 * stacks a new run on each vertex's head, and watches that head, which is all that update changes.
 * If none has moved, each new run has the right predecessor and the right degree.
 */
#include "kernels/graph/parallel.h"

static uint64_t arcs_of(const run_batch *batch, uint32_t i)
{
    return batch->ends[i] - (batch->ends - 1)[i];
}

static void prepare(ptm_prep *prep, void *arg)
{
    run_batch *const batch = arg;
    const run **const heads = batch->graph->heads + batch->first;
    batch->used = 0;
    for (uint32_t i = 0; i < batch->count; i++) {
        const uint64_t count = arcs_of(batch, i);
        if (count == 0)
            continue;
        const run *const older = PTM_WATCH(prep, &heads[i]);
        batch->runs[batch->used++] =
            (run){older, batch->arcs + batch->ends[i] - count, degree_of(older) + count};
    }
}

static void update(ptm_tx *tx, void *arg)
{
    const run_batch *const batch = arg;
    const run **const heads = batch->graph->heads + batch->first;
    for (uint32_t i = 0, used = 0; i < batch->count; i++)
        if (arcs_of(batch, i) != 0)
            PTM_STORE(tx, &heads[i], &batch->runs[used++]);
}

ptm_status ptm_graph_link_batch(run_batch *batch)
{
    static const ptm_steps steps = {prepare, NULL, update};
    batch->used = 0;
    if (batch->ends[batch->count - 1] == batch->ends[-1])
        return PTM_OK;
    return ptm_privatize(batch->graph->domain, &steps, batch);
}
