#include "runtime/state/task_state.h"

#include "runtime/state/write_set.h"

enum {
    FIRST_BLOCK = 4096,
    KEPT_BYTES = 1 << 20, /* Of each log, after the task that needed more. */
};

task_state *ptm_task_state_of(thread_record *self)
{
    if (PTM_LIKELY(self->task))
        return self->task;
    task_state *const task = calloc_unshared(1, sizeof *task);
    if (!task || !RESERVE(task->named.items, task->named.capacity, PTM_MOST_INLINE_HOLDS) ||
        !ptm_write_set_init(&task->index)) {
        ptm_task_state_destroy(task);
        return NULL;
    }
    task->self = self;
    task->visible.prep = &self->prep;
    task->visible.gate = &domain_of(self)->gate;
    return self->task = task;
}

static void free_blocks(copy_block *block)
{
    for (copy_block *older; block; block = older) {
        older = block->older;
        free_aligned(block);
    }
}

void ptm_task_state_destroy(task_state *task)
{
    if (!task)
        return;
    free(task->named.items);
    free(task->spare_effects.items);
    ptm_write_set_release(&task->index);
    free_blocks(task->copies);
    free_aligned(task);
}

named_object *ptm_named_look_up(task_state *task, const ptm_guard *guard)
{
    const ptm_write *const entry = write_set_find(&task->index, (const char *)guard);
    return entry ? &task->named.items[entry - task->index.entries] : NULL;
}

/* Without memory the search is only slower. */
void ptm_named_extend_index(task_state *task)
{
    ptm_write_set *const index = &task->index;
    while (index->count < task->named.count &&
           (index->count < write_set_capacity(index) || ptm_write_set_grow(index, true)))
        ptm_write_set_put(
            index, (ptm_write){(char *)task->named.items[index->count].object.guard, 0, 1, 0}, 0);
}

bool ptm_add_copy_block(task_state *task, size_t size)
{
    const size_t bytes = 2 * size + (task->copies ? 2 * task->copies->size : FIRST_BLOCK);
    copy_block *const block = alloc_aligned(COPY_ALIGNMENT, bytes);
    if (!block)
        return false;
    *block = (copy_block){task->copies, bytes, COPY_ALIGNMENT};
    task->copies = block;
    return true;
}

static NO_INLINE void trim(task_state *task)
{
    copy_block *const block = task->copies;
    if (block) {
        free_blocks(block->older);
        block->older = NULL;
        if (block->size > KEPT_BYTES) {
            free_aligned(block);
            task->copies = NULL;
        }
    }
    write_set_clear(&task->index);
    if (task->named.capacity * sizeof(named_object) <= KEPT_BYTES)
        return;
    ptm_write_set_trim(&task->index);
    named_object *const fewer =
        realloc(task->named.items, PTM_MOST_INLINE_HOLDS * sizeof(named_object));
    if (fewer) {
        task->named.items = fewer;
        task->named.capacity = PTM_MOST_INLINE_HOLDS;
    }
}

void ptm_named_clear(task_state *task)
{
    task->named.count = 0;
    task->unowned = 0;
    if (task->copies)
        task->copies->used = COPY_ALIGNMENT;
    if (task->index.count != 0 ||
        (task->copies && (task->copies->older || task->copies->size > KEPT_BYTES)))
        trim(task);
}
