#include "loops/reducers.h"

#include "support/basics.h"
#include "support/grow.h"

static bool are_alike(const reducer *one, const reducer *other)
{
    return one->address == other->address && one->size == other->size &&
           one->number == other->number && one->operation == other->operation;
}

static size_t *slot_for(const reducer_set *set, const reducer *wanted)
{
    size_t at = (uintptr_t)wanted->address * UINT64_C(0x9E3779B97F4A7C15) >> 32;
    for (;; at++) {
        size_t *const slot = &set->slots[at & (set->slot_count - 1)];
        if (*slot == 0 || are_alike(&set->items[*slot - 1], wanted))
            return slot;
    }
}

static NO_INLINE bool make_room(reducer_set *set)
{
    const size_t slot_count = GREATER(2 * set->slot_count, 16U);
    size_t *const slots = RESERVE(set->items, set->capacity, slot_count / 2)
                              ? calloc_unshared(slot_count, sizeof *slots)
                              : NULL;
    if (!slots)
        return false;
    free_aligned(set->slots);
    set->slots = slots;
    set->slot_count = slot_count;
    for (size_t i = 0; i < set->count; i++)
        *slot_for(set, &set->items[i]) = i + 1;
    return true;
}

static uint64_t combine(uint64_t old, const reducer *with)
{
    return ptm_combine(old, with->value, with->size, (ptm_number)with->number,
                       (ptm_operator)with->operation);
}

/* The position in an undo entry of an addition that made a new part. */
static const size_t NEW_PART = SIZE_MAX;

reducer *ptm_reducers_add(reducer_set *set, reducer added, bool undoable)
{
    if ((2 * set->count >= set->slot_count && !make_room(set)) ||
        (undoable && !RESERVE(set->undo, set->undo_capacity, set->undo_count + 1)))
        return NULL;
    size_t *const slot = slot_for(set, &added);
    if (undoable)
        set->undo[set->undo_count++] = *slot
                                           ? (reducer_undo){*slot - 1, set->items[*slot - 1].value}
                                           : (reducer_undo){NEW_PART, 0};
    if (*slot) {
        set->items[*slot - 1].value = combine(set->items[*slot - 1].value, &added);
    } else {
        set->items[set->count++] = added;
        *slot = set->count;
    }
    return &set->items[*slot - 1];
}

/* The newest part is the last on its probe sequence, so its slot can simply be emptied. */
void ptm_reducers_undo(void *arg)
{
    reducer_set *const set = arg;
    const reducer_undo undo = set->undo[--set->undo_count];
    if (undo.position != NEW_PART)
        set->items[undo.position].value = undo.value;
    else
        *slot_for(set, &set->items[--set->count]) = 0;
}

#define APPLY_AS(type, part)                                                                  \
    do {                                                                                      \
        type old = __atomic_load_n((type *)(part)->address, __ATOMIC_RELAXED);                \
        while (!__atomic_compare_exchange_n((type *)(part)->address, &old,                    \
                                            (type)combine(old, part), true, __ATOMIC_RELAXED, \
                                            __ATOMIC_RELAXED))                                \
            ;                                                                                 \
    } while (0)

void ptm_reducers_apply_and_release(reducer_set *set)
{
    for (size_t i = 0; i < set->count; i++) {
        const reducer *const part = &set->items[i];
        if (part->size == 1)
            APPLY_AS(uint8_t, part);
        else if (part->size == 2)
            APPLY_AS(ptm_any16, part);
        else if (part->size == 4)
            APPLY_AS(ptm_any32, part);
        else
            APPLY_AS(ptm_any64, part);
    }
    free(set->items);
    free_aligned(set->slots);
    free(set->undo);
}
