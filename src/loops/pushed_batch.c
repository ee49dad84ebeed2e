#include "loops/pushed_batch.h"

#include "loops/worker.h"

/* A short queue makes short batches, and a reading of the clock for each would show. */
enum { FEWEST_TASKS_TIMED = 16 };

/* In lanes the length must not depend on time. Tasks that submit are known to be long. */
static size_t length_by_counts(const pushed_batch *batch)
{
    return batch->has_submitted ? 1 : GREATER(2 * batch->ran, batch->length);
}

static size_t length_by_time(pushed_batch *batch)
{
    const uint64_t before = batch->started;
    batch->started = now_nanoseconds();
    return before && batch->ran ? adapted_length(batch->length, batch->ran, batch->started - before)
                                : batch->length;
}

size_t ptm_pushed_adapt(const task_loop *loop, pushed_batch *batch)
{
    if (!loop->options.lanes && batch->started &&
        batch->ran < LESSER(batch->length, (size_t)FEWEST_TASKS_TIMED))
        return batch->length;
    const size_t length = loop->options.lanes ? length_by_counts(batch) : length_by_time(batch);
    batch->ran = 0;
    batch->has_submitted = false;
    return batch->length = GREATER(LESSER(length, loop->longest_batch), 1U);
}

size_t ptm_pushed_prepare(const task_loop *loop, pushed_batch *batch)
{
    if (!batch->tasks)
        batch->tasks = malloc(loop->longest_batch * sizeof *batch->tasks);
    return batch->tasks ? ptm_pushed_adapt(loop, batch) : 0;
}
