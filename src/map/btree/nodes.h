/*
 * The nodes of the default map, a B+-tree.
 *
 * 1. A node covers one range of keys for all its life. A split or a merge makes new nodes, and
 *    marks the old ones dead. So a search may take any stale way down: a live leaf is right.
 * 2. Every change of a node changes its guard, so validating that word validates the node.
 * 3. A branch's keys never change. Only its children do, each replaced by one of the same range.
 * 4. A node is filled in before it is linked, so its address may be peeked as a plain number.
 * 5. A new leaf's version is above those of the leaves that it replaces. So versions order all the
 *    changes of one key.
 */
#ifndef PRIVTM_MAP_BTREE_NODES_H
#define PRIVTM_MAP_BTREE_NODES_H

#include "map/btree/node_pool.h"
#include "map/callbacks.h"

enum { GROUP = 8, GROUPS = 7, LEAF_SLOTS = GROUP * GROUPS, FANOUT = GROUP * GROUPS };
enum { FEWEST_CHILDREN = 16, MOST_LEVELS = 16 };

/* A guard holds two flags, a leaf's count of entries, and a version. */
enum { DEAD = 1, JOURNALED = 2, ONE_ENTRY = 4, ONE_CHANGE = 64 * ONE_ENTRY };
#define LOCKED (UINT64_C(1) << 63) /* The library's. */

/* An address, with IS_LEAF set for a leaf. */
typedef uint64_t node_id;
enum { IS_LEAF = 1 };

/*
 * Entries stay in their slots, and the index (leaf.h) says where they are. So a change writes at
 * most two cache lines, and those are all that another processor must fetch again.
 */
typedef struct leaf {
    uint64_t guard;
    uint64_t index[GROUPS];
    ptm_entry slots[LEAF_SLOTS];
} leaf;

/*
 * Child i has the keys from keys[i] to before keys[i + 1]; keys[0] means nothing. Unused keys are
 * the greatest number, so that numbers can be searched without a jump.
 */
typedef struct branch {
    uint64_t guard;
    uint64_t count;
    uint64_t group_keys[GROUPS - 1]; /* The first key of each cache line of keys but the first. */
    uint64_t keys[FANOUT];
    node_id children[FANOUT];
} branch;

static_assert(sizeof(leaf) == NODE_BYTES && sizeof(branch) == NODE_BYTES, "nodes share one pool");

static inline leaf *leaf_of(node_id node)
{
    return (leaf *)(node - IS_LEAF);
}

static inline uint32_t count_in(uint64_t guard)
{
    return guard % ONE_CHANGE / ONE_ENTRY;
}

/* How a search reads. A section would do for all, but in a transaction each peek is a call. */
typedef struct reader {
    ptm_section *section;
    ptm_tx *tx;
    bool direct;
} reader;

/* Only while ptm_section_is_direct holds, which a call of the user's code ends. */
#define DIRECTLY ((reader){.direct = true})

static inline reader reader_of(ptm_section *section)
{
    return (reader){section, ptm_section_is_direct(section) ? NULL : ptm_section_tx(section),
                    false};
}

ALWAYS_INLINE uint64_t read_word(reader by, const uint64_t *word)
{
    /* Acquire: pairs with the commit's store, and keeps the guard's second look after this. */
    return by.direct ? __atomic_load_n(word, __ATOMIC_ACQUIRE)
           : by.tx   ? PTM_LOAD(by.tx, word)
                     : PTM_PEEK(by.section, word);
}

ALWAYS_INLINE uint64_t read_guard(reader by, const uint64_t *guard)
{
    return by.tx ? PTM_GUARD_LOAD(by.tx, guard) : PTM_GUARD_PEEK(by.section, guard);
}

ALWAYS_INLINE bool guard_holds(reader by, const uint64_t *guard, uint64_t seen)
{
    return by.tx || PTM_GUARD_HOLDS(by.section, guard, seen);
}

ALWAYS_INLINE void fetch_node(const void *node)
{
#pragma GCC unroll 15
    for (size_t at = 0; at < NODE_BYTES; at += LINE)
        __builtin_prefetch((const char *)node + at);
}

/* Among the words of a cache line that `chosen` names, the number that are at most `key`. */
static inline size_t count_up_to(const void *line, uint8_t chosen, uint64_t key)
{
    size_t count = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < GROUP; i++)
        if (chosen >> i & 1)
            count += ((const uint64_t *)line)[i] <= key;
    return count;
}

/* For any number but the greatest. It looks at two cache lines of keys, and never jumps. */
ALWAYS_INLINE size_t child_for_number(const branch *node, uint64_t key,
                                      __typeof__(count_up_to) *count)
{
    enum { GROUP_KEYS = 0xFC, ALL_BUT_FIRST = 0xFE };
    const size_t first = GROUP * count(node, GROUP_KEYS, key);
    return first + count(&node->keys[first], ALL_BUT_FIRST, key);
}

/* Which keys a search is for: one, those just below one, or those at an end of the map. */
typedef enum aim { AT_KEY, BELOW_KEY, AT_LEAST_END, AT_GREATEST_END } aim;

static inline size_t child_for(const ptm_map *map, const branch *node, uint64_t key, aim toward)
{
    if (toward >= AT_LEAST_END)
        return toward == AT_LEAST_END ? 0 : node->count - 1;
    const bool just_below = toward == BELOW_KEY;
    if (!map->options.compare) {
        const uint64_t number = key - (just_below && key != 0);
        return number == UINT64_MAX ? node->count - 1 : child_for_number(node, number, count_up_to);
    }
    size_t at = 0;
    for (size_t step = 32; step > 0; step /= 2)
        if (at + step < node->count && compare_keys(map, node->keys[at + step], key) < !just_below)
            at += step;
    return at;
}

#endif
