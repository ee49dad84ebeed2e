/*
 * A leaf's index is one byte for each slot, in the cache line of the guard. It has two forms.
 *
 * Numbers are hashed. A slot's byte is 0 if it is free, and else a tag from its key's hash. The
 * hash also names a group of slots that the key prefers, which a search fetches along with the
 * index.
 *
 * Keys with a comparator cannot be hashed. The bytes then list the slots in the order of their
 * keys, followed by the free ones.
 */
#ifndef PRIVTM_MAP_BTREE_LEAF_H
#define PRIVTM_MAP_BTREE_LEAF_H

#include "map/btree/nodes.h"

#define EACH_BYTE UINT64_C(0x0101010101010101)

typedef struct key_hash {
    uint64_t tag;
    uint32_t first_slot; /* Of its group. */
} key_hash;

ALWAYS_INLINE key_hash hash_of(uint64_t key)
{
    const uint64_t mixed = key * UINT64_C(0x9E3779B97F4A7C15);
    return (key_hash){GREATER(mixed >> 56, 1U),
                      (uint32_t)((mixed >> 24 & UINT32_MAX) * GROUPS >> 32) * GROUP};
}

/* A bit for each slot. */
typedef uint64_t slot_set;

ALWAYS_INLINE slot_set slots_tagged(const uint64_t index[GROUPS], uint64_t tag)
{
    const uint64_t low_bits = 0x7F * EACH_BYTE;
    slot_set slots = 0;
#pragma GCC unroll 8
    for (size_t group = 0; group < GROUPS; group++) {
        const uint64_t differs = read_word(DIRECTLY, &index[group]) ^ tag * EACH_BYTE;
        const uint64_t equal = ~(((differs & low_bits) + low_bits) | differs | low_bits);
        /* The product gathers the top bit of each byte. */
        slots |= equal * UINT64_C(0x0002040810204081) >> 56 << GROUP * group;
    }
    return slots;
}

/* A key tries the slots in a circle from its own group. This puts a set's bits in that order. */
ALWAYS_INLINE uint64_t in_probe_order(slot_set slots, key_hash hash)
{
    return slots >> hash.first_slot | slots << (-hash.first_slot & 63);
}

/* The first of the key's group if there is none. */
ALWAYS_INLINE uint32_t first_probed(uint64_t probes, key_hash hash)
{
    return ((probes ? (uint32_t)__builtin_ctzll(probes) : 64) + hash.first_slot) % 64;
}

ALWAYS_INLINE uint32_t slot_to_fill(slot_set free_slots, key_hash hash)
{
    return first_probed(in_probe_order(free_slots, hash), hash);
}

/* The store that sets the tag of a slot. `index` is the leaf's, or a copy. */
ALWAYS_INLINE ptm_word set_tag(leaf *home, const uint64_t index[GROUPS], uint32_t slot,
                               uint64_t tag)
{
    const uint32_t shift = slot % GROUP * 8;
    const uint64_t tags =
        (read_word(DIRECTLY, &index[slot / GROUP]) & ~(UINT64_C(0xFF) << shift)) | tag << shift;
    return PTM_SET(&home->index[slot / GROUP], tags);
}

ALWAYS_INLINE uint64_t guard_after(uint64_t seen, const request *job)
{
    return seen + ONE_CHANGE + ONE_ENTRY * ((uint64_t)adds_key(job) - drops_key(job));
}

/* Where a key is in a leaf, or would go. */
typedef struct place {
    bool found;
    uint32_t slot; /* For a number that is absent, any slot. */
    uint32_t rank; /* Only with a comparator. */
} place;

/* Nothing can predict whether the key is there, so the usual path does not jump on that. */
ALWAYS_INLINE place find_number(reader by, const leaf *home, slot_set tagged, uint64_t key,
                                key_hash hash)
{
    for (uint64_t probes = in_probe_order(tagged, hash);;) {
        const uint32_t slot = first_probed(probes, hash);
        const bool found = (read_word(by, &home->slots[slot].key) == key) & (probes != 0);
        probes &= (probes - 1) & ((uint64_t)found - 1);
        if (PTM_LIKELY(probes == 0))
            return (place){found, slot, 0};
    }
}

typedef union leaf_index {
    uint64_t words[GROUPS];
    uint8_t bytes[LEAF_SLOTS];
} leaf_index;

/*
 * False if the guard is no longer `seen`. A comparator is only given keys by an index that has
 * passed this, because a free slot's key may be long gone.
 */
ALWAYS_INLINE bool read_index(reader by, const leaf *home, uint64_t seen, leaf_index *index)
{
    for (size_t group = 0; group < GROUPS; group++)
        index->words[group] = read_word(by, &home->index[group]);
    return guard_holds(by, &home->guard, seen);
}

ALWAYS_INLINE place find_compared(reader by, const ptm_map *map, const leaf *home, uint64_t seen,
                                  const leaf_index *index, uint64_t key)
{
    uint32_t low = 0, high = count_in(seen);
    while (low < high) {
        const uint32_t rank = (low + high) / 2, slot = index->bytes[rank];
        const int order = compare_keys(map, read_word(by, &home->slots[slot].key), key);
        if (order == 0)
            return (place){true, slot, rank};
        if (order < 0)
            low = rank + 1;
        else
            high = rank;
    }
    return (place){false, index->bytes[LESSER(count_in(seen), LEAF_SLOTS - 1U)], low};
}

/* Copies count_in(seen) entries. False if the guard is no longer `seen`. */
bool ptm_leaf_copy(ptm_section *section, const ptm_map *map, const leaf *home, uint64_t seen,
                   ptm_entry entries[LEAF_SLOTS]);

/* Puts what ptm_leaf_copy gave in the order of the keys. */
void ptm_leaf_sort(const ptm_map *map, const ptm_entry *entries, size_t count, ptm_entry *sorted);

/* Fills a private leaf from sorted entries. Their count is added to `guard`. */
void ptm_leaf_fill(const ptm_map *map, leaf *made, uint64_t guard, const ptm_entry *entries,
                   size_t count);

/* These two are for a leaf that nobody is changing. */
size_t ptm_leaf_entries(const ptm_map *map, const leaf *home, ptm_entry entries[LEAF_SLOTS]);
bool ptm_leaf_is_indexed(const ptm_map *map, const leaf *home);

#endif
