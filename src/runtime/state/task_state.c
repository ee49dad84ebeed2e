#include "runtime/state/task_state.h"

#include "runtime/state/write_set.h"

enum {
    MOST_SEARCHED = 16, /* Named objects. Beyond that they are indexed. */
    COPY_ALIGNMENT = 64,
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
        free(block);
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
    free(task);
}

/* The index covers the first objects, and has an entry for each at the same position. */
named_object *ptm_named_find(task_state *task, const ptm_guard *guard)
{
    for (size_t i = task->named.count; i-- > task->index.count;)
        if (task->named.items[i].object.guard == guard)
            return &task->named.items[i];
    const ptm_write *const entry =
        task->index.count != 0 ? write_set_find(&task->index, (const char *)guard) : NULL;
    return entry ? &task->named.items[entry - task->index.entries] : NULL;
}

/* Without memory the search is only slower. */
static NO_INLINE void extend_index(task_state *task)
{
    ptm_write_set *const index = &task->index;
    while (index->count < task->named.count &&
           (index->count < write_set_capacity(index) || ptm_write_set_grow(index, true)))
        ptm_write_set_put(
            index, (ptm_write){(char *)task->named.items[index->count].object.guard, 0, 1, 0}, 0);
}

named_object *ptm_named_add(task_state *task, ptm_object object)
{
    if (!APPEND(task->named, (named_object){.object = object}))
        return NULL;
    if (task->named.count - task->index.count > MOST_SEARCHED)
        extend_index(task);
    return &task->named.items[task->named.count - 1];
}

static size_t aligned(size_t size)
{
    return (size + COPY_ALIGNMENT - 1) / COPY_ALIGNMENT * COPY_ALIGNMENT;
}

void *ptm_copy_room(task_state *task, size_t size)
{
    copy_block *block = task->copies;
    size = aligned(size);
    if (!block || block->size - block->used < size) {
        const size_t bytes = 2 * size + (block ? 2 * block->size : FIRST_BLOCK);
        if (!(block = aligned_alloc(COPY_ALIGNMENT, bytes)))
            return NULL;
        *block = (copy_block){task->copies, bytes, COPY_ALIGNMENT};
        task->copies = block;
    }
    block->used += size;
    return (char *)block + block->used - size;
}

static NO_INLINE void trim(task_state *task)
{
    copy_block *const block = task->copies;
    if (block) {
        free_blocks(block->older);
        block->older = NULL;
        if (block->size > KEPT_BYTES) {
            free(block);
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
