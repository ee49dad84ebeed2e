/*
 * Growable lists. An element is stored once, beyond the size that any view has, and every other
 * change makes a new block. So a view needs only its two fields from one instant, and the epoch.
 */
#include "runtime/transactions/attempt.h"
#include "runtime/transactions/task_calls.h"
#include "runtime/transactions/task_check.h"

#include <privtm/list.h>

/* What the smallest block of glibc's malloc holds. */
enum { FIRST_BYTES = 24 };

/* 0 if there can be no such block. */
static uint32_t capacity_for(size_t count, size_t size)
{
    const size_t wanted = GREATER(count, FIRST_BYTES / GREATER(size, 1));
    return count > UINT32_MAX || size > SIZE_MAX / UINT32_MAX / 2 ? 0
                                                                  : (uint32_t)GREATER(wanted, 1);
}

static uint32_t capacity_after(uint32_t count, size_t size)
{
    return count == UINT32_MAX ? 0 : capacity_for(LESSER(2 * (size_t)count, UINT32_MAX), size);
}

static void *block_with(const void *elements, size_t count, uint32_t capacity, size_t size)
{
    void *const block = capacity ? malloc(GREATER(capacity * size, 1)) : NULL;
    return block && count != 0 ? memcpy(block, elements, count * size) : block;
}

/* Once the block is there nothing can fail, so the list is never left half changed. */
static void move_to_block(task_state *task, ptm_list *list, const void *elements, size_t count,
                          uint32_t capacity, size_t size)
{
    const bool has_room = ptm_task_reserve_retirement(task);
    void *const block = has_room ? block_with(elements, count, capacity, size) : NULL;
    if (!block)
        ptm_task_give_up(task, ptm_fail_plainly(PTM_NO_MEMORY));
    if (list->items)
        ptm_task_retire(&task->visible, free, list->items, list->capacity * size);
    ptm_raw_store(&list->items, (uintptr_t)block, sizeof list->items);
    ptm_raw_store(&list->capacity, capacity, sizeof list->capacity);
    ptm_raw_store(&list->size, count, sizeof list->size);
}

/* The old block outlives the task, so the element may be one of the list's own. */
void ptm_list_make_room(ptm_task *visible, ptm_list *list, size_t size)
{
    task_state *const task = state_of_task(visible);
    if (task->self->checker)
        ptm_check_list_is_claimed(task, &list->guard);
    if (list->size == list->capacity)
        move_to_block(task, list, list->items, list->size, capacity_after(list->size, size), size);
}

void ptm_list_replace(ptm_task *visible, ptm_list *list, const void *elements, size_t count,
                      size_t size)
{
    task_state *const task = state_of_task(visible);
    if (task->self->checker)
        ptm_check_list_is_claimed(task, &list->guard);
    move_to_block(task, list, elements, count, capacity_for(count, size), size);
}

ptm_view ptm_list_load(ptm_tx *tx, const ptm_list *list)
{
    const ptm_list seen = PTM_LOAD_OBJECT(tx, list);
    return (ptm_view){seen.items, seen.size};
}

static void *new_block_in(ptm_tx *tx, uint32_t capacity, size_t size)
{
    if (capacity == 0)
        ptm_attempt_refuse(record_of_tx(tx), VERDICT_NO_MEMORY);
    return ptm_malloc(tx, capacity * size);
}

void ptm_list_append_in(ptm_tx *tx, ptm_list *list, const void *element, size_t size)
{
    ptm_list next = PTM_LOAD_OBJECT(tx, list);
    if (next.size == next.capacity) {
        void *const old = next.items;
        next.capacity = capacity_after(next.size, size);
        next.items = new_block_in(tx, next.capacity, size);
        ptm_load_bytes(tx, next.items, old, next.size * size);
        ptm_free(tx, old);
    }
    ptm_store_bytes(tx, (char *)next.items + next.size++ * size, element, size);
    PTM_STORE_OBJECT(tx, list, next);
}

void ptm_list_replace_in(ptm_tx *tx, ptm_list *list, const void *elements, size_t count,
                         size_t size)
{
    ptm_list next = PTM_LOAD_OBJECT(tx, list);
    ptm_free(tx, next.items);
    next.capacity = capacity_for(count, size);
    next.items = new_block_in(tx, next.capacity, size);
    next.size = (uint32_t)count;
    if (count != 0)
        memcpy(next.items, elements, count * size);
    PTM_STORE_OBJECT(tx, list, next);
}

ptm_view ptm_list_watch(ptm_prep *prep, const ptm_list *list)
{
    thread_record *const self = record_of_prep(prep);
    if (self->activity == ACTIVITY_TRANSACTION)
        return ptm_list_load(&self->tx, list);
    if (self->engine == ENGINE_OBJECTS)
        ptm_task_give_up(self->task, ptm_fail(PTM_MISUSE, "a task cannot watch a list: view it"));
    for (backoff wait = {0};; ptm_back_off(&wait)) {
        const uint64_t seen = ptm_raw_load(&list->guard.word, sizeof list->guard.word);
        const ptm_view view = {(void *)(uintptr_t)ptm_raw_load(&list->items, sizeof list->items),
                               ptm_raw_load(&list->size, sizeof list->size)};
        if (seen < PTM_GUARD_LOCKED &&
            ptm_raw_load(&list->guard.word, sizeof list->guard.word) == seen) {
            PTM_GUARD_WATCH(prep, &list->guard.word, seen);
            return view;
        }
    }
}

ptm_status ptm_list_append_unshared(ptm_list *list, const void *element, size_t size)
{
    void *old = NULL;
    if (list->size == list->capacity) {
        const uint32_t capacity = capacity_after(list->size, size);
        void *const block = block_with(list->items, list->size, capacity, size);
        if (!block)
            return ptm_fail_plainly(PTM_NO_MEMORY);
        old = list->items;
        list->items = block;
        list->capacity = capacity;
    }
    memcpy((char *)list->items + list->size++ * size, element, size);
    free(old);
    return PTM_OK;
}

void ptm_list_release(ptm_list *list)
{
    free(list->items);
    *list = (ptm_list){.guard = list->guard};
}
