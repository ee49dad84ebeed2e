/* Memory that lasts until the attempt ends. The next attempt to ask for some takes it all back. */
#include "runtime/transactions/attempt.h"

enum { FIRST_BLOCK_BYTES = 1024, KEPT_BLOCK_BYTES = 64 << 10 };

/* It changes between any two attempts, and never within one. */
static uint64_t attempt_number(const thread_record *self)
{
    return counter_read(&self->counters.work) + counter_read(&self->counters.all_aborts) +
           counter_read(&self->counters.commits[PTM_PATH_SERIAL]);
}

static NO_INLINE void add_block(thread_record *self, size_t needed)
{
    scratch_space *const space = &self->scratch;
    const size_t bytes = sizeof(scratch_block) + needed +
                         (space->newest ? 2 * space->newest->bytes : FIRST_BLOCK_BYTES);
    scratch_block *const added = malloc(bytes);
    if (!added)
        ptm_attempt_refuse(self, VERDICT_NO_MEMORY);
    *added = (scratch_block){space->newest, bytes};
    space->newest = added;
    space->used = sizeof *added;
    self->backlog += bytes;
}

void *ptm_scratch(ptm_tx *tx, size_t size, size_t alignment)
{
    thread_record *const self = record_of_tx(tx);
    scratch_space *const space = &self->scratch;
    if (space->attempt != attempt_number(self)) {
        space->attempt = attempt_number(self);
        space->used = sizeof(scratch_block);
        if (space->newest && !PTM_LIKELY(space->newest->bytes <= KEPT_BLOCK_BYTES))
            release_scratch(space);
    }
    if (!PTM_LIKELY(space->newest && space->newest->bytes - space->used >= size + alignment))
        add_block(self, size + alignment);
    char *const start = (char *)space->newest + space->used;
    const size_t padding = -(uintptr_t)start & (alignment - 1);
    space->used += padding + size;
    return start + padding;
}
