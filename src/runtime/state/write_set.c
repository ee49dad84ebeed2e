#include "runtime/state/write_set.h"

#include <stdlib.h>

enum { FIRST_SLOT_BITS = 9 };

static void link_entry(ptm_write_set *set, size_t position)
{
    uint64_t *const slot = ptm_slot_of(set, set->entries[position].word);
    set->entries[position].older = *slot;
    *slot = set->base + position;
}

static bool resize(ptm_write_set *set, uint64_t slot_bits)
{
    const size_t slot_count = (size_t)1 << slot_bits;
    uint64_t *const slots = calloc(slot_count, sizeof *slots);
    ptm_write *const entries =
        slots ? realloc(set->entries, slot_count / SLOTS_PER_WRITE * sizeof *entries) : NULL;
    if (!entries) {
        free(slots);
        return false;
    }
    free(set->slots);
    set->entries = entries;
    set->slots = slots;
    set->slot_shift = 64 - slot_bits;
    return true;
}

bool ptm_write_set_init(ptm_write_set *set)
{
    *set = (ptm_write_set){.base = 1};
    return resize(set, FIRST_SLOT_BITS);
}

void ptm_write_set_release(ptm_write_set *set)
{
    free(set->entries);
    free(set->slots);
    *set = (ptm_write_set){0};
}

bool ptm_write_set_grow(ptm_write_set *set, bool indexed)
{
    if (!resize(set, 64 - set->slot_shift + 1))
        return false;
    for (size_t i = 0; indexed && i < set->count; i++)
        link_entry(set, i);
    return true;
}

void ptm_write_set_trim(ptm_write_set *set)
{
    /* If this fails the set stays large, which is harmless. */
    if (set->slot_shift < 64 - FIRST_SLOT_BITS)
        (void)resize(set, FIRST_SLOT_BITS);
}

void ptm_write_set_put(ptm_write_set *set, ptm_write write, size_t floor)
{
    ptm_write *const earlier = write_set_find(set, write.word);
    if (earlier) {
        write.value |= earlier->value & earlier->mask & ~write.mask;
        write.mask |= earlier->mask;
        if (earlier >= set->entries + floor) {
            earlier->value = write.value;
            earlier->mask = write.mask;
            return;
        }
    }
    set->entries[set->count] = write;
    link_entry(set, set->count++);
}

void ptm_write_set_pop(ptm_write_set *set, size_t count)
{
    while (set->count > count) {
        const ptm_write *const entry = &set->entries[--set->count];
        *ptm_slot_of(set, entry->word) = entry->older;
    }
}

void ptm_write_set_undo(ptm_write_set *set, size_t count)
{
    while (set->count > count)
        write_apply(&set->entries[--set->count]);
}

typedef struct piece {
    size_t offset, size;
} piece;

/* Takes the first aligned value off a mask that is not empty. */
static piece take_piece(const char *word, uint64_t *mask)
{
    const size_t offset = (size_t)__builtin_ctzll(*mask) / 8;
    const size_t run =
        *mask == UINT64_MAX ? 8 : (size_t)__builtin_ctzll(~(*mask >> 8 * offset)) / 8;
    const size_t size = first_piece(word + offset, run);
    *mask &= ~ptm_write_of(word + offset, 0, size).mask;
    return (piece){offset, size};
}

void ptm_write_apply_part(const ptm_write *write)
{
    for (uint64_t left = write->mask; left != 0;) {
        const piece next = take_piece(write->word, &left);
        ptm_raw_store(write->word + next.offset, write->value >> 8 * next.offset, next.size);
    }
}

uint64_t ptm_write_read_memory(const char *word, uint64_t mask)
{
    uint64_t value = 0;
    while (mask != 0) {
        const piece next = take_piece(word, &mask);
        value |= ptm_raw_load(word + next.offset, next.size) << 8 * next.offset;
    }
    return value;
}
