/* One worker's private parts of the totals that PTM_ACCUMULATE adds to. */
#ifndef PRIVTM_LOOPS_REDUCERS_H
#define PRIVTM_LOOPS_REDUCERS_H

#include <privtm/detail/worker_path.h>

typedef ptm_subtotal reducer;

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

/*
 * Combines `added` with the part that is like it, and returns that, or NULL if there is no memory.
 * Parts may move when a new one is made.
 */
reducer *ptm_reducers_add(reducer_set *set, reducer added, bool undoable);

/* An abort handler, for a reducer_set, that takes back the latest undoable addition. */
void ptm_reducers_undo(void *arg);

/* Applies each part to its total, atomically, since an outer loop's other tasks may be doing so. */
void ptm_reducers_apply_and_release(reducer_set *set);

#endif
