/* One worker's private parts of the totals that PTM_ACCUMULATE adds to. */
#ifndef PRIVTM_LOOPS_REDUCERS_H
#define PRIVTM_LOOPS_REDUCERS_H

#include <privtm/reduce.h>

typedef struct reducer {
    void *address;
    uint64_t value;
    uint8_t size, number, operation;
} reducer;

typedef struct reducer_undo {
    size_t position;
    uint64_t value;
} reducer_undo;

/* In order of first use, with a hash index whose slots hold a position plus one. */
typedef struct reducer_set {
    reducer *items;
    size_t count, capacity;
    size_t *slots;
    size_t slot_count;
    reducer_undo *undo;
    size_t undo_count, undo_capacity;
} reducer_set;

/* Combines `added` with the part that is like it. False if there is no memory. */
bool ptm_reducers_add(reducer_set *set, reducer added, bool undoable);

/* An abort handler, for a reducer_set, that takes back the latest undoable addition. */
void ptm_reducers_undo(void *arg);

/* Applies each part to its total, atomically, since an outer loop's other tasks may be doing so. */
void ptm_reducers_apply_and_release(reducer_set *set);

static inline size_t reducer_hash(const void *address)
{
    return (uintptr_t)address * UINT64_C(0x9E3779B97F4A7C15) >> 32;
}

/* The part in the first slot that `address` could have, which is usually its own; or NULL. */
static inline reducer *likely_reducer(const reducer_set *set, const void *address)
{
    const size_t slot = set->slots ? set->slots[reducer_hash(address) & (set->slot_count - 1)] : 0;
    return slot ? &set->items[slot - 1] : NULL;
}

#endif
