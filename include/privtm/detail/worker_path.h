/*
 * The inline halves of a worker's calls. Use <privtm/tasks.h>, and nothing here by name.
 *
 * THIS FILE IS ABI, as fast_path.h is. The library can send every call to the slow path by leaving
 * a ptm_worker_path zero.
 */
#ifndef PRIVTM_DETAIL_WORKER_PATH_H
#define PRIVTM_DETAIL_WORKER_PATH_H

#include <privtm/commit.h>
#include <privtm/reduce.h>

PTM_BEGIN_DECLS

typedef struct ptm_worker ptm_worker;

typedef struct ptm_prioritized {
    uint64_t task, priority;
} ptm_prioritized;

/* One worker's part of a total. */
typedef struct ptm_subtotal {
    void *address;
    uint64_t value;
    uint8_t size, number, operation;
} ptm_subtotal;

enum { PTM_RECENT_PARTS = 4 };

/* A worker begins with this. */
typedef struct ptm_worker_path {
    const ptm_section *section; /* Of the running range, or NULL. */
    struct {
        ptm_prioritized *items;
        size_t count, capacity;
    } prioritized;                           /* Pushed, and not yet in any queue. */
    ptm_subtotal *recent[PTM_RECENT_PARTS];  /* Each is NULL, or a part that no abort removes. */
    const uint64_t *upcoming, *upcoming_end; /* The rest of the running batch. */
} ptm_worker_path;

PTM_API void ptm_push_at_slow(ptm_worker *worker, uint64_t task, uint64_t priority);
PTM_API void ptm_accumulate(ptm_worker *worker, void *address, uint64_t operand, size_t size,
                            ptm_number number, ptm_operator operation);

PTM_END_DECLS

PTM_INLINE ptm_worker_path *ptm_path_of(ptm_worker *worker)
{
    return (ptm_worker_path *)(void *)worker;
}

/* Every transaction, in whichever domain, first makes the thread's section slow. */
PTM_INLINE bool ptm_needs_no_undo(const ptm_worker_path *path)
{
    return PTM_LIKELY(path->section && !path->section->slow);
}

/* False if there is no room. */
PTM_INLINE bool ptm_stage_at(ptm_worker_path *path, uint64_t task, uint64_t priority)
{
    const size_t count = path->prioritized.count;
    if (!PTM_LIKELY(count < path->prioritized.capacity))
        return false;
    path->prioritized.items[count].task = task;
    path->prioritized.items[count].priority = priority;
    path->prioritized.count = count + 1;
    return true;
}

/* Neighbouring totals get different places. */
PTM_INLINE ptm_subtotal **ptm_recent_part(ptm_worker_path *path, const void *address, size_t size)
{
    return &path->recent[((uintptr_t)address >> (size == 8 ? 3 : 2)) % PTM_RECENT_PARTS];
}

/* False unless the part is a recent one. The arguments were checked when it was made. */
PTM_INLINE bool ptm_add_to_recent(ptm_worker_path *path, void *address, uint64_t operand,
                                  size_t size, ptm_number number, ptm_operator operation)
{
    ptm_subtotal *const part = *ptm_recent_part(path, address, size);
    if (!PTM_LIKELY(part && part->address == address && part->size == size &&
                    part->number == number && part->operation == operation))
        return false;
    part->value = ptm_combine(part->value, operand, size, number, operation);
    return true;
}

PTM_INLINE void ptm_inline_accumulate(ptm_worker *worker, void *address, uint64_t operand,
                                      size_t size, ptm_number number, ptm_operator operation)
{
    ptm_worker_path *const path = ptm_path_of(worker);
    if (!ptm_needs_no_undo(path) ||
        !ptm_add_to_recent(path, address, operand, size, number, operation))
        ptm_accumulate(worker, address, operand, size, number, operation);
}

#endif
