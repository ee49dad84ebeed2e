/*
 * A growable list that others may read while it grows.
 *
 * A ptm_list is an object (objects.h), and starts as zero. Its guard may cover the fields beside it
 * too. Its elements are plain data of one size, and never change where they are. An append takes
 * constant time on average, and a block that the list has outgrown is freed only once no reader can
 * reach it.
 *
 * Whoever holds or has claimed a list reads its `items` and `size` plainly, as does a thread that
 * has it to itself. Others take a view. A list has fewer than 2^32 elements.
 */
#ifndef PRIVTM_LIST_H
#define PRIVTM_LIST_H

#include <privtm/objects.h>

PTM_BEGIN_DECLS

typedef struct ptm_list {
    ptm_guard guard;
    uint32_t size, capacity;
    void *items;
} ptm_list;

/* A list as it was at one instant. It lasts as long as the task or the call that took it. */
typedef struct ptm_view {
    const void *items;
    size_t size;
} ptm_view;

/*
 * For a task that has claimed the list. To remove or change elements, replace them all. Lack of
 * memory ends the task and its loop with PTM_NO_MEMORY, and leaves the list as it was.
 */
PTM_API void ptm_list_replace(ptm_task *task, ptm_list *list, const void *elements, size_t count,
                              size_t size);

/* Likewise. After it the list has room for one more element. */
PTM_API void ptm_list_make_room(ptm_task *task, ptm_list *list, size_t size);

/* Likewise. */
PTM_INLINE void ptm_list_append(ptm_task *task, ptm_list *list, const void *element, size_t size)
{
    if (!PTM_LIKELY(list->size != list->capacity && task->mode != PTM_TASK_SLOW))
        ptm_list_make_room(task, list, size);
    __builtin_memcpy((char *)list->items + list->size * size, element, size);
    ptm_raw_store(&list->size, list->size + 1, sizeof list->size);
}

/* For any task. As with PTM_COPY, nothing validates the view. Read its elements plainly. */
PTM_INLINE ptm_view ptm_list_view(ptm_task *task, const ptm_list *list)
{
    ptm_list seen;
    ptm_inline_copy(task, &list->guard, (char *)&seen + sizeof seen.guard,
                    (const char *)list + sizeof seen.guard, sizeof seen - sizeof seen.guard,
                    sizeof seen.items);
    const ptm_view view = {seen.items, seen.size};
    return view;
}

/* An append, a replacement and a view in a transaction, which reads the elements of its view by
 * PTM_LOAD. */
PTM_API void ptm_list_append_in(ptm_tx *tx, ptm_list *list, const void *element, size_t size);
PTM_API void ptm_list_replace_in(ptm_tx *tx, ptm_list *list, const void *elements, size_t count,
                                 size_t size);
PTM_API ptm_view ptm_list_load(ptm_tx *tx, const ptm_list *list);

/* In prepare: validation fails if the list has changed. Read the elements by PTM_PEEK. */
PTM_API ptm_view ptm_list_watch(ptm_prep *prep, const ptm_list *list);

/* For a list that no other thread can reach. The second frees the elements, and leaves it empty. */
PTM_API ptm_status ptm_list_append_unshared(ptm_list *list, const void *element, size_t size);
PTM_API void ptm_list_release(ptm_list *list);

PTM_END_DECLS

#endif
