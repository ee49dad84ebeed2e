/* The distinct cache lines that some code has read, and those that it has written. */
#ifndef PRIVTM_SUPPORT_LINE_SET_H
#define PRIVTM_SUPPORT_LINE_SET_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct line_counts {
    uint64_t read, written;
    bool is_short; /* Memory ran out, and some lines were not counted. */
} line_counts;

typedef struct line_slot {
    uint64_t key;   /* Twice the line's number, and one more for a write. */
    uint64_t round; /* The slot is empty unless this is one more than the set's `rounds`. */
} line_slot;

/* Zero is an empty set. Release it by freeing `slots`. */
typedef struct line_set {
    line_slot *slots;
    size_t capacity; /* 0, or a power of two. */
    uint64_t rounds;
    line_counts counts;
} line_set;

static inline line_slot *line_set_slot(const line_set *set, uint64_t key)
{
    for (size_t at = (size_t)(key * UINT64_C(0x9E3779B97F4A7C15) >> 32);; at++) {
        line_slot *const slot = &set->slots[at & (set->capacity - 1)];
        if (slot->round != set->rounds + 1 || slot->key == key)
            return slot;
    }
}

static inline bool line_set_grow(line_set *set)
{
    enum { FIRST_CAPACITY = 256 };
    line_set grown = *set;
    grown.capacity = set->capacity ? 2 * set->capacity : FIRST_CAPACITY;
    if (!(grown.slots = calloc(grown.capacity, sizeof *grown.slots)))
        return false;
    for (size_t i = 0; i < set->capacity; i++)
        if (set->slots[i].round == set->rounds + 1)
            *line_set_slot(&grown, set->slots[i].key) = set->slots[i];
    free(set->slots);
    *set = grown;
    return true;
}

static inline void line_set_add(line_set *set, const void *address, size_t size, bool written)
{
    enum { LINE_BYTES = 64 };
    const uintptr_t first = (uintptr_t)address;
    for (uintptr_t line = first / LINE_BYTES; size != 0 && line * LINE_BYTES < first + size;
         line++) {
        if (2 * (set->counts.read + set->counts.written) >= set->capacity && !line_set_grow(set)) {
            set->counts.is_short = true;
            return;
        }
        const line_slot added = {2 * (uint64_t)line + written, set->rounds + 1};
        line_slot *const slot = line_set_slot(set, added.key);
        *(written ? &set->counts.written : &set->counts.read) += slot->round != added.round;
        *slot = added;
    }
}

/* Empties the set, in constant time. */
static inline line_counts line_set_take(line_set *set)
{
    const line_counts taken = set->counts;
    set->counts = (line_counts){0};
    set->rounds++;
    return taken;
}

#endif
