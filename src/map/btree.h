/*
 * The default map: a B+-tree.
 *
 * 1. A leaf covers one range of keys for all its life. A split or a merge makes new leaves, and
 *    marks the old ones dead. So a search may take any stale way down: a live leaf is right.
 * 2. Every change of a leaf changes its version, so validating that word validates the leaf.
 * 3. A branch's keys never change. Only its children do, each replaced by one of the same range.
 * 4. A node is filled in before it is linked, so its address may be peeked as a plain number.
 */
#ifndef PRIVTM_MAP_BTREE_H
#define PRIVTM_MAP_BTREE_H

#include "map/structure.h"

enum {
    LEAF_SLOTS = 15,
    FEWEST_ENTRIES = 3,
    FANOUT = 32,
    FEWEST_CHILDREN = 8,
    MOST_LEVELS = 24,
    LINE = 64
};
enum { DEAD = 1, ONE_CHANGE = 2, IS_LEAF = 1 };

/* An address, with IS_LEAF set for a leaf. */
typedef uintptr_t node_id;

/*
 * Entries stay in their slots. So an insertion stores one entry and two words, and moves nothing.
 */
typedef struct leaf {
    guard version;
    guard order; /* Four bits of count; then the slots in the order of their keys; then the free. */
    ptm_entry slots[LEAF_SLOTS];
} leaf;

/* Child i has the keys from keys[i] to before keys[i + 1]. The count stands in for keys[0]. */
typedef struct branch {
    union {
        uint64_t count;
        uint64_t keys[FANOUT];
    };
    node_id children[FANOUT];
} branch;

typedef struct btree {
    _Alignas(UNSHARED) node_id root;
} btree;

/* btree_shape.c: splits the key's leaf if it is full, or merges it if it is nearly empty. */
void ptm_btree_reshape(ptm_tx *tx, void *arg);

/* btree_walk.c */
void ptm_btree_walk(ptm_tx *tx, range_query *query);
bool ptm_btree_check(const ptm_map *map, ptm_map_shape *shape);
void ptm_btree_destroy(ptm_map *map);

static inline leaf *leaf_of(node_id node)
{
    return (leaf *)(node - IS_LEAF);
}

static inline uint32_t count_in(uint64_t order)
{
    return order & 15;
}

static inline uint32_t slot_at(uint64_t order, uint32_t rank)
{
    return order >> (4 + 4 * rank) & 15;
}

/* The order of a leaf whose entries are in its first slots. */
static inline uint64_t plain_order(size_t count)
{
    return UINT64_C(0xEDCBA98765432100) | count;
}

/* Unused keys are the greatest number, so that numbers can be searched without a branch. */
ALWAYS_INLINE uint32_t child_for(const ptm_map *map, const branch *node, uint64_t key, bool numeric)
{
    uint64_t at = 0;
    if (numeric) {
        const uint64_t *const keys = node->keys;
        if (key == UINT64_MAX)
            return (uint32_t)node->count - 1;
        at = 4 * (uint64_t)(((keys[4] <= key) + (keys[8] <= key) + (keys[12] <= key)) +
                            ((keys[16] <= key) + (keys[20] <= key)) +
                            ((keys[24] <= key) + (keys[28] <= key)));
        return (uint32_t)at + (keys[at + 1] <= key) + (keys[at + 2] <= key) + (keys[at + 3] <= key);
    }
    for (uint64_t step = FANOUT / 2; step > 0; step /= 2)
        if (at + step < node->count && compare_keys(map, node->keys[at + step], key) <= 0)
            at += step;
    return (uint32_t)at;
}

#endif
