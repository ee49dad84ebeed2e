/*
 * The write set: a redo log with a hash index, or an undo log when the transaction is in place.
 *
 * Invariants of the redo log:
 * 1. Each slot heads a chain of entries, newest first, linked through `older`.
 * 2. The newest entry for a word holds every byte that the transaction wrote to that word.
 * 3. Entries from before the innermost nested transaction never change, so that popping undoes it.
 * 4. There are four slots for each entry of capacity, and `base` is above every stale slot.
 */
#ifndef PRIVTM_RUNTIME_WRITE_SET_H
#define PRIVTM_RUNTIME_WRITE_SET_H

#include <privtm/detail/fast_path.h>

enum { SLOTS_PER_WRITE = 4 };

bool ptm_write_set_init(ptm_write_set *set);
void ptm_write_set_release(ptm_write_set *set);

/* Doubles the capacity. `indexed` is false for an undo log. */
bool ptm_write_set_grow(ptm_write_set *set, bool indexed);

/* Gives back the memory of an empty set that an earlier transaction made large. */
void ptm_write_set_trim(ptm_write_set *set);

/* Adds bytes to a redo log that has room. Entries below `floor` stay as they are. */
void ptm_write_set_put(ptm_write_set *set, ptm_write write, size_t floor);

/* Drops the redo entries from `count` on. */
void ptm_write_set_pop(ptm_write_set *set, size_t count);

/* Restores memory from the undo entries from `count` on, and drops them. */
void ptm_write_set_undo(ptm_write_set *set, size_t count);

/* Stores an entry that covers less than its word, each aligned value in one piece. */
void ptm_write_apply_part(const ptm_write *write);

/* The bytes that the entry's mask covers, as they are in memory. It touches no others. */
uint64_t ptm_write_read_memory(const char *word, uint64_t mask);

static inline void write_apply(const ptm_write *write)
{
    const size_t half = write->mask >> 63 << 2;
    if (PTM_LIKELY(write->mask == UINT64_MAX))
        ptm_raw_store(write->word, write->value, 8);
    else if (write->mask == (uint64_t)UINT32_MAX << half * 8)
        ptm_raw_store(write->word + half, write->value >> half * 8, 4);
    else
        ptm_write_apply_part(write);
}

/* There are 2^64 >> slot_shift slots. */
static inline size_t write_set_capacity(const ptm_write_set *set)
{
    return (SIZE_MAX / SLOTS_PER_WRITE + 1) >> set->slot_shift;
}

static inline ptm_write *write_set_find(const ptm_write_set *set, const char *word)
{
    for (uint64_t at = *ptm_slot_of(set, word); at >= set->base;) {
        ptm_write *const entry = &set->entries[at - set->base];
        if (entry->word == word)
            return entry;
        at = entry->older;
    }
    return NULL;
}

static inline void write_set_clear(ptm_write_set *set)
{
    set->base += set->count;
    set->count = 0;
}

/* The size of the largest aligned piece, of at most 8 bytes, that a range starts with. */
static inline size_t first_piece(const void *address, size_t size)
{
    size_t piece = 8;
    while (piece > size || !ptm_is_aligned(address, piece))
        piece /= 2;
    return piece;
}

#endif
